package mapping

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/nearest"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/alarms"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/scene"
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

	// OwnRules are the lines and zones that the mapper evaluates itself. One that
	// fails its Check, repeats a name or is past the limit on rules is left out.
	OwnRules []rules.Rule
	// Location is the time zone of their ResetTimes. Nil means UTC.
	Location *time.Location
	// Aspect is the picture's width over its height, for distances from them. Zero means 16:9.
	Aspect float64

	NoExtensions    bool
	NoLegacyClasses bool
	// PulsesAsChanged gives events that are not properties the operation
	// Changed, for clients that ignore all others.
	PulsesAsChanged bool
	// VMS names the recorders to suit, as the key `vms:` does.
	VMS []string
	// TrackTimeout, if set, is how long a track may go unseen, whatever the source's pace.
	TrackTimeout time.Duration
	// MaxRate, if above zero, is the most frames a second. The other documents have
	// no Scene, and perhaps no events either. What must not be lost goes with the
	// next frame, for which a Tick is due at NextTimeout if the source says no more.
	MaxRate float64
	// CameraClock lets the documents' time go back when the given time does.
	CameraClock bool

	// HasSubscription says that Subscribed frames will come too. What comes both in them and in the others counts once.
	HasSubscription bool
	// OnUnmapped is called once for each "class" or "rule" that has no ONVIF
	// meaning by default or in these options.
	OnUnmapped func(kind, name string)
}

// A Class is what a vendor's class name becomes. The zero value is no class.
type Class struct {
	// Type is an ONVIF object type, or free text.
	Type string
	// Vehicle is an ONVIF vehicle type, if Type is "Vehicle".
	Vehicle string
	// Drop hides the object.
	Drop bool
}

// ParseClass reads a value under `classes:`: "Human", "Vehicle/Truck", "drop",
// or a type of the user's own.
func ParseClass(s string) (Class, error) {
	class, err := scene.ParseClass(s)
	return Class(class), err
}

// A Rule says what to make of a vendor's rule. Empty fields keep the vendor's.
type Rule struct {
	Name string
	Type vendorin.RuleType
}

// Rule types that only a user can choose.
const (
	// RuleMotion makes a rule raise motion.
	RuleMotion vendorin.RuleType = alarms.RuleMotion
	// RuleDrop hides a rule.
	RuleDrop vendorin.RuleType = alarms.RuleDrop
)

// ParseRuleType reads the `type` of an entry under `rules:`.
func ParseRuleType(s string) (vendorin.RuleType, error) {
	types := []string{"alarm", "line", "field", "loitering", "abandoned", "removed", "motion", "input", "drop"}
	if slices.Contains(types, names.Fold(s)) {
		return vendorin.RuleType(names.Fold(s)), nil
	}
	guess, _ := nearest.Of(s, types)
	return "", fmt.Errorf("unknown type %q; did you mean %q? (choices: %s)", s, guess, strings.Join(types, ", "))
}

func (o *Options) ofScene() scene.Options {
	classes := map[string]scene.Class{}
	for name, class := range o.Classes {
		classes[name] = scene.Class(class)
	}
	return scene.Options{
		Classes: classes, NoExtensions: o.NoExtensions, NoLegacyClasses: o.NoLegacyClasses, TrackTimeout: o.TrackTimeout, OnUnmapped: o.OnUnmapped,
		FindOwners: len(o.OwnRules) > 0, FrameInterval: o.frameInterval(),
	}
}

func (o *Options) frameInterval() time.Duration {
	if o.MaxRate > 0 {
		return time.Duration(min(float64(time.Second)/o.MaxRate, float64(24*time.Hour)))
	}
	return 0
}

func (o *Options) ofAlarms(sensors []alarms.Sensor) alarms.Options {
	byKey := map[string]alarms.Rule{}
	for key, rule := range o.Rules {
		byKey[key] = alarms.Rule(rule)
	}
	return alarms.Options{
		Rules: byKey, PulsesAsChanged: o.PulsesAsChanged, VMS: o.VMS, HasSubscription: o.HasSubscription, OnUnmapped: o.OnUnmapped, Sensors: sensors,
	}
}
