package analytics

import (
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// The two ways in which a message or a rule declares an item.
const (
	simpleItem  = "SimpleItemDescription"
	elementItem = "ElementItemDescription"
)

// declaredItem returns the declaration of an item, such as Data/Count, or nil.
func declaredItem(description *dom.Node, form, path string) *dom.Node {
	group, name, _ := strings.Cut(path, "/")
	return dom.FindBy(description.All(group+"/"+form), "@Name", name)
}

// requireItem requires a description to declare a simple item with a type.
func requireItem(t *engine.T, description *dom.Node, path, want string) {
	got := declaredItem(description, simpleItem, path).QName("@Type")
	t.Require(got == want, "the item %s has the type %q, not %s", path, got, want)
}

// requireElement requires a description to declare an element item with a type.
func requireElement(t *engine.T, description *dom.Node, path, want string) {
	got := declaredItem(description, elementItem, path).QName("@Type")
	t.Require(got == want, "the element item %s has the type %q, not %s", path, got, want)
}

// allowItem checks the type of an optional simple item.
func allowItem(t *engine.T, description *dom.Node, path, want string) {
	if declaredItem(description, simpleItem, path) != nil {
		requireItem(t, description, path, want)
	}
}

// allowElement checks the type of an optional element item.
func allowElement(t *engine.T, description *dom.Node, path, want string) {
	if declaredItem(description, elementItem, path) != nil {
		requireElement(t, description, path, want)
	}
}

// requireRuleSource checks the Source items that the rule engine's messages share.
func requireRuleSource(t *engine.T, description *dom.Node) {
	requireItem(t, description, "Source/VideoSource", "tt:ReferenceToken")
	allowItem(t, description, "Source/AnalyticsConfiguration", "tt:ReferenceToken")
	requireItem(t, description, "Source/Rule", "xs:string")
}
