package source_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// losing leaves out the second packet of each key frame's first slice, or of every picture's.
func losing(onlyKeys bool) packing {
	return func(f film, p picture) []*rtp.Packet {
		sets, rest := f.cutSets(p)
		packets := everyUnitFragmented(f, rest)
		if len(sets) > 0 || !onlyKeys {
			packets[1].Payload = nil
		}
		return append(markerOnEveryUnit(f, sets), packets...)
	}
}

func sending(payloads ...[]byte) packing {
	return func(film, picture) []*rtp.Packet { return packetsOf(payloads...) }
}

// A badCamera sends video that no reader could use.
type badCamera struct {
	quirk
	// The failure must name the cause, and the key that helps.
	cause, key string
}

func badCameras() map[string]badCamera {
	return map[string]badCamera{
		"no parameter sets":           {quirk{pack: withoutSets(0)}, "without parameter sets", "`source:`"},
		"no PPS in H.265":             {quirk{codec: h265, pack: withoutSets(2)}, "without parameter sets", "`source:`"},
		"packets of no known codec":   {quirk{pack: sending(slices.Repeat([][]byte{[]byte("\x1Fscrambled")}, 30)...)}, "hold no pictures", "`source:`"},
		"a codec that is not relayed": {quirk{medias: track("video", 96, "VP9/90000", 0)}, "video VP9", "set the camera"},
		"every picture damaged":       {quirk{pack: losing(false)}, "packets were lost", "`transport:`"},
		"every key frame damaged":     {quirk{pack: losing(true), transport: "udp"}, "packets were lost", "`transport: tcp`"},
		"JPEG without a size":         {quirk{codec: mjpeg, pack: sizeInHeader(0, 0)}, "no x-dimensions", "`source:`"},
		"every JPEG cut short":        {quirk{codec: mjpeg, part: cutBy(100, withLength)}, "cut short", "`source:`"},
		"progressive JPEG":            {quirk{codec: mjpeg, part: progressive}, "only baseline JPEG", "`source:`"},
		"accepts UDP, sends nothing":  {quirk{pack: sending(), transport: "udp"}, "accepted UDP and sent nothing", "`transport: tcp`"},
		"accepts TCP, sends nothing":  {quirk{pack: sending()}, "accepted TCP and sent nothing", "`timeout:`"},
		"only TCP, asked for UDP":     {quirk{behaviour: testkit.Behaviour{Only: "TCP"}, transport: "udp"}, "461", "`transport: tcp`"},
		"only UDP, asked for TCP":     {quirk{behaviour: testkit.Behaviour{Only: "UDP"}, transport: "tcp"}, "461", "`transport: udp`"},
	}
}

func TestUnusableVideoFailsWithItsCauseAndRecovers(t *testing.T) {
	t.Parallel()
	for name, c := range badCameras() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := c.madeUpFilm()
			c.timeout = 3 * time.Second
			camera := startQuirkyCamera(t, &c.quirk, f)
			sink, failure := c.run(t, camera)
			testkit.Eventually(t, "the failure", func() bool { return len(failure) > 0 })
			err := <-failure
			testkit.Fails(t, err, c.cause)
			testkit.Fails(t, err, c.key)
			testkit.Equal(t, "frames that a reader could play", len(playable(sink)), 0)

			camera.mend(f)
			sink, failure = c.run(t, camera)
			awaitVideo(t, sink, failure, 1)
		})
	}
}

func TestProbeNamesTheCauseOfUnusableVideo(t *testing.T) {
	t.Parallel()
	for name, c := range badCameras() {
		if c.transport == "tcp" { // Probe has no such flag.
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.timeout = 3 * time.Second
			err := c.probe(t)
			testkit.Fails(t, err, c.cause)
			testkit.Fails(t, err, c.key)
		})
	}
}

// probe always fails, since these cameras have no metadata.
func (q *quirk) probe(t *testing.T) error {
	t.Helper()
	camera := startQuirkyCamera(t, q, q.madeUpFilm())
	options := bridge.ListenOptions{Duration: 2 * time.Second, UDP: q.transport == "udp", Timeout: q.timeout}
	_, err := bridge.Probe(t.Context(), "cam", []string{camera.url}, options)
	return err
}

func progressive(jpeg []byte) string {
	return withLength(bytes.Replace(jpeg, []byte{0xFF, 0xC0}, []byte{0xFF, 0xC2}, 1))
}

func TestProbeCopesWithQuirks(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"only UDP, and 461 for TCP":                    "H264, 640x360",
		"0.9 s over each answer":                       "H264, 640x360",
		"6 s to the first packet":                      "H264, 640x360",
		"6 s to the first JPEG":                        "JPEG, 160x32",
		"sequence numbers that never rise":             "H264, 640x360",
		"another payload type, over UDP":               "H264, 640x360",
		"H.265 behind an SDP that says H264":           "H265, 128x96",
		"H.265's sets only in the SDP":                 "H265, 128x96",
		"sipsorcery-org/sipsorcery#1387, x-dimensions": "JPEG, 2560x32",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			q := quirkNamed(t, name)
			q.timeout = 0 // The default must do.
			testkit.Fails(t, q.probe(t), "Its video: "+want)
		})
	}
}
