package xmlns

import (
	"cmp"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"
)

// undeclared starts the namespace of a prefix that its writer forgot to declare, and that is not a usual one.
const undeclared = "urn:onvif-bridge:undeclared:"

// prefixInValue finds the prefixes of a qualified name, or of the steps of a topic.
var prefixInValue = regexp.MustCompile(`(?:^\s*|/)([A-Za-z_][\w.-]*):[A-Za-z_]`)

// Detach returns a copy of an element that can stand in any message. Its names
// have the usual prefixes, by which some clients find them. It declares these
// itself, and the prefixes inside its values too. Comments are left out.
func Detach(e *etree.Element) *etree.Element {
	d := detachment{declared: map[string]string{}, chosen: map[binding]string{}}
	copied := d.copy(e, scopeOf(e.Parent()))
	for _, prefix := range slices.Sorted(maps.Keys(d.declared)) {
		copied.CreateAttr("xmlns:"+prefix, d.declared[prefix])
	}
	return copied
}

// A scope holds one element's declarations, by prefix. The default namespace has the empty one.
type scope struct {
	uris  map[string]string
	outer *scope
}

func scopeOf(e *etree.Element) *scope {
	if e == nil {
		return nil
	}
	return scopeOf(e.Parent()).enter(e)
}

func (s *scope) enter(e *etree.Element) *scope {
	inner := s
	for _, a := range e.Attr {
		if !isDeclaration(a) {
			continue
		}
		if inner == s {
			inner = &scope{uris: map[string]string{}, outer: s}
		}
		if a.Space == "" {
			inner.uris[""] = a.Value
		} else {
			inner.uris[a.Key] = a.Value
		}
	}
	return inner
}

func (s *scope) uri(prefix string) string {
	for ; s != nil; s = s.outer {
		if uri, isDeclared := s.uris[prefix]; isDeclared {
			return uri
		}
	}
	return ""
}

func isDeclaration(a etree.Attr) bool {
	return a.Space == "xmlns" || a.Space == "" && a.Key == "xmlns"
}

// A detachment collects the declarations that one copy needs.
type detachment struct {
	// declared holds namespaces by prefix, and chosen the prefix that each binding has been given.
	declared map[string]string
	chosen   map[binding]string
}

type binding struct {
	prefix, uri string
}

func (d detachment) copy(e *etree.Element, outer *scope) *etree.Element {
	s := outer.enter(e)
	copied := etree.NewElement(d.name(e.Space, e.Tag, s))
	for _, a := range e.Attr {
		switch {
		case isDeclaration(a):
		case a.Space == "" || a.Space == "xml":
			copied.CreateAttr(a.FullKey(), d.value(a.Value, s))
		case a.Key == "type" && !strings.Contains(a.Value, ":"):
			copied.CreateAttr(d.name(a.Space, a.Key, s), d.name("", a.Value, s)) // It names a type of the default namespace.
		default:
			copied.CreateAttr(d.name(a.Space, a.Key, s), d.value(a.Value, s))
		}
	}
	children := e.ChildElements()
	if len(children) == 0 && e.Text() != "" {
		copied.SetText(d.value(e.Text(), s))
	}
	for _, child := range children {
		copied.AddChild(d.copy(child, s))
	}
	return copied
}

func (d detachment) name(prefix, local string, s *scope) string {
	local = strings.ReplaceAll(local, ":", "_")
	uri := s.uri(prefix)
	if prefix != "" {
		uri = cmp.Or(uri, URI(prefix), undeclared+url.PathEscape(prefix))
	}
	if uri == "" {
		return local
	}
	return d.declare(cmp.Or(Prefix(uri), prefix, "ns"), uri) + ":" + local
}

// value keeps a text as it is, unless its prefix means something else in the copy.
func (d detachment) value(text string, s *scope) string {
	if !strings.Contains(text, ":") {
		return text
	}
	return prefixInValue.ReplaceAllStringFunc(text, func(match string) string {
		prefix := prefixInValue.FindStringSubmatch(match)[1]
		uri := cmp.Or(s.uri(prefix), URI(prefix))
		if uri == "" {
			return match
		}
		return strings.Replace(match, prefix, d.declare(prefix, uri), 1)
	})
}

// declare returns the wanted prefix, or a variant of it if that stands for another namespace.
func (d detachment) declare(wanted, uri string) string {
	prefix := cmp.Or(d.chosen[binding{wanted, uri}], wanted)
	for n := len(d.declared); isReserved(prefix) || cmp.Or(d.declared[prefix], URI(prefix), uri) != uri; n++ {
		prefix = wanted + strconv.Itoa(n)
	}
	d.declared[prefix] = uri
	d.chosen[binding{wanted, uri}] = prefix
	return prefix
}

func isReserved(prefix string) bool {
	return prefix == "xml" || prefix == "xmlns"
}
