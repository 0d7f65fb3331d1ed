package bridge

import (
	"bytes"
	"image/jpeg"
	"path/filepath"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func setMetadata(t *testing.T, c testkit.Client, attributes, content string) {
	t.Helper()
	c.Call(t, "tr2:SetMetadataConfiguration", `<Configuration token="metadata_config" `+attributes+">"+content+"</Configuration>")
}

func TestSynologyAndGenetecProfilesPlayAndSurviveARestart(t *testing.T) {
	t.Parallel()
	camera := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media})
	camera.Film(t, 1400, nil)
	yaml := strings.Replace(onLoopback, "state: ''", "state: "+filepath.Join(t.TempDir(), "state"), 1) + withUsers +
		"cameras:\n" + entry("cam", "format: axis, source: '"+camera.URL()+"'")
	r := startYAML(t, yaml)
	c := r.client()
	c.Call(t, "trt:CreateProfile", tag("Name", "Video")+tag("Token", "Nx {1}"))
	c.Call(t, "trt:AddVideoEncoderConfiguration", tag("ProfileToken", "Nx {1}")+tag("ConfigurationToken", "video_main"))
	alone := c.Call(t, "tr2:CreateProfile", tag("Name", "Metadata")+tag("Configuration", tag("Type", "Metadata"))).Text("Token")
	setMetadata(t, c, `CompressionType="GZIP"`, "<Events/>")
	before := c.Call(t, "trt:GetProfiles", "").Body
	r.stop()

	// The camera is away at the second start, and is still described.
	camera.Reboot(testkit.Behaviour{Refusing: true})
	r = startYAML(t, yaml)
	c = r.client()
	testkit.Equal(t, "profiles", string(c.Call(t, "trt:GetProfiles", "").Body), string(before))
	play := func(token string) *testkit.Reader {
		return testkit.Play(t, withLogin(c.Call(t, "trt:GetStreamUri", tag("ProfileToken", token)).Text("Uri")), testkit.ReaderOptions{})
	}
	metadata := play(alone)
	metadata.AwaitValue(t, "SignalLoss", "State", "true")
	testkit.Equal(t, "track", metadata.Offer.Medias[0].Formats[0].RTPMap(), "vnd.onvif.metadata+gzip/90000")

	camera.Reboot(testkit.Behaviour{Medias: testkit.H264Media})
	testkit.Eventually(t, "video", func() bool { return r.service.cameras[0].Output().Status().Video != nil })
	pictures := play("Nx {1}")
	pictures.AwaitVideo(t, 3)
	testkit.Equal(t, "tracks", len(metadata.Offer.Medias)+len(pictures.Offer.Medias), 2)

	c.Call(t, "trt:DeleteProfile", tag("ProfileToken", "Nx {1}"))
	<-pictures.Ended
	metadata.Await(t, 0, "Media/ProfileChanged", "Nx {1}")
	for range 30 {
		c.Call(t, "trt:CreateProfile", tag("Name", "x"))
	}
	testkit.Equal(t, "the 33rd", c.Try("trt:CreateProfile", tag("Name", "x")).Fault(), "ter:MaxNVTProfiles")
}

func TestMetadataConfigurationReachesLiveSessions(t *testing.T) {
	t.Parallel()
	r := startYAML(t, onLoopback+withUsers+simulated(t, "bosch"))
	c, reader := r.client(), r.play(t, testkit.ReaderOptions{})
	at := reader.Await(t, 0, "<tt:GeoLocation", "<tt:Polygon")
	onlyMedia := tag("Events", tag("Filter", tag("TopicExpression", "tns1:Media//.")))
	lacks := func(from, to int, texts ...string) {
		t.Helper()
		for _, text := range texts {
			if bytes.Contains(bytes.Join(reader.Documents()[from:to], nil), []byte(text)) {
				t.Errorf("%s is still sent", text)
			}
		}
	}

	setMetadata(t, c, `GeoLocation="false" ShapePolygon="false" CompressionType="GZIP"`, onlyMedia+tag("Analytics", "true"))
	from := reader.Await(t, at, "ConfigurationChanged")
	c.Call(t, "tr2:SetSynchronizationPoint", mainProfile)
	at = reader.Await(t, from, "<tt:BoundingBox")
	lacks(from, at, "GeoLocation", "Polygon", "<tt:Event")
	later := r.play(t, testkit.ReaderOptions{})
	later.Await(t, 0, "<tt:BoundingBox")
	testkit.Equal(t, "compressed, for the reader before and the one after", []bool{reader.Compressed() > 0, later.Compressed() > 0}, []bool{false, true})

	setMetadata(t, c, "", "<Events/>")
	from = reader.Await(t, at, "ConfigurationChanged")
	c.Call(t, "tr2:SetSynchronizationPoint", mainProfile)
	lacks(from, reader.Await(t, reader.Await(t, from, "SignalLoss", "Initialized"), "<tt:MetadataStream"), "<tt:Frame")
	testkit.Validate(t, reader.Documents()...)

	const notice = "an ONVIF client has switched Analytics off in the metadata configuration, so no reader gets boxes"
	r.log.Await(t, notice)
	testkit.Equal(t, "on the status page", r.service.Status("").Cameras[0].Notices[0], notice)
	setMetadata(t, c, `GeoLocation="true" ShapePolygon="true"`, tag("PTZStatus", tag("Position", "true"))+"<Events/>"+tag("Analytics", "true"))
	testkit.Equal(t, "once it is undone", r.service.Status("").Cameras[0].Notices, nil)
}

func TestRebootRestartsTheCameraAlone(t *testing.T) {
	t.Parallel()
	r := startYAML(t, onLoopback+withUsers+simulated(t, "axis", "bosch"))
	rebooted, other := r.play(t, testkit.ReaderOptions{}), testkit.Play(t, withLogin(r.Cameras[1].RTSP), testkit.ReaderOptions{})
	r.client().Call(t, "tds:SystemReboot", "")
	<-rebooted.Ended
	testkit.Eventually(t, "the camera", func() bool { return strings.Count(r.log.String(), `"serving"`) == 3 })
	testkit.Equal(t, "name", r.client().Call(t, "tds:GetHostname", "").Text("Name"), "axis")
	r.play(t, testkit.ReaderOptions{}).AwaitVideo(t, 3)
	other.AwaitVideo(t, 3)
}

func TestSnapshotsFromTheVideo(t *testing.T) {
	t.Parallel()
	for name, keys := range map[string]func() string{
		"JPEG": func() string { return "source: " + testkit.Shared(t, "samples/axis/fw5.40_multipart.mjpg") },
		"H.264, when the URL fails": func() string {
			testkit.Tool(t, "ffmpeg")
			return "snapshot: 'http://admin:" + password + "@127.0.0.1:1/', source: " + testkit.Root("internal/lab/simulator/clip.h264")
		},
	} {
		r := startBridge(t, "format: axis, "+keys())
		picture := testkit.Must(jpeg.Decode(bytes.NewReader(get(withLogin(r.client().Call(t, "tr2:GetSnapshotUri", mainProfile).Text("Uri"))).Body)))
		if red, _, _, _ := picture.At(5, 5).RGBA(); red == 0 {
			t.Errorf("%s: the picture is blank", name)
		}
	}
}
