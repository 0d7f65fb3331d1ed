package soap

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// A Node is an element of a message being written. A child's name without a
// prefix takes its parent's.
type Node struct {
	element *etree.Element
}

// Add appends a child and returns it.
func (n Node) Add(name string) Node {
	if !strings.Contains(name, ":") && n.element.Space != "" {
		name = n.element.Space + ":" + name
	}
	return Node{n.element.CreateElement(name)}
}

// Ensure returns the child of exactly that name, which it adds if need be.
func (n Node) Ensure(name string) Node {
	for _, child := range n.element.ChildElements() {
		if child.FullTag() == name {
			return Node{child}
		}
	}
	return Node{n.element.CreateElement(name)}
}

// SetText sets the node's own text.
func (n Node) SetText(text string) Node {
	n.element.SetText(text)
	return n
}

// Text appends a child with text, and returns n.
func (n Node) Text(name, text string) Node {
	n.Add(name).SetText(text)
	return n
}

// Int is Text for a number.
func (n Node) Int(name string, value int) Node {
	return n.Text(name, strconv.Itoa(value))
}

// Bool is Text for a boolean.
func (n Node) Bool(name string, value bool) Node {
	return n.Text(name, strconv.FormatBool(value))
}

// Time is Text for a time, in UTC and whole seconds.
func (n Node) Time(name string, value time.Time) Node {
	return n.Text(name, value.UTC().Format(time.RFC3339))
}

// Attr sets an attribute, and returns n.
func (n Node) Attr(name, value string) Node {
	n.element.CreateAttr(name, value)
	return n
}

// IntAttr is Attr for a number.
func (n Node) IntAttr(name string, value int) Node {
	return n.Attr(name, strconv.Itoa(value))
}

// Flags sets boolean attributes to one value, and returns n.
func (n Node) Flags(value bool, names ...string) Node {
	for _, name := range names {
		n.Attr(name, strconv.FormatBool(value))
	}
	return n
}

// Import appends the children of a received element, with the namespaces that they had there.
func (n Node) Import(from Field) {
	for _, child := range from.Children() {
		copied := child.element.Copy()
		for prefix, uri := range child.Namespaces() {
			copied.CreateAttr(strings.TrimSuffix("xmlns:"+prefix, ":"), uri)
		}
		n.element.AddChild(copied)
	}
}

// Fill gives the node the attributes and content of an element that declares its own prefixes.
func (n Node) Fill(from *etree.Element) Node {
	for _, a := range from.Attr {
		n.element.CreateAttr(a.FullKey(), a.Value)
	}
	for _, child := range from.ChildElements() {
		n.element.AddChild(child.Copy())
	}
	return n
}

// Raw appends XML that the bridge has written elsewhere.
func (n Node) Raw(xml []byte) error {
	parsed := etree.NewDocument()
	if err := parsed.ReadFromBytes(xml); err != nil {
		return err
	}
	for _, child := range parsed.ChildElements() {
		n.element.AddChild(child)
	}
	return nil
}

// A Message is an envelope being written.
type Message struct {
	Header, Body Node
	envelope     *etree.Element
	version      Version
}

// NewMessage returns an empty envelope.
func NewMessage(version Version) *Message {
	envelope := Node{etree.NewElement("env:Envelope")}
	return &Message{Header: envelope.Add("Header"), Body: envelope.Add("Body"), envelope: envelope.element, version: version}
}

// Bytes returns the message, declaring the prefixes that occur in it.
func (m *Message) Bytes() []byte {
	if len(m.Header.element.Child) == 0 {
		m.envelope.RemoveChild(m.Header.element)
	}
	var content bytes.Buffer
	for _, part := range m.envelope.ChildElements() {
		part.WriteTo(&content, &etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true})
	}

	out := []byte(`<?xml version="1.0" encoding="UTF-8"?>` + "\n" + `<env:Envelope xmlns:env="` + m.version.namespace() + `"`)
	for _, prefix := range xmlns.Prefixes() {
		if usesPrefix(content.Bytes(), prefix) {
			out = append(out, ` xmlns:`+prefix+`="`+xmlns.URI(prefix)+`"`...)
		}
	}
	return append(append(append(out, '>'), content.Bytes()...), "</env:Envelope>\n"...)
}

func usesPrefix(xml []byte, prefix string) bool {
	return slices.ContainsFunc([]string{"<", ">", `"`, " "}, func(before string) bool {
		return bytes.Contains(xml, []byte(before+prefix+":"))
	})
}
