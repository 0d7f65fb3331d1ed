package source_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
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

func TestUnusableVideoFailsWithItsCauseAndRecovers(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		quirk
		cause, key string
	}{
		"no parameter sets":           {quirk{pack: withoutSets(0)}, "without parameter sets", "`source:`"},
		"no PPS in H.265":             {quirk{codec: h265, pack: withoutSets(2)}, "without parameter sets", "`source:`"},
		"packets of no known codec":   {quirk{pack: sending(slices.Repeat([][]byte{[]byte("\x1Fscrambled")}, 30)...)}, "hold no pictures", "`source:`"},
		"a codec that is not relayed": {quirk{medias: track("video", 96, "VP9/90000", 0)}, "video VP9", "set the camera"},
		"every picture damaged":       {quirk{pack: losing(false)}, "packets were lost", "`transport:`"},
		"every key frame damaged":     {quirk{pack: losing(true), keys: overUDP}, "packets were lost", "`transport: tcp`"},
		"JPEG without a size":         {quirk{codec: mjpeg, pack: sizeInHeader(0, 0)}, "no x-dimensions", "`source:`"},
		"every JPEG cut short":        {quirk{codec: mjpeg, part: cutBy(100, withLength)}, "cut short", "`source:`"},
		"progressive JPEG":            {quirk{codec: mjpeg, part: progressive}, "only baseline JPEG", "`source:`"},
		"accepts UDP, sends nothing":  {quirk{pack: sending(), keys: overUDP}, "accepted UDP and sent nothing", "`transport: tcp`"},
		"accepts TCP, sends nothing":  {quirk{pack: sending()}, "accepted TCP and sent nothing", "`timeout:`"},
		"only TCP, asked for UDP":     {quirk{behaviour: testkit.Behaviour{Only: "TCP"}, keys: overUDP}, "461", "`transport: tcp`"},
		"only UDP, asked for TCP":     {quirk{behaviour: testkit.Behaviour{Only: "UDP"}, keys: "transport: tcp"}, "461", "`transport: udp`"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := c.madeUpFilm()
			if c.keys != "transport: tcp" { // Probe has no such flag.
				camera := startQuirkyCamera(t, &c.quirk, f)
				_, err := Probe(t.Context(), "cam", []string{camera.url}, ListenOptions{Duration: 2 * time.Second, UDP: c.keys == overUDP, Timeout: 3 * time.Second})
				testkit.Fails(t, err, c.cause)
				testkit.Fails(t, err, c.key)
			}

			broken := c.quirk
			broken.keys = strings.TrimPrefix(c.keys+", timeout: 1s", ", ")
			camera, r := broken.start(t, f)
			testkit.Eventually(t, "the cause", func() bool {
				status := r.cameraStatus()
				failure := status.Sources[0].Error
				return status.Health == web.Down && strings.Contains(failure, c.cause) && strings.Contains(failure, c.key)
			})
			r.log.Await(t, c.cause)
			testkit.Equal(t, "it has counted as connected", strings.Contains(r.log.String(), `"connected"`), false)

			mended := &quirk{part: withLength}
			camera.quirk.Store(mended)
			camera.Become(mended.behaviourFor(f))
			r.awaitHealthy(t)
		})
	}
}

func progressive(jpeg []byte) string {
	return withLength(bytes.Replace(jpeg, []byte{0xFF, 0xC0}, []byte{0xFF, 0xC2}, 1))
}

func TestVideoThatBecomesUnusableFails(t *testing.T) {
	t.Parallel()
	oversize := func(f film, p picture) []*rtp.Packet {
		return packetsOf(fragments(f, append(bytes.Clone(p[len(p)-slicesEach]), bytes.Repeat([]byte{1}, media.MaxPictureSize)...), 60000)...)
	}
	for cause, pack := range map[string]packing{"packets were lost": losing(true), "larger than the limit": oversize} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			q := &quirk{keys: "timeout: 1s"}
			camera, r := q.start(t, q.madeUpFilm())
			r.awaitHealthy(t)
			camera.quirk.Store(&quirk{pack: pack})
			testkit.Eventually(t, "the cause", func() bool { return strings.Contains(r.cameraStatus().Sources[0].Error, cause) })
			camera.quirk.Store(q)
			r.awaitHealthy(t)
		})
	}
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
			q := quirks()[name]
			camera := startQuirkyCamera(t, &q, q.madeUpFilm())
			_, err := Probe(t.Context(), "cam", []string{camera.url}, ListenOptions{Duration: 2 * time.Second, UDP: q.keys == overUDP})
			testkit.Fails(t, err, "Its video: "+want)
		})
	}
}
