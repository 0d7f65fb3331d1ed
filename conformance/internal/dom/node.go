// Package dom is a small XML tree that knows what each prefix meant where it stood.
//
// It has no goroutines and no locks. Any goroutine may read a tree while none edits it.
package dom

import (
	"encoding/xml"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Node is an element. Reading a nil Node gives nothing, so a path needs no check at each step.
//
// A path is local names joined by slashes, perhaps ending in @attribute. The empty path is the node itself.
type Node struct {
	name, written xml.Name
	attributes    []xml.Attr
	text          []byte
	children      []*Node
	scope         map[string]string
}

// Name returns the element's name in the form of Qualify.
func (n *Node) Name() string {
	if n == nil {
		return ""
	}
	return Qualify(n.name.Space, n.name.Local)
}

// Local returns the element's name without its namespace.
func (n *Node) Local() string {
	if n == nil {
		return ""
	}
	return n.name.Local
}

// All returns the elements at a path, in which * stands for any name.
func (n *Node) All(path string) []*Node {
	if n == nil {
		return nil
	}
	if path == "" {
		return []*Node{n}
	}
	step, rest, _ := strings.Cut(path, "/")
	var found []*Node
	for _, child := range n.children {
		if step == "*" || child.name.Local == step {
			found = append(found, child.All(rest)...)
		}
	}
	return found
}

// Find returns the first element at a path.
func (n *Node) Find(path string) *Node {
	if all := n.All(path); len(all) > 0 {
		return all[0]
	}
	return nil
}

// Texts returns all values at a path.
func (n *Node) Texts(path string) []string {
	path, attribute, _ := strings.Cut(path, "@")
	var texts []string
	for _, found := range n.All(path) {
		if attribute == "" {
			texts = append(texts, strings.TrimSpace(string(found.text)))
		} else if at := found.attribute(attribute); at >= 0 {
			texts = append(texts, found.attributes[at].Value)
		}
	}
	return texts
}

func (n *Node) attribute(local string) int {
	return slices.IndexFunc(n.attributes, func(a xml.Attr) bool { return a.Name.Local == local })
}

// Has reports whether there is anything at a path.
func (n *Node) Has(path string) bool {
	return len(n.Texts(path)) > 0
}

// Text returns the first value at a path.
func (n *Node) Text(path string) string {
	return append(n.Texts(path), "")[0]
}

// QName returns the name that is the first value at a path, resolved.
func (n *Node) QName(path string) string {
	element, _, _ := strings.Cut(path, "@")
	return n.Find(element).Resolve(n.Text(path))
}

// True reports whether a path holds the boolean true.
func (n *Node) True(path string) bool {
	return n.Text(path) == "true" || n.Text(path) == "1"
}

// Number returns the number at a path, or NaN, which fails every comparison.
func (n *Node) Number(path string) float64 {
	number, err := strconv.ParseFloat(n.Text(path), 64)
	if err != nil {
		return math.NaN()
	}
	return number
}

// Time returns the time at a path, or the zero time. A time without a zone is UTC.
func (n *Node) Time(path string) time.Time {
	at, err := time.Parse(time.RFC3339, n.Text(path))
	if err != nil {
		at, _ = time.Parse(time.RFC3339, n.Text(path)+"Z")
	}
	return at
}

// FindBy returns the first of nodes with a value at a path, or nil.
func FindBy(nodes []*Node, path, value string) *Node {
	for _, n := range nodes {
		if n.Text(path) == value {
			return n
		}
	}
	return nil
}
