package conformance

import (
	"fmt"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// A check is the steps of a case. It passes by returning.
type check = func(*trial)

type testCase struct {
	id, title string
	check     check
}

// allCases is in the order of running: the schemas judge what all before them
// have received, and after the disruptive cases the device may be out of reach.
func allCases() []testCase {
	return slices.Concat(
		discoveryCases(), capabilityCases(), systemCases(), networkCases(), securityCases(),
		mediaCases(), media2Cases(), videoCases(), metadataCases(), meaningCases(),
		analyticsCases(), ruleCases(), eventCases(), brokerCases(), schemaCases(), disruptiveCases(),
	)
}

// inEachStyle makes five cases, numbered from first, that run a check with each unusual way of declaring namespaces.
func inEachStyle(group string, first int, title string, run check) []testCase {
	var cases []testCase
	for i, style := range []struct {
		dom.Style
		name string
	}{
		{dom.DefaultOnEachTag, "a default namespace on each tag"},
		{dom.DefaultOnParent, "default namespaces on parent tags"},
		{dom.OddPrefixes, "unusual prefixes"},
		{dom.PrefixPerTag, "many prefixes for one namespace"},
		{dom.OnePrefixForAll, "one prefix for many namespaces"},
	} {
		cases = append(cases, testCase{fmt.Sprint(group, "-", first+i), title + " with " + style.name, func(t *trial) {
			t.soap.Style = style.Style
			run(t)
		}})
	}
	return cases
}
