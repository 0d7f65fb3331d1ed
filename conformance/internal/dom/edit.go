package dom

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
)

// As returns a copy of n with another name, in the namespace of a known prefix.
func (n *Node) As(prefix, local string) *Node {
	renamed := n.clone()
	renamed.name = xml.Name{Space: Namespace(prefix), Local: local}
	return renamed
}

func (n *Node) clone() *Node {
	c := *n
	c.attributes = slices.Clone(n.attributes)
	c.children = nil
	for _, child := range n.children {
		c.children = append(c.children, child.clone())
	}
	return &c
}

// Set changes the value at a path, where its element exists.
func (n *Node) Set(path, value string) {
	path, attribute, _ := strings.Cut(path, "@")
	found := n.Find(path)
	switch {
	case found == nil:
	case attribute == "":
		found.text = []byte(value)
	case found.attribute(attribute) >= 0:
		found.attributes[found.attribute(attribute)].Value = value
	default:
		found.attributes = append(found.attributes, xml.Attr{Name: xml.Name{Local: attribute}, Value: value})
	}
}

// Put is Set, and makes the elements that are missing, in ONVIF's schema namespace. The order says where they go among others.
func (n *Node) Put(path, value string, order []string) {
	elements, _, _ := strings.Cut(path, "@")
	parent := n
	for name := range strings.SplitSeq(elements, "/") {
		if !parent.Has(name) {
			later := order[slices.Index(order, name)+1:]
			at := slices.IndexFunc(parent.children, func(child *Node) bool { return slices.Contains(later, child.Local()) })
			if at < 0 {
				at = len(parent.children)
			}
			parent.children = slices.Insert(parent.children, at, Build(Element("tt:"+name)))
		}
		parent = parent.Find(name)
	}
	n.Set(path, value)
}

// Remove takes out the children of a name, or an @attribute.
func (n *Node) Remove(name string) {
	n.children = slices.DeleteFunc(n.children, func(child *Node) bool { return child.name.Local == name })
	n.attributes = slices.DeleteFunc(n.attributes, func(a xml.Attr) bool { return "@"+a.Name.Local == name })
}

// Insert puts a child before the one of a name, or else last.
func (n *Node) Insert(child *Node, before string) {
	at := slices.Index(n.children, n.Find(before))
	if at < 0 {
		at = len(n.children)
	}
	n.children = slices.Insert(n.children, at, child)
}

// Difference describes the first way in which the contents of two elements differ, or returns "".
func Difference(a, b *Node) string {
	if a == nil || b == nil {
		return "one of the two is missing"
	}
	for _, attribute := range slices.Concat(a.attributes, b.attributes) {
		path := "@" + attribute.Name.Local
		if a.Text(path) != b.Text(path) {
			return fmt.Sprintf("%s%s is %q and %q", a.Local(), path, a.Text(path), b.Text(path))
		}
	}
	if a.Text("") != b.Text("") {
		return fmt.Sprintf("%s is %q and %q", a.Local(), a.Text(""), b.Text(""))
	}
	if len(a.children) != len(b.children) {
		return fmt.Sprintf("%s has %d and %d elements", a.Local(), len(a.children), len(b.children))
	}
	for i, child := range a.children {
		if child.name != b.children[i].name {
			return fmt.Sprintf("%s has %s and %s in one place", a.Local(), child.Name(), b.children[i].Name())
		}
		if difference := Difference(child, b.children[i]); difference != "" {
			return difference
		}
	}
	return ""
}
