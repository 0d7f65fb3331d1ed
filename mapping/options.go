package mapping

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/onvif-bridge/onvif-bridge/internal/nearest"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Options adjust a Mapper. Keys of Classes and Rules match whatever their
// letter case, spaces and underscores.
type Options struct {
	// Classes override the default ONVIF class of a vendor's class name.
	Classes map[string]Class
	// Rules are keyed by a rule's number or name, or by a token such as
	// "window0", "input1", "counter3" or "tamper".
	Rules map[string]Rule

	NoExtensions    bool
	NoLegacyClasses bool
	// PulsesAsChanged gives events that are not properties the operation
	// Changed, for clients that ignore all others.
	PulsesAsChanged bool
	// VMS names the recorders to suit, as the key `vms:` does.
	VMS []string
	// TrackTimeout, if set, is how long a track may go unseen, whatever the source's pace.
	TrackTimeout time.Duration
	// CameraClock lets the documents' time go back when the given time does.
	CameraClock bool

	// OnUnmapped is called once for each "class" or "rule" that has no ONVIF
	// meaning by default or in these options.
	OnUnmapped func(kind, name string)
}

// A Rule says what to make of a vendor's rule. Empty fields keep the vendor's.
type Rule struct {
	Name string
	Type vendorin.RuleType
}

// Rule types that only a user can choose.
const (
	// RuleMotion makes a rule raise motion.
	RuleMotion vendorin.RuleType = "motion"
	// RuleDrop hides a rule.
	RuleDrop  vendorin.RuleType = "drop"
	ruleInput vendorin.RuleType = "input"
)

// ParseRuleType reads the `type` of an entry under `rules:`.
func ParseRuleType(s string) (vendorin.RuleType, error) {
	types := []string{"alarm", "line", "field", "loitering", "abandoned", "removed", "motion", "input", "drop"}
	if slices.Contains(types, fold(s)) {
		return vendorin.RuleType(fold(s)), nil
	}
	guess, _ := nearest.Of(s, types)
	return "", fmt.Errorf("unknown type %q; did you mean %q? (choices: %s)", s, guess, strings.Join(types, ", "))
}

// fold gives the form in which names are compared.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFC.String(name))
}

func foldKeys[V any](m map[string]V) map[string]V {
	folded := make(map[string]V, len(m))
	for k, v := range m {
		folded[fold(k)] = v
	}
	return folded
}
