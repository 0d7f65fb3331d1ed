package soap

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/beevik/etree"
	"golang.org/x/text/encoding/htmlindex"
)

const maxDepth = 64

// A Field is an element of a received message. Children are found by their
// local names, since clients get inner namespaces wrong. The zero Field
// stands for an absent element.
type Field struct {
	element *etree.Element
}

// Parse returns the header and the first element of the body of an envelope.
func Parse(message []byte) (header, operation Field, err error) {
	document := etree.NewDocument()
	document.ReadSettings = etree.ReadSettings{MaxDepth: maxDepth, CharsetReader: decodeCharset}
	err = document.ReadFromBytes(bytes.TrimPrefix(bytes.TrimRight(message, "\x00"), []byte("\xEF\xBB\xBF")))
	isDirective := func(t etree.Token) bool {
		_, is := t.(*etree.Directive)
		return is
	}
	envelope := Field{document.Root()}
	switch {
	case errors.Is(err, etree.ErrMaxDepth):
		return header, operation, Sender("elements are nested deeper than the limit of 64", "ter:WellFormed")
	case err != nil || !envelope.Exists():
		return header, operation, Sender("the request is not well-formed XML", "ter:WellFormed")
	case slices.ContainsFunc(document.Child, isDirective):
		return header, operation, Sender("a DOCTYPE is not allowed", "ter:WellFormed")
	case envelope.Name() != "Envelope" || envelope.Namespace() != Envelope:
		return header, operation, &Fault{Code: "env:VersionMismatch", Reason: "only SOAP 1.2 envelopes are accepted"}
	}
	body := envelope.Child("Body").Children()
	if len(body) == 0 {
		return header, operation, Sender("the envelope has no body", "ter:WellFormed")
	}
	return envelope.Child("Header"), body[0], nil
}

func decodeCharset(name string, in io.Reader) (io.Reader, error) {
	// A declaration that could be read as ASCII is not in UTF-16, whatever it says.
	if strings.HasPrefix(strings.ToLower(name), "utf") {
		return in, nil
	}
	encoding, err := htmlindex.Get(name)
	if err != nil {
		return nil, err
	}
	return encoding.NewDecoder().Reader(in), nil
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
				prefix, isDeclaration = "", true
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
		prefix, local = "", name
	}
	if uri, declared := f.Namespaces()[prefix]; declared && name != "" {
		return prefixOf(uri) + ":" + local
	}
	return name
}

// IsTrue reads an xs:boolean.
func IsTrue(text string) bool {
	return text == "true" || text == "1"
}
