package conformance_test

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/conformance"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// inCI reports whether the tests should take their time. They then run a camera's cases in one go, as a user does,
// and wait out the bridge's own session timeout.
func inCI() bool {
	return os.Getenv("CI") == "true"
}

// matching returns the ids that a pattern matches, and the others.
func matching(ids []string, pattern string) (matched, others []string) {
	compiled := regexp.MustCompile(pattern)
	for _, id := range ids {
		if compiled.MatchString(id) {
			matched = append(matched, id)
		} else {
			others = append(others, id)
		}
	}
	return matched, others
}

// exactly returns the pattern that matches some ids.
func exactly(ids []string) string {
	return "^(" + strings.Join(ids, "|") + ")$"
}

// divide returns the ids that each pattern matches, and last all the others. Cases mostly wait, so
// these parts end sooner when they run side by side, each on a camera of its own.
func divide(ids []string, patterns ...string) [][]string {
	var parts [][]string
	for _, pattern := range patterns {
		var part []string
		part, ids = matching(ids, pattern)
		parts = append(parts, part)
	}
	return append(parts, ids)
}

// partsOf divides the ids, except in CI.
func partsOf(ids []string, patterns ...string) [][]string {
	if inCI() {
		return [][]string{ids}
	}
	return divide(ids, patterns...)
}

func TestPartsHoldEachCaseOnce(t *testing.T) {
	ids := conformance.IDs()
	joined := slices.Concat(divide(ids, "^EVENT-3", "^EVENT|RTSS")...)
	testkit.Equal(t, "ids", slices.Sorted(slices.Values(joined)), slices.Sorted(slices.Values(ids)))
}
