package mapping_test

import (
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

func rules(entries map[string]mapping.Rule) mapping.Options {
	return mapping.Options{Rules: entries}
}

func signals(list ...vendorin.Signal) *vendorin.Frame {
	return &vendorin.Frame{Partial: true, Signals: list}
}

// changes is brief without the starts at rest.
func changes(d *metadata.Document) string {
	kept := *d
	kept.Events = slices.DeleteFunc(slices.Clone(d.Events), func(e metadata.Event) bool {
		return e.Operation == metadata.Initialized && e.Data[0].Value == "false"
	})
	return brief(&kept)
}

func TestRulesReachEverySignal(t *testing.T) {
	input := testkit.Must(mapping.ParseRuleType("input"))
	on := func(kind vendorin.SignalKind) vendorin.Signal {
		return vendorin.Signal{Kind: kind, ID: "0", Active: true, Value: 40}
	}
	for _, c := range []struct {
		key    string
		rule   mapping.Rule
		signal vendorin.Signal
		want   string
	}{
		{"PIR", mapping.Rule{Type: mapping.RuleMotion}, on(vendorin.PIR), "MotionAlarm Changed true; Motion[PIR] Changed true"},
		{"pir", mapping.Rule{Name: "Porch"}, on(vendorin.PIR), "PIR[Porch] Changed true"},
		{"fire", mapping.Rule{Type: mapping.RuleDrop}, on(vendorin.Flame), ""},
		{"smoke", mapping.Rule{Type: input}, on(vendorin.Smoke), "DigitalInput[Smoke] Changed true"},
		{"tamper", mapping.Rule{Type: mapping.RuleDrop}, on(vendorin.Tamper), ""},
		{"level0", mapping.Rule{Type: mapping.RuleDrop}, on(vendorin.MotionLevel), ""},
		{"level0", mapping.Rule{Name: "Busy"}, on(vendorin.MotionLevel), "Motion[Busy] Initialized 40"},
		{"area0", mapping.Rule{Type: mapping.RuleMotion}, on(vendorin.CrowdDensity), "MotionAlarm Changed true; Motion[area0] Changed true"},
		{"0", mapping.Rule{Name: "Door", Type: input}, on(vendorin.Rule), "DigitalInput[Door] Changed true"},
	} {
		m := mapping.New(vendorin.Format{}, rules(map[string]mapping.Rule{c.key: c.rule, "typo": {Name: "x"}}))
		testkit.Equal(t, c.key, changes(testkit.Must(m.Map(signals(c.signal), at(0)))), c.want)
		testkit.Equal(t, c.key+": unused", m.UnusedRules(), []string{"typo"})
	}
}

func TestTwoCountersNeverMerge(t *testing.T) {
	count := func(id, name string, value int64) vendorin.Signal {
		return vendorin.Signal{Kind: vendorin.Counter, ID: id, Name: name, Value: value}
	}
	m := mapping.New(vendorin.Format{}, rules(map[string]mapping.Rule{"Counter2": {Name: "Entrance"}}))
	// The key is one counter's name and another's token.
	f := signals(count("2", "Counter3", 0), count("1", "Counter2", 8573), count("4", "Twin", 1), count("5", "Twin", 1<<40))
	testkit.Equal(t, "counts", changes(testkit.Must(m.Map(f, at(0)))),
		"Counter[Counter3] Initialized 0; Counter[Entrance] Initialized 8573; Counter[Twin] Initialized 1; Counter[Twin (5)] Initialized 2147483647")
}

func TestOnePlateEventForEachVehicle(t *testing.T) {
	m := mapping.New(vendorin.Format{}, mapping.Options{})
	var read []string
	for i, sight := range []struct {
		id     vendorin.ID
		number string
	}{{1, "AB128"}, {1, "AB123"}, {2, "AB123"}, {1, "XY999"}, {3, "AB124"}} {
		f := &vendorin.Frame{Objects: []vendorin.Object{{ID: sight.id, Plate: vendorin.Plate{Number: sight.number}}}}
		for _, e := range testkit.Must(m.Map(f, at(100*i))).Events {
			if e.Recognition != nil {
				read = append(read, e.Recognition.Plate.Number)
			}
		}
	}
	testkit.Equal(t, "plates", read, []string{"AB128", "XY999", "AB124"})
}

func TestReconfigureKeepsWhatItDoesNotChange(t *testing.T) {
	m := mapping.New(vendorin.Format{}, mapping.Options{})
	f := objects(7)
	f.Signals = list(rule("field", true), vendorin.Signal{Kind: vendorin.Tamper, Active: true})
	testkit.Must(m.Map(f, at(0)))
	d := m.Reconfigure(vendorin.Format{}, rules(map[string]mapping.Rule{"1": {Name: "Yard"}}), at(100))
	testkit.Equal(t, "events", changes(d), "ObjectsInside[1] Changed false; ObjectsInside[1] Deleted; ObjectsInside[Yard] Changed true")
	testkit.Equal(t, "the track", d.Scene.Objects[0].ID, 7)
}

func TestRecorders(t *testing.T) {
	format := vendorin.Format{
		Features: vendorin.HasObjects, Classes: []string{"person", "car"}, Signals: []vendorin.SignalKind{vendorin.TooDark},
		RuleTypes: []vendorin.RuleType{"line", "field", "loitering", "alarm"},
	}
	named := func(name string, s vendorin.Signal) vendorin.Signal {
		return with(s, func(s *vendorin.Signal) { s.Name = name })
	}
	f := &vendorin.Frame{Objects: []vendorin.Object{{ID: 7, Classes: []vendorin.Class{{Name: "car"}}}}, Signals: list(
		named("Gate", pulse(rule("line", false, 7))), named("Yard", rule("field", true, 7)), named("Wait", rule("loitering", true, 7)),
		named("Odd", rule("", true)), vendorin.Signal{Kind: vendorin.TooDark, Active: true},
	)}
	const since = "7 2023-11-14T22:13:20.000Z"
	for vms, want := range map[string][]string{
		"zoneminder":     {"Crossed[Gate] 7 Vehicle", "ObjectsInside[Yard] Changed true;", "ObjectIsLoitering[Wait] Initialized " + since + ";"},
		"milestone":      {"Crossed[Gate] Changed 7 Vehicle", "ObjectIsLoitering[Wait] Changed " + since + " true"},
		"home-assistant": {"VehicleDetect Changed true", "PeopleDetect Initialized false", "ObjectsInside[Wait] Changed true", "ObjectsInside[Odd] Changed true"},
		"unifi":          {"VehicleDetect Changed true", "ObjectsInside[Yard] Changed true Vehicle"},
		"scrypted":       {"Vehicle Changed true", "Human Initialized false"},
	} {
		m := mapping.New(format, mapping.Options{VMS: []string{vms}})
		d := testkit.Must(m.Map(f, at(0)))
		for _, text := range want {
			if !strings.Contains(brief(d), text) {
				t.Errorf("%s: no %q in %q", vms, text, brief(d))
			}
		}
		for _, e := range d.Events {
			if !slices.Contains(m.Describe().Topics, e.Topic) {
				t.Errorf("%s: %s is not declared", vms, e.Topic.Name)
			}
			if strings.Contains(e.Topic.Name, "TooDark") {
				testkit.Equal(t, vms+": has VideoSource", e.Source[len(e.Source)-1].Name == "VideoSource", vms == "milestone")
			}
			if strings.Contains(e.Topic.Name, "/ObjectDetector/") {
				testkit.Equal(t, "the item's name", e.Data[0].Name, path.Base(e.Topic.Name))
			}
		}
		testkit.Validate(t, d.Append(nil))
	}
}

func TestScryptedHearsOfMotionEvery20Seconds(t *testing.T) {
	m := mapping.New(vendorin.Format{}, mapping.Options{VMS: []string{"scrypted"}})
	testkit.Must(m.Map(signals(vendorin.Signal{Kind: vendorin.Motion, Active: true}), at(0)))
	testkit.Equal(t, "events", []string{brief(m.Tick(at(19_000))), brief(m.Tick(at(20_000))), brief(m.Tick(at(21_000)))},
		[]string{"", "MotionAlarm Changed true", ""})
}
