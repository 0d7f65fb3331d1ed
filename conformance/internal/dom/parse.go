package dom

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
)

const maxDepth = 64

// localName catches what encoding/xml lets through after a prefix.
var localName = regexp.MustCompile(`^[\pL_][^:]*$`)

// Parse reads exactly one well-formed document.
func Parse(document []byte) (*Node, error) {
	return parse(bytes.TrimPrefix(document, []byte("\ufeff")), map[string]string{})
}

// Build reads XML of the suite's own making, in which the known prefixes need no declaration.
func Build(text string) *Node {
	scope := map[string]string{}
	for _, k := range known() {
		scope[k.prefix] = k.namespace
	}
	n, err := parse([]byte(text), scope)
	if err != nil {
		panic(fmt.Sprintf("the suite wrote bad XML: %v", err))
	}
	return n
}

func parse(document []byte, scope map[string]string) (*Node, error) {
	decoder := xml.NewDecoder(bytes.NewReader(document))
	top := &Node{scope: scope}
	open := []*Node{top}
	for {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		current := open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			child, err := current.start(token)
			if err != nil {
				return nil, err
			}
			open = append(open, child)
			if len(open) > maxDepth {
				return nil, errors.New("elements are nested too deeply")
			}
		case xml.EndElement:
			if current == top || current.written != token.Name {
				return nil, fmt.Errorf("the end tag of %s has no start tag", token.Name.Local)
			}
			open = open[:len(open)-1]
		case xml.CharData:
			current.text = append(current.text, token...)
		}
	}
	if len(open) > 1 || len(top.children) != 1 || top.Text("") != "" {
		return nil, errors.New("it is not one whole XML document")
	}
	return top.children[0], nil
}

// start appends the child that a tag opens.
func (n *Node) start(tag xml.StartElement) (*Node, error) {
	child := &Node{written: tag.Name, scope: n.scope}
	declared := map[string]string{}
	for _, a := range tag.Attr {
		switch {
		case a.Name.Space == "xmlns":
			declared[a.Name.Local] = a.Value
		case a.Name == xml.Name{Local: "xmlns"}:
			declared[""] = a.Value
		case a.Name.Space != "xml":
			child.attributes = append(child.attributes, a)
		}
	}
	if len(declared) > 0 {
		child.scope = maps.Clone(n.scope)
		maps.Copy(child.scope, declared)
	}
	var err error
	for i, a := range child.attributes {
		child.attributes[i].Name, err = child.expand(a.Name, "")
		if err != nil {
			return nil, err
		}
	}
	n.children = append(n.children, child)
	child.name, err = child.expand(tag.Name, child.scope[""])
	return child, err
}

// expand puts a name's namespace in the place of its prefix.
func (n *Node) expand(name xml.Name, withoutPrefix string) (xml.Name, error) {
	switch {
	case !localName.MatchString(name.Local):
		return name, fmt.Errorf("%q is no XML name", name.Local)
	case name.Space == "":
		return xml.Name{Space: withoutPrefix, Local: name.Local}, nil
	case n.scope[name.Space] == "":
		return name, fmt.Errorf("the prefix of %s:%s is not declared", name.Space, name.Local)
	}
	return xml.Name{Space: n.scope[name.Space], Local: name.Local}, nil
}
