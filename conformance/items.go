package conformance

import (
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// The two ways in which a message or a rule declares an item.
const (
	simpleItem  = "SimpleItemDescription"
	elementItem = "ElementItemDescription"
)

// declaredItem returns the declaration of an item, such as Data/Count, or nil.
func declaredItem(description *dom.Node, form, path string) *dom.Node {
	group, name, _ := strings.Cut(path, "/")
	return having(description.All(group+"/"+form), "@Name", name)
}

// requireItem requires a description to declare a simple item with a type.
func (t *trial) requireItem(description *dom.Node, path, want string) {
	got := declaredItem(description, simpleItem, path).QName("@Type")
	t.require(got == want, "the item %s has the type %q, not %s", path, got, want)
}

// requireElement requires a description to declare an element item with a type.
func (t *trial) requireElement(description *dom.Node, path, want string) {
	got := declaredItem(description, elementItem, path).QName("@Type")
	t.require(got == want, "the element item %s has the type %q, not %s", path, got, want)
}

// allowItem checks the type of an optional simple item.
func (t *trial) allowItem(description *dom.Node, path, want string) {
	if declaredItem(description, simpleItem, path) != nil {
		t.requireItem(description, path, want)
	}
}

// allowElement checks the type of an optional element item.
func (t *trial) allowElement(description *dom.Node, path, want string) {
	if declaredItem(description, elementItem, path) != nil {
		t.requireElement(description, path, want)
	}
}

// requireRuleSource checks the Source items that the rule engine's messages share.
func (t *trial) requireRuleSource(description *dom.Node) {
	t.requireItem(description, "Source/VideoSource", "tt:ReferenceToken")
	t.allowItem(description, "Source/AnalyticsConfiguration", "tt:ReferenceToken")
	t.requireItem(description, "Source/Rule", "xs:string")
}
