package bridge

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/ntp"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// checkOverTime holds a reader's documents of the simulator's scene to the rules of docs/mapping.md.
func checkOverTime(t *testing.T, camera string, reader *testkit.Reader) {
	t.Helper()
	documents := reader.Documents()
	checkTimes(t, camera, reader, documents)
	checkBoxes(t, camera, documents)

	states := map[string]string{}
	for i, document := range documents {
		for _, e := range testkit.Events(document) {
			name, value := fmt.Sprint(e.Topic, e.Source), fmt.Sprint(e.Data)
			was, known := states[name]
			states[name] = value
			switch {
			case i == 0 || e.Operation == "" || e.Operation == "Deleted":
			case !known && (e.Operation != "Initialized" || strings.Contains(value, ":true")):
				t.Errorf("%s: %s starts as %s %s", camera, name, e.Operation, value)
			case known && (e.Operation != "Changed" || value == was):
				t.Errorf("%s: %s is %s from %s to %s", camera, name, e.Operation, was, value)
			}
		}
	}
}

func timeOfFrame(document []byte) (time.Time, bool) {
	text := testkit.Answer{Body: document}.Text("Frame/@UtcTime")
	at, err := time.Parse(time.RFC3339, text)
	return at, err == nil
}

// checkTimes checks that UtcTime never goes back, and that RTP and RTCP give each document the same instant.
func checkTimes(t *testing.T, camera string, reader *testkit.Reader, documents [][]byte) {
	t.Helper()
	ends := slices.DeleteFunc(slices.Clone(reader.Packets(analytics)), func(p *rtp.Packet) bool { return !p.Marker })
	report := reader.Reports(analytics)[0]
	var last time.Time
	for i, document := range documents {
		at, hasFrame := timeOfFrame(document)
		if !hasFrame {
			continue
		}
		if at.Before(last) {
			t.Errorf("%s: %s comes after %s", camera, at, last)
		}
		last = at
		// The states that a new reader gets may hold the next few timestamps back.
		byRTP := ntp.Decode(report.NTPTime).Add(time.Duration(int32(ends[i].Timestamp-report.RTPTime)) * time.Second / 90000)
		if ends[i].Timestamp != ends[0].Timestamp && byRTP.Sub(at).Abs() > 3*time.Millisecond {
			t.Fatalf("%s: the document of %s has the timestamp of %s", camera, at, byRTP)
		}
	}
}

// checkBoxes checks that no box blinks or outlives its Delete. The scene's figures are never hidden.
func checkBoxes(t *testing.T, camera string, documents [][]byte) {
	t.Helper()
	var drawn, gone []string
	for _, document := range documents {
		answer := testkit.Answer{Body: document}
		if len(answer.All("Frame")) == 0 {
			continue
		}
		now := answer.Texts("Frame/Object/@ObjectId")
		for _, id := range drawn {
			if !slices.Contains(now, id) {
				gone = append(gone, id)
			}
		}
		if slices.ContainsFunc(now, func(id string) bool { return slices.Contains(gone, id) }) {
			t.Errorf("%s: one of %v returns; gone are %v", camera, now, gone)
		}
		gone = append(gone, answer.Texts("Delete/@ObjectId")...)
		drawn = now
	}
}

func TestDelayDatesBoxesBackAndNothingBlanksThem(t *testing.T) {
	t.Parallel()
	r := startBridge(t, "format: json, delay: 20s, track_timeout: 1h")
	reader := r.play(t, testkit.ReaderOptions{})
	after := reader.Await(t, 0, "<tt:Frame")
	sent := time.Now()
	r.post(t, `{"objects": [{"id": 7, "box": [0, 0, 1, 1]}], "pulses": [{"type": "tamper"}]}`)
	answered := time.Now()
	after = reader.Await(t, after, `ObjectId="7"`)
	at, _ := timeOfFrame(reader.Documents()[after-1])
	latest := answered.Add(-20 * time.Second).Round(time.Millisecond) // As UtcTime is rounded.
	if at.Before(sent.Add(-20*time.Second-time.Millisecond)) || at.After(latest) {
		t.Errorf("a record that came at %s bears %s", sent, at)
	}

	// No record prompts the pulse's end.
	reader.Await(t, after, `"IsTamper" Value="false"`)
	documents := reader.Documents()
	for _, document := range documents[after:] {
		testkit.Equal(t, "objects", testkit.Answer{Body: document}.Texts("Object/@ObjectId"), []string{"7"})
	}
	events := slices.DeleteFunc(testkit.Events(documents...), func(e testkit.Event) bool { return e.Operation != "Changed" || e.Data["IsTamper"] == "" })
	testkit.Equal(t, "the pulse", events[1].Time.Sub(events[0].Time), 2*time.Second)
	checkTimes(t, "json", reader, documents)
}
