package xmltree

import (
	"bytes"
	"iter"
	"math"
	"strconv"
	"strings"
)

// An Element is a node of a parsed record. Lookups ignore prefixes and letter
// case, and are safe on a nil Element, which stands for an absent one.
type Element struct {
	Prefix, Name []byte
	Attributes   []Attribute
	// Text is the content of an element without children.
	Text Value

	parent, first, last, next *Element
}

// An Attribute is a name and its value.
type Attribute struct {
	Prefix, Name []byte
	Value        Value
}

// A Value is text with its entities replaced and its outer white space removed.
// It is empty if the element or attribute is absent.
type Value []byte

// Is reports whether the element has the given name.
func (e *Element) Is(name string) bool {
	return e != nil && sameName(e.Name, name)
}

// LowerName returns the name in lower case, however the record spells it.
func (e *Element) LowerName() string {
	return strings.ToLower(string(e.Name))
}

// Children iterates over the child elements.
func (e *Element) Children() iter.Seq[*Element] {
	return func(yield func(*Element) bool) {
		if e == nil {
			return
		}
		for c := e.first; c != nil; c = c.next {
			if !yield(c) {
				return
			}
		}
	}
}

// HasChildren reports whether there are any.
func (e *Element) HasChildren() bool {
	return e != nil && e.first != nil
}

// Namespace returns what a prefix stands for at the element, if it has been declared.
func (e *Element) Namespace(prefix string) Value {
	for ; e != nil; e = e.parent {
		for _, a := range e.Attributes {
			if string(a.Prefix) == "xmlns" && string(a.Name) == prefix {
				return a.Value
			}
		}
	}
	return nil
}

// All iterates over the children of one name.
func (e *Element) All(name string) iter.Seq[*Element] {
	return func(yield func(*Element) bool) {
		for c := range e.Children() {
			if c.Is(name) && !yield(c) {
				return
			}
		}
	}
}

// Child returns the first child of that name.
func (e *Element) Child(name string) *Element {
	for c := range e.All(name) {
		return c
	}
	return nil
}

// Get returns the text of the first child of that name.
func (e *Element) Get(name string) Value {
	if c := e.Child(name); c != nil {
		return c.Text
	}
	return nil
}

// Attr returns the value of an attribute.
func (e *Element) Attr(name string) Value {
	if e == nil {
		return nil
	}
	for i := range e.Attributes {
		if sameName(e.Attributes[i].Name, name) {
			return e.Attributes[i].Value
		}
	}
	return nil
}

func sameName(have []byte, want string) bool {
	if len(have) != len(want) {
		return false
	}
	for i, c := range have {
		if c|0x20 != want[i]|0x20 {
			return false
		}
	}
	return true
}

func (v Value) String() string {
	return string(v)
}

// Is reports whether the value is the given word, in any letter case.
func (v Value) Is(word string) bool {
	return bytes.EqualFold(v, []byte(word))
}

// Int returns the value as an integer, if it is one.
func (v Value) Int() (int64, bool) {
	if len(v) == 0 {
		return 0, false
	}
	n, err := strconv.ParseInt(string(v), 10, 64)
	return n, err == nil
}

// Float returns the value as a finite number, if it is one.
func (v Value) Float() (float64, bool) {
	if len(v) == 0 {
		return 0, false
	}
	if f, ok := v.decimal(); ok {
		return f, true
	}
	f, err := strconv.ParseFloat(string(v), 64)
	if err != nil || math.IsNaN(f) || math.IsInf(f, 0) {
		return 0, false
	}
	return f, true
}

// decimal is the quick way for short numbers such as 12.5. It is exact, as
// both sides of its one division are.
func (v Value) decimal() (float64, bool) {
	const exactDigits = 15
	digits, divisor := int64(0), int64(0)
	for i, c := range v {
		switch {
		case c >= '0' && c <= '9' && i < exactDigits:
			digits = 10*digits + int64(c-'0')
			divisor = 10 * divisor
		case c == '.' && divisor == 0 && i > 0:
			divisor = 1
		default:
			return 0, false
		}
	}
	return float64(digits) / float64(max(divisor, 1)), true
}
