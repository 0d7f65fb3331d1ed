// Package loose is what the decoders of loosely specified formats share:
// keeping unknown fields, reading times and ids, and choosing a channel.
// Only a Channel has state, which belongs to its decoder's goroutine.
package loose

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

const (
	// deepest keeps a document within the depth that its readers accept.
	deepest = 12
	// longestText leaves out pictures in base64.
	longestText = 4096
)

// AddJSONFields keeps the fields of an object, apart from the named ones. An
// array repeats its name, unless it is of numbers.
func AddJSONFields(details *vendorin.Details, object json.RawMessage, except ...string) {
	addFields(details, object, except, 0)
}

func addFields(details *vendorin.Details, object json.RawMessage, except []string, depth int) {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(object, &fields) // What is no object has no fields.
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if !slices.Contains(except, name) {
			addJSON(details, name, fields[name], depth)
		}
	}
}

func addJSON(details *vendorin.Details, name string, value json.RawMessage, depth int) {
	var (
		text    string
		numbers []float64
		items   []json.RawMessage
	)
	switch {
	case len(value) == 0 || depth > deepest:
	case value[0] == '{':
		addFields(details.AddGroup(name), value, nil, depth+1)
	case json.Unmarshal(value, &text) == nil:
		addText(details, name, text)
	case value[0] != '[':
		addText(details, name, string(value))
	case json.Unmarshal(value, &numbers) == nil && len(numbers) > 0:
		details.AddNumbers(name, numbers...)
	case json.Unmarshal(value, &items) == nil:
		for _, item := range items {
			addJSON(details, name, item, depth+1)
		}
	}
}

func addText(details *vendorin.Details, name, text string) {
	if len(text) <= longestText {
		details.AddText(name, text)
	}
}

// AddXML keeps an element as a detail. Beside attributes, its text is named "value".
func AddXML(details *vendorin.Details, e *xmltree.Element) {
	addXML(details, e, 0)
}

// AddXMLContent keeps an element's attributes and children, apart from the named ones.
func AddXMLContent(details *vendorin.Details, e *xmltree.Element, except ...string) {
	addContent(details, e, except, 0)
}

func addXML(details *vendorin.Details, e *xmltree.Element, depth int) {
	if depth > deepest {
		return
	}
	group := details.AddGroup(string(e.Name))
	addContent(group, e, nil, depth+1)
	if len(*group) > 0 {
		addText(group, "value", e.Text.String())
	} else if len(e.Text) <= longestText {
		(*details)[len(*details)-1].Text = e.Text.String()
	}
}

func addContent(details *vendorin.Details, e *xmltree.Element, except []string, depth int) {
	if e == nil {
		return
	}
	for _, a := range e.Attributes {
		if name := xmltree.Value(a.Name); !name.Is("xmlns") && string(a.Prefix) != "xmlns" && !slices.ContainsFunc(except, name.Is) {
			addText(details, name.String(), a.Value.String())
		}
	}
	for child := range e.Children() {
		if !slices.ContainsFunc(except, child.Is) {
			addXML(details, child, depth)
		}
	}
}
