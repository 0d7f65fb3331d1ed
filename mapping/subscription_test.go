package mapping_test

import (
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	own "github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Each step is a way (F for the format, S for the subscription), and what it brings: "on", "off", "cross" or "lost".
func TestNewsThatComesByBothWaysCountsOnce(t *testing.T) {
	for name, c := range map[string]struct{ steps, want string }{
		"in step":                      {"Fon Son Foff Soff", "true false"},
		"one way is late":              {"Fon Foff Fon Foff Son Soff Son Soff", "true false true false"},
		"the lead changes":             {"Fon Son Soff Son Foff Fon Foff Soff", "true false true false"},
		"one way misses an end":        {"Fon Son Foff Fon Son Soff Foff", "true false true false"},
		"a way that repeats its state": {"Foff Son Foff Fon Fon Soff Fon Foff", "true false"},
		"only one way":                 {"Son Soff Son", "true false true"},
		"pulses":                       {"Fcross Fcross Scross Scross Scross Fcross", "cross cross cross"},
		"the other way holds it":       {"Fon Son Flost", "true"},
		"both are lost":                {"Fon Son Slost Flost", "true false"},
		"only its own way ends it":     {"Son Flost Soff Fon Slost", "true false true"},
		"its own way is lost":          {"Son Slost", "true false"},
	} {
		m := mapping.New(vendorin.Format{}, mapping.Options{HasSubscription: true})
		at := time.Unix(0, 0)
		var got []string
		for step := range strings.FieldsSeq(c.steps) {
			at = at.Add(100 * time.Millisecond)
			f := &vendorin.Frame{Partial: true, Subscribed: step[0] == 'S', Stopped: step == "Slost"}
			switch step[1:] {
			case "on", "off":
				f.Signals = list(vendorin.Signal{Kind: vendorin.Input, ID: "0", Active: step[1:] == "on"})
			case "cross": // The two ways number the rule differently, and name it alike.
				f.Signals = list(vendorin.Signal{Kind: vendorin.Rule, Type: vendorin.RuleLine, ID: step[:1], Name: "Gate", Pulse: true})
			}
			d := testkit.Must(m.Map(f, at))
			if step == "Flost" {
				d = m.Restart(at)
			}
			for _, e := range d.Events {
				if strings.HasSuffix(e.Topic.Name, "Crossed") {
					got = append(got, "cross")
				} else if e.Operation == metadata.Changed {
					got = append(got, e.Data[0].Value)
				}
			}
		}
		testkit.Equal(t, name, strings.Join(got, " "), c.want)
	}
}

func TestACrossingOfTheBridgesOwnIsNeverTakenForARepeat(t *testing.T) {
	line := own.Rule{Name: "Gate", Type: own.LineDetector, Segments: [][]own.Point{{{X: 0.5, Y: 0}, {X: 0.5, Y: 1}}}}
	m := mapping.New(vendorin.Format{}, mapping.Options{HasSubscription: true, OwnRules: []own.Rule{line}})
	crossings := 0
	for i, x := range []float64{0.1, 0.8, 0.1, 0.8} {
		at := time.Unix(int64(i), 0)
		if i%2 == 0 {
			testkit.Must(m.Map(&vendorin.Frame{Partial: true, Subscribed: true}, at))
		}
		f := &vendorin.Frame{}
		f.AddObject(1).Box = vendorin.Some(vendorin.Box{Left: x, Top: 0.4, Right: x + 0.1, Bottom: 0.6})
		crossings += strings.Count(brief(testkit.Must(m.Map(f, at))), "Crossed")
	}
	testkit.Equal(t, "crossings", crossings, 3)
}
