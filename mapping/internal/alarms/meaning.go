package alarms

import (
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// The kinds of signal that only the mapper makes.
const (
	plateKind vendorin.SignalKind = 200 + iota
	classStateKind
)

// A meaning is one row of the table of events: a kind of signal and, for a rule, its type.
type meaning struct {
	kind     vendorin.SignalKind
	ruleType vendorin.RuleType
	// class is the last step of a class state's topic.
	class string
	// named says that the user has named a state whose topic has no name otherwise.
	named bool
}

func ruleMeaning(ruleType vendorin.RuleType) meaning {
	return meaning{kind: vendorin.Rule, ruleType: ruleType}
}

// isPulse reports whether the meaning has moments and no state.
func (m meaning) isPulse() bool {
	return m.ruleType == vendorin.RuleLine || m.ruleType == vendorin.RuleAbandoned || m.ruleType == vendorin.RuleRemoved ||
		m.kind == vendorin.SoundClass || m.kind == vendorin.Activity || m.kind == plateKind
}

func (m meaning) isLevel() bool {
	return m.kind == vendorin.MotionLevel || m.kind == vendorin.CrowdDensity
}

func (m meaning) isCount() bool {
	return m.kind == vendorin.Counter || m.kind == vendorin.Occupancy
}

// isSwitch reports whether the meaning is on or off, and has no value.
func (m meaning) isSwitch() bool {
	return !m.isLevel() && !m.isCount()
}

// isPlain reports whether the meaning's topic has no item for a name.
func (m meaning) isPlain() bool {
	return plainTopicName(m.kind) != ""
}
