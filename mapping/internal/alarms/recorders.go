package alarms

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// needs are what recorders want beyond the standard, and what could harm another.
type needs struct {
	pulsesAsChanged bool
	// loiteringFlag gives loitering the item IsLoitering, which is Changed at its start and end.
	loiteringFlag bool
	// pictureSource gives the topics of the picture's quality the item VideoSource.
	pictureSource bool
	// ruleStates and objectStates are the two kinds of state for each class.
	ruleStates, objectStates bool
	rulesAsFields            bool
	fieldClasses             bool
	repeatedMotion           bool
}

func needsOf(options Options) needs {
	has := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return slices.Contains(options.VMS, name) })
	}
	return needs{
		pulsesAsChanged: has("milestone") || options.PulsesAsChanged,
		loiteringFlag:   has("milestone"),
		pictureSource:   has("milestone"),
		ruleStates:      has("home-assistant", "unifi"),
		rulesAsFields:   has("home-assistant"),
		fieldClasses:    has("unifi"),
		objectStates:    has("scrypted"),
		repeatedMotion:  has("scrypted"),
	}
}

func (n needs) hasClassStates() bool {
	return n.ruleStates || n.objectStates
}

// The two kinds of state for a class.
const (
	ruleState   vendorin.RuleType = "MyRuleDetector"
	objectState vendorin.RuleType = "ObjectDetector"
)

// classStateRoutes returns the states that are on while a class is in view.
func classStateRoutes(class string, n needs) (routes []route) {
	add := func(kind vendorin.RuleType, step string) {
		of := meaning{kind: classStateKind, ruleType: kind, class: step}
		routes = append(routes, route{propertyKey{meaning: of}, claim{of: of, shared: true}})
	}
	if step := ruleStateOf(class); n.ruleStates && step != "" {
		add(ruleState, step)
	}
	if n.objectStates {
		add(objectState, names.XML(class))
	}
	return routes
}

func ruleStateOf(class string) string {
	switch class {
	case "Human":
		return "PeopleDetect"
	case "Vehicle", "Bicycle", "Bike":
		return "VehicleDetect"
	case "Animal":
		return "DogCatDetect"
	case "HumanFace":
		return "FaceDetect"
	}
	return ""
}
