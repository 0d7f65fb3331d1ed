package dome_test

import (
	"bytes"
	"image"
	"image/jpeg"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph264"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/panorama"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func (c client) play(profile string) *testkit.Reader {
	uri := c.call("trt:GetStreamUri", element("ProfileToken", profile)).Text("Uri")
	return testkit.Play(c.t, strings.Replace(uri, "//", "//admin:"+password+"@", 1), testkit.ReaderOptions{})
}

// frames returns the NAL units of each whole frame so far.
func frames(reader *testkit.Reader) (all [][][]byte) {
	decoder := &rtph264.Decoder{PacketizationMode: 1}
	testkit.Check(decoder.Init())
	for _, packet := range reader.Packets(description.MediaTypeVideo) {
		if units, err := decoder.Decode(packet); err == nil {
			all = append(all, units)
		}
	}
	return all
}

func awaitFrames(t *testing.T, reader *testkit.Reader, more int) [][][]byte {
	want := len(frames(reader)) + more
	testkit.Eventually(t, "frames", func() bool { return len(frames(reader)) >= want })
	return frames(reader)
}

func idrs(all [][][]byte) (indices []int) {
	for i, units := range all {
		if units[len(units)-1][0]&0x1F == 5 {
			indices = append(indices, i)
		}
	}
	return indices
}

func TestFFmpegSeesTheDomeTurn(t *testing.T) {
	t.Parallel()
	ffmpeg := testkit.Tool(t, "ffmpeg")
	for profile, size := range map[string]image.Point{dome.MainProfile: {512, 288}, dome.SubProfile: {256, 144}} {
		planes := func(view panorama.View) []byte {
			picture := panorama.Draw(view, size.X, size.Y)
			return slices.Concat(picture.Y, picture.Cb, picture.Cr)
		}
		c := start(t, dome.Options{GOP: 10000})
		reader := c.play(profile)
		awaitFrames(t, reader, 2)
		c.call("tptz:AbsoluteMove", mainProfile, element("Position", panTilt(0.25, -0.125), zoom(0.25)))
		moved := planes(panorama.View{Pan: 0.25, Tilt: -0.125, Zoom: 0.25})
		var first []byte
		testkit.Eventually(t, "the picture after the move", func() bool {
			var clip []byte
			for _, unit := range slices.Concat(awaitFrames(t, reader, 4)...) {
				clip = append(append(clip, 0, 0, 0, 1), unit...)
			}
			decoded := testkit.Run(t, clip, ffmpeg, "-v", "error", "-xerror", "-err_detect", "explode", "-f", "h264", "-i", "-", "-f", "rawvideo", "-")
			first = decoded[:len(moved)]
			return bytes.HasSuffix(decoded, moved)
		})
		testkit.Equal(t, "the first picture is the start", bytes.Equal(first, planes(panorama.View{})), true)
		testkit.Equal(t, "the picture has changed", bytes.Equal(first, moved), false)
		testkit.Equal(t, "IDRs", idrs(frames(reader)), []int{0})
	}
}

func TestKeyFrames(t *testing.T) {
	t.Parallel()
	regular := start(t, dome.Options{GOP: 3}).play(dome.SubProfile)
	testkit.Equal(t, "IDRs", idrs(awaitFrames(t, regular, 7)[:7]), []int{0, 3, 6})

	c := start(t, dome.Options{GOP: 10000})
	reader := c.play(dome.MainProfile)
	still := awaitFrames(t, reader, 2)[1][0]
	if len(still) > 16 {
		t.Errorf("a frame in which nothing moves has %d bytes", len(still))
	}
	for i, operation := range []string{"trt:SetSynchronizationPoint", "tr2:SetSynchronizationPoint"} {
		c.call(operation, mainProfile)
		testkit.Eventually(t, "an IDR after "+operation, func() bool { return len(idrs(frames(reader))) == i+2 })
	}
}

func TestMetadataTrackHasTheEventsOfThePullPoints(t *testing.T) {
	t.Parallel()
	c := start(t, dome.Options{MetadataTrack: true})
	subscription := c.subscribe()
	reader := c.play(dome.MainProfile)
	reader.AwaitValue(t, "DigitalInput", "LogicalState", "false")
	subscription.pull()
	reader.AwaitValue(t, "CellMotionDetector/Motion", "IsMotion", "false")
	initial := len(reader.Documents())
	c.SetMotion(true)
	c.Raise(dome.Event{Topic: "tns1:Device/acme:Note", Data: [][2]string{{"Text", strings.Repeat("long ", 1000)}}})
	reader.Await(t, initial, "acme:Note")
	testkit.Equal(t, "events", testkit.Events(reader.Documents()[initial:]...), subscription.pull())
	testkit.Validate(t, reader.Documents()...)
}

func TestPicturesNeedTheLogin(t *testing.T) {
	c := start(t, dome.Options{})
	uri := c.call("tr2:GetStreamUri", mainProfile).Text("Uri")
	for _, login := range []string{"", "admin:wrong@"} {
		_, err := testkit.TryPlay(strings.Replace(uri, "//", "//"+login, 1), testkit.ReaderOptions{})
		testkit.Fails(t, err, "401")
	}
	response := testkit.Must(digestClient("wrong").Get(c.call("tr2:GetSnapshotUri", mainProfile).Text("Uri")))
	defer response.Body.Close()
	testkit.Equal(t, "status", response.StatusCode, http.StatusUnauthorized)
}

func TestSnapshotShowsTheGateOpen(t *testing.T) {
	t.Parallel()
	c := start(t, dome.Options{})
	uri := c.call("trt:GetSnapshotUri", mainProfile).Text("Uri")
	isYellow := func() bool {
		response := testkit.Must(digestClient(password).Get(uri))
		defer response.Body.Close()
		// The left end of the gate's top rail.
		red, _, blue, _ := testkit.Must(jpeg.Decode(response.Body)).At(210, 175).RGBA()
		return red > 2*blue
	}
	testkit.Equal(t, "the gate is shut", isYellow(), true)
	c.call("tds:SetRelayOutputState", relayState(dome.GateRelay, "active"))
	testkit.Eventually(t, "the gate to open", func() bool { return !isYellow() })
}
