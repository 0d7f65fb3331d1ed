package alarms

import (
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Options adjust Alarms, as those of package mapping with the same names do.
type Options struct {
	Rules           map[string]Rule
	PulsesAsChanged bool
	VMS             []string
	HasSubscription bool
	OnUnmapped      func(kind, name string)
	// Sensors are those of the bridge's own rules.
	Sensors []Sensor
}

// A Rule is mapping.Rule.
type Rule struct {
	Name string
	Type vendorin.RuleType
}

// The rule types that only a user can choose.
const (
	RuleMotion vendorin.RuleType = "motion"
	RuleDrop   vendorin.RuleType = "drop"
	ruleInput  vendorin.RuleType = "input"
)
