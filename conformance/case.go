package conformance

import (
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// A check is the steps of a case. It passes by returning.
type check = func(*trial)

// A testCase is one test case of the suite.
type testCase struct {
	id, title string
	check     check
	// background starts the case when the run starts. It suits one that only waits.
	background bool
	// parallel starts the case together with the next one, if that is parallel too.
	parallel bool
	// disruptive skips the case unless the run allows it to reboot the device, reset it or set its clock.
	disruptive bool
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
		cases = append(cases, testCase{id: fmt.Sprint(group, "-", first+i), title: title + " with " + style.name, check: func(t *trial) {
			t.soap.Style = style.Style
			run(t)
		}})
	}
	return cases
}
