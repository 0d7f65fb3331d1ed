package device

import (
	"net"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

const (
	hidden = "***"
	// maxHosts bounds the names that a camera can give itself.
	maxHosts = 16
)

// anyAddress matches a URL or an IPv4 address.
var anyAddress = regexp.MustCompile(`\w+://\S+|\b\d{1,3}(\.\d{1,3}){3}\b(:\d+)?`)

// onvifURI matches ONVIF's own namespaces and spaces, which stay whole though the password be "onvif".
var onvifURI = regexp.MustCompile(`^http://www\.onvif\.org/ver\d\d/[\w/.-]*$`)

// secrets are the camera's login and addresses, which no client may learn. Any goroutine may use them.
type secrets struct {
	user, password string

	mutex sync.Mutex
	hosts []string
}

func (s *secrets) start(address endpoint.Address) {
	s.user = address.User()
	s.password = address.Password()
	s.addHost(address.URL().Hostname())
}

func (s *secrets) addHost(host string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if host != "" && host != "0.0.0.0" && len(s.hosts) < maxHosts && !slices.Contains(s.hosts, host) {
		s.hosts = append(s.hosts, host)
	}
}

// Hide takes the camera's login and address out of a text that has come from it by another way, such as its metadata track.
func (d *Device) Hide(text string) string {
	if d.client.secrets.isMeantAsData("", text) {
		return text
	}
	return d.client.secrets.hide(text)
}

// hide leaves the user's name where it stands alone, since a preset may well be called "admin".
func (s *secrets) hide(text string) string {
	clean := hideWord(text, s.password)
	clean = hideWord(clean, url.QueryEscape(s.password))
	clean = s.hideHosts(clean)
	if clean == text {
		return text
	}
	return hideWord(anyAddress.ReplaceAllString(clean, hidden), s.user)
}

func (s *secrets) hideHosts(text string) string {
	s.mutex.Lock()
	hosts := s.hosts
	s.mutex.Unlock()
	for _, host := range hosts {
		text = hideWord(text, host)
	}
	return text
}

// hideInFault can be thorough, since a fault's text is only for people.
func (s *secrets) hideInFault(text string) string {
	return anyAddress.ReplaceAllString(hideWord(s.hide(text), s.user), hidden)
}

// clean returns a copy of a camera's element that a client may see, and that declares its own prefixes.
func (s *secrets) clean(e *etree.Element) *etree.Element {
	e = xmlns.Detach(e)
	s.hideIn(e)
	return e
}

func (s *secrets) hideIn(e *etree.Element) {
	for i, a := range e.Attr {
		switch {
		case a.Space == "xmlns" || a.Key == "space":
			e.Attr[i].Value = s.hideHosts(a.Value) // A short password may be part of a vendor's URI by chance.
		case !s.isMeantAsData(a.Key, a.Value):
			e.Attr[i].Value = s.hide(a.Value)
		}
	}
	if value := e.Text(); value != "" && !s.isMeantAsData(e.Tag, value) {
		e.SetText(s.hide(value))
	}
	for _, child := range e.ChildElements() {
		switch strings.ToLower(child.Tag) {
		case "security", "usernametoken", "username", "password":
			e.RemoveChild(child)
		default:
			s.hideIn(child)
		}
	}
}

// isMeantAsData spares the tokens and numbers that happen to equal a short password such as 1234.
func (s *secrets) isMeantAsData(name, value string) bool {
	const longestChance = 4
	_, notNumber := strconv.ParseFloat(strings.TrimSpace(value), 64)
	isToken := strings.HasSuffix(strings.ToLower(name), "token")
	isChance := len(value) <= longestChance || notNumber == nil && strings.TrimSpace(value) != s.password
	return isChance && (isToken || notNumber == nil) || onvifURI.MatchString(value)
}

// hideWord hides a word wherever it is no part of a longer word, name or number. A long word is never there by chance.
func hideWord(text, word string) string {
	const longWord = 16
	if word == "" || !strings.Contains(text, word) {
		return text
	}
	joins := isWordByte
	if net.ParseIP(word).To4() != nil {
		joins = isDigit
	}
	var out strings.Builder
	for from := 0; ; {
		at := strings.Index(text[from:], word)
		if at < 0 {
			return out.String() + text[from:]
		}
		start := from + at
		end := start + len(word)
		out.WriteString(text[from:start])
		goesOnBefore := start > 0 && joins(text[start-1]) && !endsInEscape(text[:start])
		goesOnAfter := end < len(text) && joins(text[end])
		if len(word) < longWord && (goesOnBefore || goesOnAfter) {
			out.WriteString(word)
		} else {
			out.WriteString(hidden)
		}
		from = end
	}
}

// endsInEscape finds the %3D of a URL, whose last byte begins no word.
func endsInEscape(text string) bool {
	return len(text) >= 3 && text[len(text)-3] == '%'
}

func isDigit(b byte) bool {
	return b >= '0' && b <= '9'
}

func isWordByte(b byte) bool {
	return isDigit(b) || b|0x20 >= 'a' && b|0x20 <= 'z'
}
