package vcasys

import (
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// The values of vca_status.
const (
	notConfigured = iota + 1
	unsupportedInput
	notLicensed
	learning
	inhibited
	licenceExpired
	failed
)

// readHeader returns the engine's status.
func readHeader(f *vendorin.Frame, root *xmltree.Element) int64 {
	header := root.Child("vca_hdr")
	if version := root.Attr("schema_version"); len(version) > 0 {
		f.Details.AddText("schema_version", version.String())
	} else {
		f.Details.AddText("schema_version", root.Get("schema_version").String())
	}
	addLeaves(&f.Details, header)

	status, ok := header.Get("vca_status").Int()
	if ok {
		f.AddState(vendorin.BadConfiguration, status == notConfigured || status == unsupportedInput)
		f.AddState(vendorin.Unlicensed, status == notLicensed || status == licenceExpired)
		f.AddState(vendorin.Learning, status == learning)
		f.AddState(vendorin.Inhibited, status == inhibited)
		f.AddState(vendorin.EngineError, status == failed)
	}
	return status
}

func readConfig(f *vendorin.Frame, config *xmltree.Element) {
	addLeaves(&f.Details, config)
	for _, name := range [...]string{"cfg_update", "time_zone"} {
		addGroup(&f.Details, name, config.Child(name))
	}
}

func readCounts(f *vendorin.Frame, counts *xmltree.Element) error {
	var damage error
	for count := range counts.All("count") {
		var fields xmltree.Fields
		value := fields.Int("val", count.Get("val"))
		if fields.Err != nil {
			damage = fmt.Errorf("counter: %w", fields.Err)
			continue
		}
		f.Signals = append(f.Signals, vendorin.Signal{
			Kind: vendorin.Counter, ID: count.Get("id").String(), Name: count.Get("name").String(), Value: value,
		})
	}
	return damage
}

func readStatistics(f *vendorin.Frame, root *xmltree.Element) {
	for crossing := range root.Child("cntlninfo").All("ce") {
		addGroup(&f.Details, "counting_line", crossing)
	}
	for wait := range root.Child("stats").Child("waiting").All("wait") {
		addGroup(&f.Details, "wait", wait)
	}
}

// addGroup keeps the leaves of an element as one detail, if it has any.
func addGroup(details *vendorin.Details, name string, e *xmltree.Element) {
	for range e.Children() {
		addLeaves(details.AddGroup(name), e)
		return
	}
}

func addLeaves(details *vendorin.Details, e *xmltree.Element) {
	for leaf := range e.Children() {
		if len(leaf.Text) > 0 {
			details.AddText(leaf.LowerName(), leaf.Text.String())
		}
	}
}
