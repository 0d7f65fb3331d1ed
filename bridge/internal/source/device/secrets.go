package device

import (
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

// hide leaves the user's name where it stands alone, since a preset may well be called "admin".
func (s *secrets) hide(text string) string {
	s.mutex.Lock()
	hosts := s.hosts
	s.mutex.Unlock()
	clean := hideWord(text, s.password)
	clean = hideWord(clean, url.QueryEscape(s.password))
	for _, host := range hosts {
		clean = hideWord(clean, host)
	}
	if clean == text {
		return text
	}
	return hideWord(anyAddress.ReplaceAllString(clean, hidden), s.user)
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
		if a.Space != "xmlns" && a.Key != "space" && !s.isMeantAsData(a.Key, a.Value) {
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
	return isChance && (isToken || notNumber == nil) || strings.HasPrefix(value, "http://www.onvif.org/")
}

// hideWord hides a word wherever it is no part of a longer word, name or number. A long word is never there by chance.
func hideWord(text, word string) string {
	const longWord = 16
	if word == "" || !strings.Contains(text, word) {
		return text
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
		if len(word) < longWord && (start > 0 && isWordByte(text[start-1]) || end < len(text) && isWordByte(text[end])) {
			out.WriteString(word)
		} else {
			out.WriteString(hidden)
		}
		from = end
	}
}

func isWordByte(b byte) bool {
	return b >= '0' && b <= '9' || b|0x20 >= 'a' && b|0x20 <= 'z'
}
