package config

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
)

const (
	withObjects = "anonymous: true\ncameras:\n  - name: gate\n    format: vcasys\n    source: a.xml\n    onvif: 1\n    "
	aLine       = "points: [[0.5, 0], [0.5, 1]]"
	aZone       = "points: [[0, 0], [1, 0], [1, 1]]"
)

func TestBadLinesAndZones(t *testing.T) {
	var many string
	for i := range rules.MaxRules {
		many += fmt.Sprintf("L%d: {%s}, ", i, aLine)
	}
	for text, want := range map[string]string{
		"lines: {In: {points: [[0.5, 0.5]]}}":                                   "b.yml:7: cameras[0].lines.In.points: too few points: a line needs at least 2",
		"zones: {Yard: {" + aLine + "}}":                                        "zones.Yard.points: too few points: a zone needs at least 3",
		"zones: {Yard: {points: []}}":                                           "too few points",
		"lines: {In: {points: [[320, 0], [320, 480]]}}":                         "[320, 0] looks like pixels",
		"lines: {In: {points: [[NaN, 0], [1, 1]]}}":                             "not a pair of numbers",
		"lines: {In: {points: [[.nan, 0], [1, 1]]}}":                            `points[0]: ".nan" is not a number`,
		"lines: {In: {points: [[0,5, 0,5], [1, 1]]}}":                           "points[0]: expected a point as [x, y]",
		"lines: {In: {count: true}}":                                            "lines.In.points: this key is needed",
		"lines: {In: [[0, 0], [1, 1]]}":                                         "lines.In: expected `points`",
		"lines: [a]":                                                            "expected `key: value` entries",
		"lines: {In: {" + aLine + ", direction: up}}":                           `unknown direction "up"`,
		"lines: {In: {" + aLine + ", anchor: top}}":                             `unknown anchor "top"`,
		"lines: {In: {" + aLine + ", confidence: 80}}":                          "from 0 to 1",
		"lines: {In: {" + aLine + ", classes: [Humen]}}":                        `In: unknown class "Humen"; did you mean "Human"?`,
		"lines: {In: {" + aLine + ", after: 1s}}":                               "lines.In.after: unknown key",
		"zones: {Yard: {" + aZone + ", loitering: 30}}":                         `"30" is not a duration`,
		"zones: {Yard: {" + aZone + ", ignore: true, motion: true}}":            "a zone with `ignore` raises nothing",
		"lines: {In: {" + aLine + "}}\n    zones: {in: {" + aZone + "}}":        "a name of its own",
		"lines: {" + many + "In: {" + aLine + "}}":                              "there are 65; the limit is 64",
		"lines: {" + many + "}\n    zones: {Yard: {" + aZone + "}}":             "there are 65; the limit is 64",
		"lines: {In: {points: [" + strings.Repeat("[0, 0], ", 64) + "[1, 1]]}}": "65 points; the limit is 64",
	} {
		_, err := parse(withObjects + text)
		testkit.Fails(t, err, want)
	}
	_, err := parse(minimal + "    lines: {In: {" + aLine + "}}")
	testkit.Fails(t, err, "b.yml:7: cameras[0].lines: the format axis has no objects")
}

func TestLinesAndZonesAddToTheDefaults(t *testing.T) {
	c := testkit.Must(parse(withObjects + "lines: {In: {" + aLine + ", count: yes}, Out: {" + aLine + `, classes: forklift}}
    classes: {Truck: Forklift}
  - {name: plain, format: axis, source: a.h264, onvif: 2}
defaults: {lines: {In: {` + aLine + "}}, zones: {Yard: {" + aZone + "}}}"))
	var got []string
	for _, r := range c.Cameras[0].Mapping().OwnRules {
		got = append(got, r.Name+" "+string(r.Type))
	}
	testkit.Equal(t, "rules", got, []string{"In LineCounting", "Yard FieldDetector", "Out LineDetector"})
	testkit.Equal(t, "without objects", len(c.Cameras[1].OwnRules), 0)
}

func TestRulesAsYAMLReadBackTheSame(t *testing.T) {
	line, zone := [][]rules.Point{{{X: 1.0 / 3}, {X: 1e-7, Y: 1}}}, []rules.Point{{}, {X: 1}, {X: 1, Y: 1}}
	for _, name := range []string{"In", "Front door", "no", "007", `it's "a": #b, {c} \n`, "${HOME}", "<<", "Tür 🚪", "- a", "~"} {
		list := []rules.Rule{
			{Name: name, Type: rules.LineDetector, Segments: line, Direction: rules.Left, Classes: []string{"person", "Vehicle/Car"}, Confidence: 0.55},
			{Name: name + "2", Type: rules.LineCounting, Segments: line, SendCrossings: true, Anchor: rules.Centre, Motion: true},
			{Name: name + "3", Type: rules.FieldDetector, Field: zone, After: rules.Duration(1500 * time.Microsecond), Loitering: rules.Duration(time.Hour)},
			{Name: name + "4", Type: rules.Ignore, Field: zone},
		}
		c, err := parse(withObjects + strings.ReplaceAll(rules.YAML(list), "\n", "\n    "))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		testkit.Equal(t, name, c.Cameras[0].OwnRules, list)
	}
}
