// Package endpoint owns a source's address and credentials, connects to it, and
// puts the failures of a connection in an installer's words. An Address never
// changes, so any goroutine may use it.
package endpoint

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
	"github.com/onvif-bridge/onvif-bridge/internal/nearest"
)

var secretParameter = regexp.MustCompile(`(?i)((?:pass(?:word|wd)?|pwd?|token|secret|key|auth)=)[^&;/]*`)

// schemeless matches an IP address, a host with a port, and a scheme without its colon.
var schemeless = regexp.MustCompile(`^(\d+(\.\d+){3}(/|$)|[\w.-]{2,}:\d+(/|$)|(?i:rtsp|http|tcp|mqtt)s?(//|:/))`)

// An Address is where a source is: a URL or a file. It prints without passwords.
type Address struct {
	// location has no credentials.
	location       string
	user, password string
	hasUser        bool
	path           string
}

// Parse reads a URL, whose password need not be escaped, or a path
// relative to dir. Its errors never repeat the text.
func Parse(text, dir string) (Address, error) {
	text = strings.TrimSpace(text)
	scheme, rest, isURL := strings.Cut(text, "://")
	scheme = strings.ToLower(scheme)
	if !isURL || scheme == "file" {
		if isURL {
			text = rest
		}
		return parsePath(text, dir)
	}
	schemes := []string{"rtsp", "rtsps", "http", "https", "tcp", "mqtt", "mqtts", "file"}
	if !slices.Contains(schemes, scheme) {
		guess, _ := nearest.Of(scheme, schemes)
		return Address{}, fmt.Errorf("unknown scheme %.12q; did you mean %q?", scheme, guess)
	}

	var a Address
	at := CredentialsEnd(rest)
	if at >= 0 {
		user, password, _ := strings.Cut(rest[:at], ":")
		a.user = unescape(user)
		a.password = unescape(password)
		a.hasUser = true
		rest = rest[at+1:]
	}
	u, err := url.Parse(scheme + "://" + rest)
	switch {
	case err != nil || u.Hostname() == "" || u.User != nil:
		return Address{}, errors.New("this is not a URL of the form scheme://user:password@host:port/path")
	case scheme == "tcp" && u.Port() == "":
		return Address{}, errors.New("a tcp:// address needs a port")
	}
	a.location = u.String()
	if strings.HasPrefix(scheme, "mqtt") && strings.HasSuffix(rest, "/#") {
		a.location += "#" // It is a wildcard, and no empty fragment.
	}
	return a, nil
}

func parsePath(path, dir string) (Address, error) {
	switch {
	case path == "":
		return Address{}, errors.New("the address is empty")
	case strings.Contains(path, "@") && strings.Contains(path[min(2, len(path)):], ":"), schemeless.MatchString(path):
		return Address{}, errors.New("this looks like a URL without its scheme, such as rtsp://")
	case !filepath.IsAbs(path):
		path = filepath.Join(dir, path)
	}
	return Address{path: path}, nil
}

// CredentialsEnd returns the index of the @ that ends the credentials in what
// follows a URL's scheme, or -1. Passwords may hold any character.
func CredentialsEnd(rest string) int {
	for from := 0; ; {
		authority, _, _ := strings.Cut(rest[from:], "/")
		next := strings.IndexByte(rest[from:], '@')
		if next < 0 || next > len(authority) && isHost(authority, from == 0) {
			return from - 1
		}
		from += next + 1
	}
}

// isHost reports whether text is surely a host, and not a piece of a password.
func isHost(text string, first bool) bool {
	u, err := url.Parse("//" + text)
	if err != nil || u.Host != text {
		return false
	}
	name := u.Hostname()
	if net.ParseIP(name) != nil || name == "localhost" {
		return true
	}
	return first && (strings.Contains(name, ".") || !strings.Contains(text, ":"))
}

// unescape leaves text as it is if a % in it starts no escape.
func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// IsZero reports whether there is no address.
func (a Address) IsZero() bool {
	return a == Address{}
}

// Path returns the file's path, or "" for a URL.
func (a Address) Path() string {
	return a.path
}

// Location returns the URL's text without its credentials. Its query may still hold a password.
func (a Address) Location() string {
	return a.location
}

// HasUser reports whether the URL came with credentials, even empty ones.
func (a Address) HasUser() bool {
	return a.hasUser
}

// User returns the URL's user name.
func (a Address) User() string {
	return a.user
}

// Password returns the URL's password.
func (a Address) Password() string {
	return a.password
}

// Scheme returns the URL's scheme, or "" for a file.
func (a Address) Scheme() string {
	scheme, _, _ := strings.Cut(a.location, "://")
	return scheme
}

func (a Address) String() string {
	location := a.location
	// An @ in the path may be the end of a password that was taken for a host and port.
	at := strings.LastIndexByte(location, '@')
	if at >= 0 && !a.hasUser && net.ParseIP(a.URL().Hostname()) == nil {
		location = a.Scheme() + "://***" + location[at:]
	}
	return a.path + secretParameter.ReplaceAllString(location, "${1}***")
}

// WithPassword returns the address in a form that Parse reads back.
func (a Address) WithPassword() string {
	if !a.hasUser {
		return a.path + a.location
	}
	return strings.Replace(a.location, "://", "://"+url.UserPassword(a.user, a.password).String()+"@", 1)
}

// OrPath gives a URL that has no path a format's usual one, if that is for the same protocol.
func (a Address) OrPath(usual string) Address {
	protocol, path, _ := strings.Cut(usual, ":")
	u := a.URL()
	if usual != "" && strings.HasPrefix(u.Scheme, protocol) && strings.Trim(u.RequestURI(), "/") == "" {
		a.location = u.Scheme + "://" + u.Host + path
	}
	return a
}

// HasPath reports whether a URL is at a format's usual path.
func (a Address) HasPath(usual string) bool {
	_, path, _ := strings.Cut(usual, ":")
	return usual != "" && a.URL().RequestURI() == path
}

// Broker returns the MQTT broker at the address.
func (a Address) Broker(fingerprint []byte) mqtt.Broker {
	return mqtt.Broker{URL: a.Scheme() + "://" + a.URL().Host, User: a.user, Password: a.password, Fingerprint: fingerprint}
}

// URL returns the URL without its credentials.
func (a Address) URL() *url.URL {
	u, _ := url.Parse(a.location) // Parse has checked it.
	return u
}

// At returns another URL with the same credentials. The caller sees to it that the host is the same.
func (a Address) At(location string) (Address, error) {
	u, err := url.Parse(location)
	if err != nil {
		return Address{}, errors.New("this is not a URL")
	}
	a.location = u.String()
	return a, nil
}
