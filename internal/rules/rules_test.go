package rules_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
)

func TestTheJSONFormNeverChanges(t *testing.T) {
	const text = `[{"name":"In","type":"LineCounting","segments":[[[0.5,0.9],[0.5,0.3]]],"direction":"right","anchor":"centre","classes":["Person"],` +
		`"confidence":0.5,"motion":true,"disarmed":true,"send_crossings":true,"pass_all_polylines":true,"report_time_interval":"1m30s","reset_times":["23:30:05"]},` +
		`{"name":"Yard","type":"FieldDetector","field":[[0,0],[1,0],[1,1]],"after":"500ms","loitering":"30s"}]`
	var list []rules.Rule
	testkit.Check(json.Unmarshal([]byte(text), &list))
	testkit.Check(rules.CheckAll(list))
	testkit.Equal(t, "reset", list[0].ResetTimes, []rules.TimeOfDay{23*3600 + 30*60 + 5})
	testkit.Equal(t, "JSON", string(testkit.Must(json.Marshal(list))), text)
}

func TestBadRules(t *testing.T) {
	for text, want := range map[string]string{
		`"type": "Line"`:                                              `unknown type "Line"`,
		`"name": ""`:                                                  "the name is empty",
		`"name": "a\nb"`:                                              "cannot be printed",
		`"segments": [[[0, 0], [0, 0]]]`:                              "too few points",
		`"segments": [[[0, 0], [640, 1]]]`:                            "looks like pixels",
		`"segments": [[[0, 0], [-0.5, 1]]]`:                           "outside the picture",
		`"segments": [[[0, 0], [1, null]]]`:                           "expected a point",
		`"segments": [[], []]`:                                        "takes no second polyline",
		`"field": [[0, 0]]`:                                           "takes no polygon",
		`"type": "Ignore", "field": [[0, 0], [0.5, 0.5], [1, 1]]`:     "no inside",
		`"direction": "up"`:                                           "unknown direction",
		`"confidence": 50`:                                            "from 0 to 1",
		`"type": "FieldDetector", "after": "25h"`:                     "limit of 24h",
		`"type": "LineCounting", "reset_times": ["12:00:00Z"]`:        "not a local time",
		`"segments": [[` + strings.Repeat("[0, 0],", 64) + `[1, 1]]]`: "65 points; the limit is 64",
	} {
		r := rules.Rule{Name: "a", Type: rules.LineDetector}
		err := json.Unmarshal([]byte("{"+text+"}"), &r)
		testkit.Fails(t, errors.Join(err, r.Check()), want)
	}
	testkit.Fails(t, rules.CheckPolyline([]rules.Point{{X: 1}, {Y: math.NaN()}}), "not a pair of numbers")
}

func TestListsOfRules(t *testing.T) {
	var list []rules.Rule
	for i := range rules.MaxRules + 1 {
		list = append(list, rules.Rule{Name: fmt.Sprint("Rule ", i), Type: rules.Types()[i%len(rules.Types())]})
	}
	testkit.Check(rules.CheckAll(list[1:]))
	testkit.Equal(t, "too many", errors.Is(rules.CheckAll(list), rules.ErrTooMany), true)
	list[1].Name = "rule_0"
	testkit.Equal(t, "one name", errors.Is(rules.CheckAll(list[:2]), rules.ErrNameTaken), true)
}

func TestAResetComesOnceADayWhenTheClocksChange(t *testing.T) {
	paris := testkit.Must(time.LoadLocation("Europe/Paris"))
	r := rules.Rule{ResetTimes: []rules.TimeOfDay{2*3600 + 1800}}
	at := time.Date(2026, 1, 1, 0, 0, 0, 0, paris)
	for day := range 365 {
		at = r.NextReset(at, paris)
		testkit.Equal(t, "day", at.YearDay(), day+1)
	}
}

func TestYAMLSaysWhatItCannotExpress(t *testing.T) {
	line := [][]rules.Point{{{X: 0.5}, {X: 0.5, Y: 1}}}
	testkit.Equal(t, "text", rules.YAML([]rules.Rule{
		{Name: "In", Type: rules.LineCounting, Segments: line, SendCrossings: true, ResetTimes: []rules.TimeOfDay{0}},
		{Name: "Hall", Type: rules.OccupancyCounting, Segments: line},
	}), `# Hall is left out, since these keys cannot express the type OccupancyCounting.
lines:
  # In this form it has no ResetTime.
  In: {points: [[0.5, 0], [0.5, 1]], count: true}
`)
}
