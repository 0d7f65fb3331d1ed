package dom

import (
	"encoding/xml"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// A Style is one of the equivalent ways to declare a document's namespaces.
type Style int

// The styles. A device has to understand them all.
const (
	UsualPrefixes Style = iota
	DefaultOnEachTag
	DefaultOnParent
	OddPrefixes
	PrefixPerTag
	OnePrefixForAll
)

var prefixInValue = regexp.MustCompile(`([A-Za-z_][\w.-]*):`)

// Escape makes text fit for an element or an attribute.
func Escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // A builder takes anything.
	return escaped.String()
}

// String returns XML that keeps its meaning inside any other element.
func (n *Node) String() string {
	return n.Write(UsualPrefixes)
}

// Write returns the element as XML.
func (n *Node) Write(style Style) string {
	w := writer{style: style, numbers: map[string]int{}}
	w.element(n, nil)
	return w.out.String()
}

type writer struct {
	style   Style
	out     strings.Builder
	tags    int
	numbers map[string]int
}

func (w *writer) prefix(namespace string) string {
	w.tags++
	if w.numbers[namespace] == 0 {
		w.numbers[namespace] = len(w.numbers) + 1
	}
	usual := Qualify(namespace, "")
	switch {
	case namespace == "" || w.style == DefaultOnEachTag || w.style == DefaultOnParent:
		return ""
	case w.style == OnePrefixForAll:
		return "same"
	case w.style == PrefixPerTag:
		return fmt.Sprint("tag", w.tags)
	case w.style == UsualPrefixes && strings.HasSuffix(usual, ":"):
		return strings.TrimSuffix(usual, ":")
	}
	return fmt.Sprint("odd", w.numbers[namespace])
}

func (w *writer) element(n *Node, inherited map[string]string) {
	needed := map[string]string{}
	var attributes strings.Builder
	values := []string{string(n.text)}
	for i, a := range n.attributes {
		name := a.Name.Local
		if a.Name.Space != "" {
			prefix := fmt.Sprint("attribute", i)
			needed[prefix] = a.Name.Space
			name = prefix + ":" + name
		}
		fmt.Fprintf(&attributes, ` %s="%s"`, name, Escape(a.Value))
		values = append(values, a.Value)
	}
	// Topics and types are names inside values, and need their prefixes too.
	for _, match := range prefixInValue.FindAllStringSubmatch(strings.Join(values, " "), -1) {
		if namespace := n.scope[match[1]]; namespace != "" {
			needed[match[1]] = namespace
		}
	}
	own := w.prefix(n.name.Space)
	for needed[own] != "" && needed[own] != n.name.Space {
		own += "_"
	}
	needed[own] = n.name.Space

	tag := strings.TrimPrefix(own+":"+n.name.Local, ":")
	w.out.WriteString("<" + tag)
	for _, prefix := range slices.Sorted(maps.Keys(needed)) {
		was, declared := inherited[prefix]
		if !declared || was != needed[prefix] || w.style == DefaultOnEachTag {
			fmt.Fprintf(&w.out, ` %s="%s"`, strings.TrimSuffix("xmlns:"+prefix, ":"), Escape(needed[prefix]))
		}
	}
	w.out.WriteString(attributes.String() + ">" + Escape(n.Text("")))
	scope := map[string]string{}
	maps.Copy(scope, inherited)
	maps.Copy(scope, needed)
	for _, child := range n.children {
		w.element(child, scope)
	}
	w.out.WriteString("</" + tag + ">")
}

// Element returns the XML of an element around other XML.
func Element(name string, content ...string) string {
	return "<" + name + ">" + strings.Join(content, "") + "</" + name + ">"
}

// Value returns the XML of an element that holds text.
func Value(name, text string) string {
	return Element(name, Escape(text))
}
