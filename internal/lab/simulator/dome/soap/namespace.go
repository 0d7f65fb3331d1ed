package soap

import (
	"strings"

	"github.com/beevik/etree"
)

// UndeclaredPrefix finds what a proxy leaves when it copies an element without
// the declarations above it: in a name, or in the value of an xsi:type.
func UndeclaredPrefix(e *etree.Element) string {
	prefixes := []string{e.Space}
	for _, attribute := range e.Attr {
		prefixes = append(prefixes, attribute.Space)
		prefix, _, hasPrefix := strings.Cut(attribute.Value, ":")
		if hasPrefix && attribute.Key == "type" && attribute.Space != "xmlns" {
			prefixes = append(prefixes, prefix)
		}
	}
	for _, prefix := range prefixes {
		if prefix != "" && prefix != "xml" && prefix != "xmlns" && !isDeclared(e, prefix) {
			return prefix
		}
	}
	for inner := range e.ChildElementsSeq() {
		if prefix := UndeclaredPrefix(inner); prefix != "" {
			return prefix
		}
	}
	return ""
}

func isDeclared(e *etree.Element, prefix string) bool {
	return e != nil && (e.SelectAttr("xmlns:"+prefix) != nil || isDeclared(e.Parent(), prefix))
}

// WithDeclarations returns a copy of an element that can stand in another document.
func WithDeclarations(e *etree.Element) *etree.Element {
	alone := e.Copy()
	for above := e.Parent(); above != nil; above = above.Parent() {
		for _, attribute := range above.Attr {
			if attribute.Space == "xmlns" && alone.SelectAttr(attribute.FullKey()) == nil {
				alone.CreateAttr(attribute.FullKey(), attribute.Value)
			}
		}
	}
	return alone
}
