package live

import (
	"math"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/bosch"
)

// playCrowd sends some frames of ten people, 25 a second, and returns their documents.
func playCrowd(c testCamera, from, to int) [][]byte {
	before := len(c.Documents())
	for frame := from; frame < to; frame++ {
		records := simulator.Records("bosch", scene.Crowd(frame, 10))
		for i, record := range records {
			p := &vendorin.Payload{Carrier: vendorin.Packet, Data: record, Timestamp: uint32(3600 * frame), End: i == len(records)-1}
			c.analytics.decode(p, source.Moment{Time: time.Now()})
		}
		time.Sleep(40 * time.Millisecond)
	}
	return c.Documents()[before:]
}

func TestOutlinesAreWorkedOutOnlyForAReader(t *testing.T) {
	const keys = "source: 'rtsp://192.0.2.1/', lines: {Gate: {points: [[0.4, 0], [0.4, 1]], count: true}}"
	var events [2][]string
	var outlines, rates [2]int
	for i, isUnread := range []bool{false, true} {
		withRig(t, func(t *testing.T, r *rig) {
			c := r.start(bosch.Format(), keys)
			c.SetUnread(isUnread)
			documents := playCrowd(c, 0, 250)
			outlines[i] = len(testkit.Find(documents, "//Object//Polygon"))
			rates[i] = c.Status("").BitRates.Metadata
			for _, e := range testkit.Find(documents, "//NotificationMessage//SimpleItem") {
				events[i] = append(events[i], e.SelectAttrValue("Value", ""))
			}
			testkit.Equal(t, "the line has counted", c.values("Counter", "Count") != "0", true)
			c.SetUnread(false)
			testkit.Equal(t, "outlines in a new reader's first frame", len(testkit.Find(playCrowd(c, 250, 251), "//Object//Polygon")), 10)
		})
	}
	testkit.Equal(t, "outlines, read and in a sample a second", outlines, [2]int{2500, 100})
	testkit.Equal(t, "events", events[1], events[0])
	if math.Abs(float64(rates[1])/float64(rates[0])-1) > 0.05 {
		t.Errorf("the estimates of the bit rate differ: %v", rates)
	}
}

func TestUnderMaxRateEachFrameThatIsSentIsWhole(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		documents := playCrowd(r.start(bosch.Format(), "source: 'rtsp://192.0.2.1/', max_rate: 10"), 0, 250)
		frames := len(testkit.Find(documents, "//Frame[@Source='"+metadata.SceneModule+"']"))
		testkit.Equal(t, "about 100 frames", frames >= 99 && frames <= 101, true)
		for _, part := range []string{"//Object//Polygon", "//Appearance/Color"} {
			testkit.Equal(t, part, len(testkit.Find(documents, part)), 10*frames)
		}
	})
}
