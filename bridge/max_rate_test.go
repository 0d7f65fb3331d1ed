package bridge

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// twoWalks is a recording of 49 frames, a gap, and 49 more. Each frame has a track of its own.
func twoWalks(perSecond float64) string {
	var text strings.Builder
	for i := range 98 {
		const record = `{"time": %.3f, "objects": [{"id": %d, "box": [0.%02d, 0, 1, 1]}, {"id": %d, "box": [0, 0, 1, 1]}]}` + "\n"
		fmt.Fprintf(&text, record, 1.7e9+float64(i)/perSecond+float64(i/49*60), 1+i/49, i, 10+i)
	}
	return text.String()
}

func TestConvertWithMaxRate(t *testing.T) {
	t.Parallel()
	convert := func(rate string) [][]byte {
		var out bytes.Buffer
		testkit.Must(Convert(t.Context(), strings.NewReader(twoWalks(25)), &out, ConvertOptions{Set: []string{"format=json", "max_rate=" + rate}}))
		return bytes.Split(bytes.TrimSpace(out.Bytes()), []byte("\n"))
	}
	all := convert("0")
	for rate, most := range map[string]int{"10": 65, "0.5": 10} {
		documents := convert(rate)
		testkit.Equal(t, "events", testkit.Events(documents...), testkit.Events(all...))
		if frames := len(testkit.Find(documents, "//Frame")); frames > most {
			t.Errorf("max_rate: %s gives %d frames", rate, frames)
		}
		lastLeft := map[string]string{}
		for _, o := range testkit.Find(documents, "//Object") {
			lastLeft[o.SelectAttrValue("ObjectId", "")] = o.FindElement(".//BoundingBox").SelectAttrValue("left", "")
		}
		testkit.Equal(t, "tracks", len(lastLeft), 100)
		testkit.Equal(t, "where the walks end", []string{lastLeft["1"], lastLeft["2"]}, []string{"-0.04", "0.94"})
	}
}

func TestProbeProposesMaxRateForAFastSource(t *testing.T) {
	t.Parallel()
	for perSecond, want := range map[float64]bool{25: true, 12.5: true, 10: false, 1: false} {
		file := testkit.WriteFile(t, "walks.json", []byte(twoWalks(perSecond)))
		printed := testkit.Must(Probe(t.Context(), "cam", []string{file}, ListenOptions{}))
		testkit.Equal(t, fmt.Sprint("proposed at ", perSecond), strings.Contains(printed, "\n    max_rate: 10 "), want)
	}
}
