package live

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin/json"
)

// walk sends 25 frames a second, of which each has the same track and one of its own.
func (a *attempt) walk(frames int) {
	for i := range frames {
		a.say(fmt.Sprintf(`{"objects": [{"id": 1, "box": [0.%03d, 0, 1, 1]}, {"id": %d, "box": [0, 0, 1, 1]}]}`, i, 10+i))
		time.Sleep(40 * time.Millisecond)
	}
}

func TestMaxRateLive(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		c := r.start(json.Format(), fromEngine+", max_rate: 10")
		engine := r.accept()
		time.Sleep(500 * time.Millisecond)
		before := len(c.Documents())
		engine.walk(250)
		testkit.Equal(t, "frames in 10 s", len(testkit.Find(c.Documents()[before:], "//Frame")), 100)
		time.Sleep(400 * time.Millisecond)
		boxes := testkit.Find(c.Documents(), "//Object[@ObjectId='1']//BoundingBox")
		testkit.Equal(t, "the last position", boxes[len(boxes)-1].SelectAttrValue("left", ""), "-0.502")

		faster := *c.Keys()
		faster.MaxRate = 0
		c.Become(&faster)
		time.Sleep(time.Minute)
		testkit.Equal(t, "Deletes", len(testkit.Find(c.Documents(), "//Delete")), 251)
		before = len(c.Documents())
		engine.walk(25)
		testkit.Equal(t, "frames in a second after a reload", len(testkit.Find(c.Documents()[before:], "//Frame")), 25)
	})
}

func TestALowMaxRateKeepsTheSignOfLifeAndDelaysNoEvent(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		c := r.start(json.Format(), fromEngine+", max_rate: 0.1")
		engine := r.accept()
		for range 30 {
			before := len(c.Documents())
			engine.walk(25)
			c.healthAfter(0)
			testkit.Equal(t, "a second has a document", len(c.Documents()) > before, true)
		}
		engine.say(`{"pulses": [{"type": "tamper"}]}`)
		testkit.Equal(t, "the alarm", c.values("Tamper", "IsTamper"), "false true")
		testkit.Equal(t, "at most 4 frames in 30 s", len(testkit.Find(c.Documents(), "//Frame")) <= 4, true)

		engine.say(`{"objects": [{"id": 999, "box": [0, 0, 1, 1]}]}`)
		c.Stop()
		for _, element := range []string{"Object", "Delete"} {
			testkit.Equal(t, element+" at a stop", len(testkit.Find(c.Documents(), "//"+element+"[@ObjectId='999']")), 1)
		}
	})
}

func TestBitRates(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		c := r.start(json.Format(), "source: 'rtsp://192.0.2.1/', max_rate: 10")
		camera := r.accept()
		picture := &media.Unit{Track: &media.Track{Codec: media.JPEG}, Key: true, Packets: []*rtp.Packet{{Payload: make([]byte, 1000)}}}
		before := 0
		for i := range 500 {
			if i == 250 {
				before = len(c.Documents())
			}
			camera.Unit(picture)
			c.analytics.decode(streamed(`{"objects": [{"id": 1, "box": [0, 0, 1, 1]}]}`))
			time.Sleep(40 * time.Millisecond)
		}
		bits := 0
		for _, document := range c.Documents()[before:] {
			bits += 8 * len(document)
		}
		rates := c.Status("").BitRates
		testkit.Equal(t, "video", rates.Video, 25*8000)
		if math.Abs(float64(10*rates.Metadata)/float64(bits)-1) > 0.1 {
			t.Errorf("the metadata's is %d, and 10 s had %d bits", rates.Metadata, bits)
		}
		c.healthAfter(12 * time.Second)
		testkit.Equal(t, "video that has stopped", c.Status("").BitRates.Video, 0)
	})
}
