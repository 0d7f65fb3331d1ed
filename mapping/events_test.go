package mapping_test

import (
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// brief writes events as "Topic[name] operation values", leaving out the second topic of motion and tamper.
func brief(d *metadata.Document) string {
	var lines []string
	for _, e := range d.Events {
		if strings.Contains(e.Topic.Name, "CellMotion") || strings.Contains(e.Topic.Name, "GlobalScene") {
			continue
		}
		words := []string{path.Base(e.Topic.Name), string(e.Operation)}
		if name := e.Source[len(e.Source)-1].Value; name != metadata.VideoSourceToken {
			words[0] += "[" + name + "]"
		}
		for _, item := range e.Data {
			words = append(words, item.Value)
		}
		lines = append(lines, strings.Join(strings.Fields(strings.Join(words, " ")), " "))
	}
	return strings.Join(lines, "; ")
}

type step struct {
	signals []vendorin.Signal
	want    string
}

func rule(ruleType vendorin.RuleType, active bool, objects ...vendorin.ID) vendorin.Signal {
	return vendorin.Signal{Kind: vendorin.Rule, ID: "1", Type: ruleType, Active: active, Objects: objects}
}

func with(s vendorin.Signal, edit func(*vendorin.Signal)) vendorin.Signal {
	edit(&s)
	return s
}

func pulse(s vendorin.Signal) vendorin.Signal {
	return with(s, func(s *vendorin.Signal) { s.Pulse = true })
}

func echo(s vendorin.Signal) vendorin.Signal {
	return with(s, func(s *vendorin.Signal) { s.Echo = true })
}
func list(signals ...vendorin.Signal) []vendorin.Signal { return signals }

func TestEvents(t *testing.T) {
	window := func(id string, on bool) vendorin.Signal {
		return vendorin.Signal{Kind: vendorin.Window, ID: id, Active: on}
	}
	level := func(v int64) []vendorin.Signal {
		return list(vendorin.Signal{Kind: vendorin.MotionLevel, ID: "0", Value: v})
	}
	for name, c := range map[string]struct {
		options mapping.Options
		// The steps are 400 ms apart.
		steps []step
	}{
		"a state is sent when it changes": {steps: []step{
			{list(rule("field", false)), "ObjectsInside[1] Initialized false"},
			{list(rule("field", false)), ""},
			{list(rule("field", true)), "ObjectsInside[1] Changed true"},
			{nil, ""},
			{list(with(rule("field", true), func(s *vendorin.Signal) { s.Gone = true })), "ObjectsInside[1] Changed false; ObjectsInside[1] Deleted"},
		}},
		"a pulse of a state": {steps: []step{
			{list(pulse(rule("", false))), "Alarm[1] Initialized false; Alarm[1] Changed true"},
			{list(pulse(rule("", false))), ""},
			{nil, ""},
			{nil, ""},
			{nil, ""},
			{nil, ""},
			{nil, "Alarm[1] Changed false"},
			{list(rule("", true), pulse(rule("", false))), "Alarm[1] Changed true"},
			{list(rule("", false)), "Alarm[1] Changed false"},
		}},
		"motion passes from window to window": {steps: []step{
			{list(window("0", false), window("1", false)), "Motion[window0] Initialized false; Motion[window1] Initialized false"},
			{list(window("0", true)), "Motion[window0] Changed true; MotionAlarm Changed true"},
			{list(window("0", false), window("1", true)), "Motion[window0] Changed false; Motion[window1] Changed true"},
		}},
		"a line fires once": {steps: []step{
			{list(rule("line", true, 7), pulse(rule("line", false, 7))), "Crossed[1] 7"},
			{list(rule("line", true, 7)), ""},
			{list(rule("line", false)), ""},
			{list(echo(rule("line", true))), ""},
			{list(rule("line", false)), ""},
			{list(rule("line", true, 8)), "Crossed[1] 8"},
		}},
		"loitering ends with Deleted": {steps: []step{
			{list(rule("loitering", false)), ""},
			{list(rule("loitering", true, 7)), "ObjectIsLoitering[1] Initialized 7 2023-11-14T22:13:20.400Z"},
			{list(rule("loitering", true, 8, 7)), "ObjectIsLoitering[1] Changed 7 8 2023-11-14T22:13:20.400Z"},
			{list(rule("loitering", false)), "ObjectIsLoitering[1] Deleted"},
		}},
		"sound has no operation": {steps: []step{
			{list(vendorin.Signal{Kind: vendorin.Sound, Active: true}), "DetectedSound[Sound] true"},
			{list(vendorin.Signal{Kind: vendorin.Sound, Active: true}), ""},
		}},
		"a level waits its second": {steps: []step{
			{level(5), "Motion[window0] Initialized 5"}, {level(6), ""}, {level(700), ""}, {nil, "Motion[window0] Changed 100"},
		}},
		"an alarm that is never ended": {steps: []step{
			{list(with(rule("", true), func(s *vendorin.Signal) { s.Hold = 700 * time.Millisecond })), "Alarm[1] Initialized false; Alarm[1] Changed true"},
			{nil, ""},
			{nil, "Alarm[1] Changed false"},
		}},
		"rules rename, retype and drop": {
			mapping.Options{PulsesAsChanged: true, Rules: map[string]mapping.Rule{
				"1": {Name: "Gate", Type: "line"}, "back_door": {Type: mapping.RuleMotion}, "input0": {Type: mapping.RuleDrop},
			}},
			[]step{
				{list(pulse(rule("", false, 3))), "Crossed[Gate] Changed 3"},
				{list(vendorin.Signal{Kind: vendorin.Counter, ID: "1", Value: -2}), "Counter[1] Initialized -2"},
				{list(vendorin.Signal{Kind: vendorin.Rule, Name: "Back Door"}), "Motion[Back Door] Initialized false"},
				{list(vendorin.Signal{Kind: vendorin.Rule, Name: "Back Door", Active: true}), "Motion[Back Door] Changed true; MotionAlarm Changed true"},
				{list(vendorin.Signal{Kind: vendorin.Input, ID: "0"}, vendorin.Signal{Kind: vendorin.Relay, ID: "0"}), "Relay[relay0] Initialized inactive"},
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := mapping.New(vendorin.Format{}, c.options)
			testkit.Equal(t, "at first", brief(m.Tick(at(0))), "MotionAlarm Initialized false")
			for i, s := range c.steps {
				testkit.Equal(t, "step "+strconv.Itoa(i), brief(testkit.Must(m.Map(&vendorin.Frame{Signals: s.signals}, at(400*i)))), s.want)
			}
		})
	}
}

func TestOutage(t *testing.T) {
	m := mapping.New(vendorin.Format{}, mapping.Options{})
	m.SetOutage(mapping.Outage{}, at(0))
	f := &vendorin.Frame{
		Objects: []vendorin.Object{{Classes: []vendorin.Class{{Name: "Person"}}}},
		Signals: list(rule("field", true), vendorin.Signal{Kind: vendorin.Counter, ID: "1", Value: 9}),
	}
	testkit.Equal(t, "busy", brief(testkit.Must(m.Map(f, at(1)))),
		"ObjectsInside[1] Initialized false; ObjectsInside[1] Changed true; Counter[1] Initialized 9; MotionAlarm Changed true; Object[Objects] Human")
	testkit.Equal(t, "lost", brief(m.SetOutage(mapping.Outage{Video: true, Metadata: true}, at(2))),
		"ObjectsInside[1] Changed false; SignalLoss Changed true; MetadataLoss Changed true; MotionAlarm Changed false; Object[Objects]")
	testkit.Equal(t, "back", brief(m.SetOutage(mapping.Outage{}, at(3))), "SignalLoss Changed false; MetadataLoss Changed false")
}

func TestPropertyLimit(t *testing.T) {
	f := &vendorin.Frame{}
	for i := range 2100 {
		f.Signals = append(f.Signals, vendorin.Signal{Kind: vendorin.Rule, ID: strconv.Itoa(i)})
	}
	f.AddState(vendorin.Tamper, true)
	d, err := mapping.New(vendorin.Format{}, mapping.Options{}).Map(f, at(0))
	testkit.Fails(t, err, "limit of 2000")
	if len(d.Events) > 2000 || !strings.Contains(brief(d), "Tamper[Tamper] Changed true") {
		t.Errorf("%d events, or no tamper", len(d.Events))
	}
}

// Every kind of signal must be declared, valid, and have the items that its topic declares.
func TestEveryTopic(t *testing.T) {
	format, f := vendorin.Format{Features: vendorin.HasObjects | vendorin.HasPlates}, &vendorin.Frame{}
	format.RuleTypes = []vendorin.RuleType{"alarm", "line", "field", "loitering", "abandoned", "removed"}
	for kind := vendorin.Motion; kind <= vendorin.Activity; kind++ {
		format.Signals = append(format.Signals, kind)
		f.Signals = append(f.Signals, vendorin.Signal{Kind: kind, ID: "0", Active: true})
	}
	for _, ruleType := range format.RuleTypes {
		f.Signals = append(f.Signals, with(rule(ruleType, true, 1), func(s *vendorin.Signal) { s.Name = `<a> & "b"` }))
	}
	f.Objects = []vendorin.Object{{ID: 1, Classes: []vendorin.Class{{Name: "Car"}}, Plate: vendorin.Plate{Number: "<&>"}}}

	m := mapping.New(format, mapping.Options{})
	declared, d := m.Describe().Topics, testkit.Must(m.Map(f, at(0)))
	sent := map[*metadata.Topic]bool{}
	for _, e := range d.Events {
		sent[e.Topic] = true
		if !slices.Contains(declared, e.Topic) || e.Topic.Name == "" || len(e.Data) != len(e.Topic.Data) {
			t.Errorf("%q is not as declared", e.Topic.Name)
		}
	}
	testkit.Equal(t, "topics sent", len(sent), len(declared))
	testkit.Validate(t, d.Append(nil))
}
