package vendorin

import (
	"bytes"
	"encoding/base64"
	"unicode"
	"unicode/utf8"

	"github.com/onvif-bridge/onvif-bridge/internal/reuse"
)

// A Detail is a fact that the model has no field for. It holds text, numbers
// or further details.
type Detail struct {
	Name     string
	Text     string
	Numbers  []float64
	Children Details
}

// Details is a list of facts, in which names may repeat.
type Details []Detail

func (d *Details) add(name string) *Detail {
	next := reuse.Next((*[]Detail)(d))
	*next = Detail{Name: name, Numbers: next.Numbers[:0], Children: next.Children[:0]}
	return next
}

// AddText appends a text, unless it is empty.
func (d *Details) AddText(name, text string) {
	if text != "" {
		d.add(name).Text = text
	}
}

// AddBytes appends data of unknown meaning: as text if it is text, else in
// base64 under the name with "_base64" added.
func (d *Details) AddBytes(name string, data []byte) {
	isControl := func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }
	if utf8.Valid(data) && !bytes.ContainsFunc(data, isControl) {
		d.AddText(name, string(data))
	} else {
		d.AddText(name+"_base64", base64.StdEncoding.EncodeToString(data))
	}
}

// AddFlag appends "true" if the flag is set, and nothing otherwise.
func (d *Details) AddFlag(name string, set bool) {
	if set {
		d.add(name).Text = "true"
	}
}

// AddNumbers appends numbers. The result is valid until the next addition.
func (d *Details) AddNumbers(name string, numbers ...float64) *Detail {
	next := d.add(name)
	next.Numbers = append(next.Numbers, numbers...)
	return next
}

// AddGroup appends a detail and returns its children, which are valid until
// the next addition to d.
func (d *Details) AddGroup(name string) *Details {
	return &d.add(name).Children
}

// Append appends copies of other details.
func (d *Details) Append(others Details) {
	for i := range others {
		other := &others[i]
		next := d.AddNumbers(other.Name, other.Numbers...)
		next.Text = other.Text
		next.Children.Append(other.Children)
	}
}
