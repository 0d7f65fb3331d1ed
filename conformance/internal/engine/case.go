package engine

import (
	"fmt"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// A Check is the steps of a case. It passes by returning.
type Check = func(*T)

// A Case is one test case of the suite.
type Case struct {
	ID, Title string
	Check     Check
	// Background starts the case when the run starts. It suits one that only waits.
	Background bool
	// Parallel starts the case together with the next one, if that is parallel too.
	Parallel bool
	// Disruptive skips the case unless the run allows it to move, switch or set something on the camera, or to restart it.
	Disruptive bool
}

// Disruptive marks groups of cases as disruptive, and joins them.
func Disruptive(groups ...[]Case) []Case {
	cases := slices.Concat(groups...)
	for i := range cases {
		cases[i].Disruptive = true
	}
	return cases
}

// InEachStyle makes five cases, numbered from first, that run a check with each unusual way of declaring namespaces.
func InEachStyle(group string, first int, title string, run Check) []Case {
	var cases []Case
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
		cases = append(cases, Case{ID: fmt.Sprint(group, "-", first+i), Title: title + " with " + style.name, Check: func(t *T) {
			t.SOAP.Style = style.Style
			run(t)
		}})
	}
	return cases
}
