package rtsp

import (
	"net"
	"net/url"
	"strings"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
)

// baseURL returns the URL that the tracks' controls are relative to. Like
// ffmpeg, it heeds the session's control only if that is a whole URL.
func baseURL(described *base.URL, contentBase, control string) *base.URL {
	for _, text := range []string{control, withSchemeAndHost(contentBase, described)} {
		u, err := base.ParseURL(text)
		if err == nil && u.Host != "" {
			u.User = described.User
			return u
		}
	}
	return described
}

func withSchemeAndHost(contentBase string, described *base.URL) string {
	text := strings.TrimPrefix(strings.Trim(contentBase, `"`), "//")
	first, _, _ := strings.Cut(text, "/")
	_, _, portErr := net.SplitHostPort(first)
	switch {
	case text == "" || strings.Contains(text, "://"):
		return text
	case portErr == nil || net.ParseIP(first) != nil || strings.EqualFold(first, described.Hostname()):
		return described.Scheme + "://" + text
	}
	return described.Scheme + "://" + described.Host + "/" + strings.TrimPrefix(text, "/")
}

// repairControl makes a track's control one that gortsplib can make a URL of.
func repairControl(m *description.Media, baseURL *base.URL) {
	scheme, rest, isAbsolute := strings.Cut(m.Control, "://")
	switch {
	case m.Control == "*":
		m.Control = ""
	case isAbsolute && strings.HasPrefix(strings.ToLower(scheme), "rtsp"):
		// The host is never used, and may be one that cannot be parsed.
		_, path, _ := strings.Cut(rest, "/")
		m.Control = baseURL.Scheme + "://" + baseURL.Host + "/" + path
	}
	u, err := m.URL(baseURL)
	if u == nil || err != nil {
		m.Control = url.PathEscape(m.Control)
	}
}
