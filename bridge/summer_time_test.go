package bridge

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestConvertTellsTheHourThatComesTwiceFromItself(t *testing.T) {
	t.Parallel()
	// Go reads such a time as the second hour east of Greenwich, and as the first to the west.
	for name, start := range map[string]time.Time{
		"Europe/Berlin":    time.Date(2025, 10, 25, 23, 0, 0, 0, time.UTC),
		"America/New_York": time.Date(2025, 11, 2, 4, 0, 0, 0, time.UTC),
	} {
		for _, layout := range []string{time.DateTime, time.RFC3339} {
			var in, out bytes.Buffer
			var got, want []string
			for i := range 48 {
				at := start.Add(time.Duration(i) * 5 * time.Minute)
				fmt.Fprintf(&in, `{"time": %q, "objects": []}`+"\n", at.In(testkit.Must(time.LoadLocation(name))).Format(layout))
				want = append(want, at.Format("2006-01-02T15:04:05.000Z"))
			}
			testkit.Must(Convert(t.Context(), &in, &out, ConvertOptions{Set: []string{"format=json", "timezone=" + name}}))
			for line := range strings.Lines(out.String()) {
				got = append(got, testkit.Answer{Body: []byte(line)}.Text("Frame/@UtcTime"))
			}
			testkit.Equal(t, name+" as "+layout, got, want)
		}
	}
}
