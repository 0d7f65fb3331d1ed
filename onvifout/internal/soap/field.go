package soap

import (
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// A Field is an element of a received message. Children are found by their
// local names, since clients get inner namespaces wrong. The zero Field
// stands for an absent element.
type Field struct {
	element *etree.Element
}

// Exists reports whether the element is there.
func (f Field) Exists() bool {
	return f.element != nil
}

// Name returns the local name.
func (f Field) Name() string {
	if f.element == nil {
		return ""
	}
	return f.element.Tag
}

// Namespace returns the namespace of the name.
func (f Field) Namespace() string {
	return f.element.NamespaceURI()
}

// Children returns all child elements.
func (f Field) Children() []Field {
	var children []Field
	if f.element != nil {
		for _, child := range f.element.ChildElements() {
			children = append(children, Field{child})
		}
	}
	return children
}

// All returns the children of one name.
func (f Field) All(name string) []Field {
	return slices.DeleteFunc(f.Children(), func(child Field) bool { return child.Name() != name })
}

// Child returns the first child of that name.
func (f Field) Child(name string) Field {
	if all := f.All(name); len(all) > 0 {
		return all[0]
	}
	return Field{}
}

// Value returns the element's text, without outer white space.
func (f Field) Value() string {
	if f.element == nil {
		return ""
	}
	return strings.TrimSpace(f.element.Text())
}

// Text returns the value of a child.
func (f Field) Text(name string) string {
	return f.Child(name).Value()
}

// Texts returns the values of all children of one name.
func (f Field) Texts(name string) []string {
	var texts []string
	for _, child := range f.All(name) {
		texts = append(texts, child.Value())
	}
	return texts
}

// Attr returns the value of an attribute, with any prefix or none.
func (f Field) Attr(name string) string {
	if f.element == nil {
		return ""
	}
	return strings.TrimSpace(f.element.SelectAttrValue(name, ""))
}

// Namespaces returns the prefixes that are declared at the element.
func (f Field) Namespaces() map[string]string {
	declared := map[string]string{}
	for e := f.element; e != nil; e = e.Parent() {
		for _, a := range e.Attr {
			prefix, isDeclaration := a.Key, a.Space == "xmlns"
			if a.FullKey() == "xmlns" {
				prefix = ""
				isDeclaration = true
			}
			if _, shadowed := declared[prefix]; isDeclaration && !shadowed {
				declared[prefix] = a.Value
			}
		}
	}
	return declared
}

// Resolve rewrites a qualified name in the element's content with the prefix
// that answers use. A prefix that is not declared is taken to be that already.
func (f Field) Resolve(name string) string {
	prefix, local, qualified := strings.Cut(name, ":")
	if !qualified {
		prefix = ""
		local = name
	}
	if uri, declared := f.Namespaces()[prefix]; declared && name != "" {
		return xmlns.Prefix(uri) + ":" + local
	}
	return name
}

// Detach returns a copy of the element that can stand in another message.
func (f Field) Detach() *etree.Element {
	return xmlns.Detach(f.element)
}

// IsTrue reads an xs:boolean.
func IsTrue(text string) bool {
	return text == "true" || text == "1"
}
