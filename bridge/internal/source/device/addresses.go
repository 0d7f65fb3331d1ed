package device

import (
	"cmp"
	"net"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
)

// usualPath is that of the device service.
const usualPath = "/onvif/device_service"

// looseURL also takes a port that is given twice, and no host at all.
var looseURL = regexp.MustCompile(`^(?:([A-Za-z]+)://(?:[^/?]*@)?(\[[^\]]*\]|[^/:?]*)(?::(\d*))?[^/?]*)?([/?].*)?$`)

// A givenURL is one that the camera has named. Its host is never used: it may
// be an inner one behind NAT, and the login must go to no other.
type givenURL struct {
	scheme, host, port, rest string
}

// parseGiven takes the first of a list.
func parseGiven(text string) (givenURL, bool) {
	first, _, _ := strings.Cut(strings.TrimSpace(text), " ")
	parts := looseURL.FindStringSubmatch(first)
	if parts == nil || first == "" {
		return givenURL{}, false
	}
	g := givenURL{scheme: strings.ToLower(parts[1]), host: strings.Trim(parts[2], "[]"), port: parts[3], rest: cmp.Or(parts[4], "/")}
	_, err := url.Parse("http://host" + g.rest)
	return g, err == nil
}

func (g givenURL) portOrUsual() string {
	return cmp.Or(g.port, map[string]string{"http": "80", "https": "443", "rtsp": "554", "rtsps": "322"}[g.scheme])
}

// given is parseGiven that also learns what the camera calls itself.
func (c *client) given(text string) (givenURL, bool) {
	g, isValid := parseGiven(text)
	c.secrets.addHost(g.host)
	return g, isValid
}

// onOwnPort returns the URL of a path at the configured host and port.
func (c *client) onOwnPort(g givenURL) string {
	own := c.address.URL()
	return (&url.URL{Scheme: own.Scheme, Host: own.Host}).String() + g.rest
}

// onGivenPort returns the URL at the configured host, with the scheme and port that the camera has named.
func (c *client) onGivenPort(g givenURL) string {
	host := c.address.URL().Hostname()
	if g.port != "" {
		host = net.JoinHostPort(host, g.port)
	} else if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	return (&url.URL{Scheme: g.scheme, Host: host}).String() + g.rest
}

// subscriptionURLs returns where to try a subscription. Tapo gives each a port of its own, and behind NAT the given port is wrong.
func (c *client) subscriptionURLs(g givenURL) []string {
	own := c.address.URL()
	isOwnPort := g.portOrUsual() == givenURL{scheme: own.Scheme, port: own.Port()}.portOrUsual()
	if isOwnPort || g.scheme != "https" && g.scheme != own.Scheme {
		return []string{c.onOwnPort(g)}
	}
	return []string{c.onGivenPort(g), c.onOwnPort(g)}
}

// isSameStream reports whether the user's address means the stream that the
// camera has named. Either may have more parameters, and their ports may differ behind NAT.
func isSameStream(users, cameras endpoint.Address) bool {
	if users.Scheme() == "" || cameras.IsZero() {
		return false
	}
	a, b := users.URL(), cameras.URL()
	for key, values := range a.Query() {
		if others, isShared := b.Query()[key]; isShared && !slices.Equal(values, others) {
			return false
		}
	}
	return strings.EqualFold(strings.TrimRight(a.Path, "/"), strings.TrimRight(b.Path, "/"))
}

// isSameChannel reports whether both paths end in one number. Hikvision's
// manuals give /Streaming/Channels/201 for what ONVIF calls /Streaming/Unicast/channels/201.
func isSameChannel(users, cameras endpoint.Address) bool {
	if cameras.IsZero() {
		return false
	}
	channel := path.Base(users.URL().Path)
	return number(channel) > 0 && channel == path.Base(cameras.URL().Path)
}
