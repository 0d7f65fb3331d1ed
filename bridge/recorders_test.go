package bridge

import (
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestACameraThatHasNeverConnectedCanBeAdded(t *testing.T) {
	t.Parallel()
	camera := testkit.NewCamera(t, testkit.Behaviour{Refusing: true})
	r := startBridge(t, "format: axis, source: '"+withLogin(camera.URL())+"'")
	pullPoint := subscribe(t, r.client(), "")
	width := func() string {
		return r.client().Call(t, "trt:GetProfiles", "").Text("VideoEncoderConfiguration/Resolution/Width")
	}
	testkit.Equal(t, "at first", width(), "1920")

	camera.Become(healthy)
	camera.Film(t, 1400, nil)
	testkit.Eventually(t, "ConfigurationChanged", func() bool { return len(testkit.Values(pull(t, pullPoint), "ConfigurationChanged", "")) > 0 })
	testkit.Equal(t, "once it is known", width(), "640")
	testkit.Validate(t, r.answers.All()...)
}

func TestMediaAnswersForH265ForScryptedAndZoneMinder(t *testing.T) {
	t.Parallel()
	clip := testkit.WriteFile(t, "clip", testkit.Run(t, nil, testkit.Tool(t, "ffmpeg"), "-v", "error", "-f", "lavfi", "-i", "testsrc2=s=320x176:r=25:d=0.2",
		"-c:v", "libx265", "-x265-params", "bframes=0:log-level=error", "-f", "hevc", "-"))
	for vms, want := range map[string]string{"[]": "", "scrypted": "H264", "[milestone, ZoneMinder]": "H264"} {
		r := startBridge(t, "format: axis, source: '"+clip+"', vms: "+vms)
		r.play(t, testkit.ReaderOptions{}).AwaitVideo(t, 1)
		testkit.Equal(t, vms, []string{
			r.client().Call(t, "trt:GetProfiles", "").Text("VideoEncoderConfiguration/Encoding"),
			r.client().Try("trt:GetVideoEncoderConfiguration", tag("ConfigurationToken", "video_main")).Text("Encoding"),
			r.client().Call(t, "tr2:GetVideoEncoderConfigurations", "").Text("Encoding"),
		}, []string{want, want, "H265"})
		testkit.Validate(t, r.answers.All()...)
	}
}

func TestSynologysUnsignedCreateProfileChangesNothing(t *testing.T) {
	t.Parallel()
	for vms, want := range map[string]string{"[]": "ter:NotAuthorized", "synology": "ter:MaxNVTProfiles"} {
		r := startBridge(t, "format: json, vms: "+vms)
		unsigned := testkit.Client{URL: r.Cameras[0].ONVIF}
		testkit.Equal(t, vms, unsigned.Try("trt:CreateProfile", tag("Name", "SynoTestProfile")).Fault(), want)
		r.client().Call(t, "trt:CreateProfile", tag("Name", "SynoProfile"))
		testkit.Equal(t, "profiles", r.client().Call(t, "trt:GetProfiles", "").Texts("Profiles/Name"), []string{"main", "SynoProfile"})
	}
}

func TestAPlateReachesAPullPointAsProfileMDefinesIt(t *testing.T) {
	t.Parallel()
	r := startBridge(t, "format: json")
	pullPoint := subscribe(t, r.client(), tag("Filter", tag("MessageContent", `boolean(//tt:ElementItem[@Name="LicensePlateInfo"])`)))
	r.post(t, `{"objects": [{"class": "truck", "plate": "AB<1>"}]}`)
	answer := pullPoint.Call(t, "tev:PullMessages", tag("Timeout", "PT30S")+tag("MessageLimit", "9"))
	testkit.Equal(t, "the event", [][]string{answer.Texts("Topic"), answer.Texts("PlateNumber"), answer.Texts("VehicleInfo/Type")},
		[][]string{{"tns1:RuleEngine/Recognition/LicensePlate"}, {"AB<1>"}, {"Truck"}})
	testkit.Equal(t, "declared", r.client().Call(t, "tev:GetEventProperties", "").Texts("LicensePlate//ElementItemDescription/@Name"),
		[]string{"LicensePlateInfo", "VehicleInfo"})
	testkit.Validate(t, r.answers.All()...)
}
