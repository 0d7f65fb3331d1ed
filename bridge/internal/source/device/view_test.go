package device

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// recorder names its channels as Hikvision's do.
func recorder(_ *http.Request, operation *etree.Element) string {
	channel := map[string]string{"A": "101", "B": "201"}[text(operation, "ProfileToken")]
	return "<Uri>rtsp://inner/Streaming/Unicast/channels/" + channel + "?transportmode=unicast</Uri>"
}

func TestTheViewIsThatOfTheSourceOrElseWarnedOf(t *testing.T) {
	for source, want := range map[string]string{
		"/Streaming/Unicast/channels/201": "B false",
		"/Streaming/Channels/201/":        "B false",
		"/Streaming/Channels/101":         "A false",
		"/media.amp?camera=2":             "A true",
	} {
		withRig(t, func(r *rig, config *Config) {
			r.answers["GetStreamUri"] = recorder
			config.Source = testkit.Must(endpoint.Parse("rtsp://camera.example"+source, ""))
		}, func(t *testing.T, r *rig) {
			testkit.Equal(t, source, fmt.Sprint(r.Summary().Profile, " ", r.Summary().Warning != ""), want)
		})
	}
}

func TestABadReplyNeverChoosesAnotherView(t *testing.T) {
	withRig(t, func(r *rig, config *Config) {
		r.answers["GetStreamUri"] = says("<broken")
		config.Source = testkit.Must(endpoint.Parse("rtsp://camera.example/Streaming/Channels/201", ""))
	}, func(t *testing.T, r *rig) {
		testkit.Equal(t, "profile", r.Summary().Profile, "")
		r.answer("GetStreamUri", recorder)
		wait(longestBackoff)
		testkit.Equal(t, "profile", r.Summary().Profile, "B")
	})
}

func TestJPEGIsTheLastChoice(t *testing.T) {
	const form = `<Profiles token="%s%d"><VideoEncoderConfiguration><Encoding>%[1]s</Encoding>
		<Resolution><Width>%[2]d</Width><Height>9</Height></Resolution></VideoEncoderConfiguration></Profiles>`
	for profiles, want := range map[string]string{
		fmt.Sprintf(form, "JPEG", 1920) + fmt.Sprintf(form, "H264", 640) + fmt.Sprintf(form, "H264", 1280): "H2641280",
		fmt.Sprintf(form, "JPEG", 640) + fmt.Sprintf(form, "JPEG", 1920):                                   "JPEG1920",
	} {
		withRig(t, func(r *rig, _ *Config) { r.answers["GetProfiles"] = says(profiles) }, func(t *testing.T, r *rig) {
			testkit.Equal(t, "profile", r.Summary().Profile, want)
		})
	}
}

func TestABadListOfServicesDoesNotTakePTZAway(t *testing.T) {
	withRig(t, nil, func(t *testing.T, r *rig) {
		r.answer("GetServices", says("<broken"))
		r.answer("GetCapabilities", says("<Capabilities><Media><XAddr>/m</XAddr></Media></Capabilities>"))
		wait(2 * descriptionLife)
		testkit.Equal(t, "after a broken list", r.Summary().Offers, []string{"ptz", "events"})
		r.answer("GetServices", nil)
		wait(time.Minute)
		testkit.Equal(t, "after two lists without it", len(r.Summary().Offers), 0)
	})
}
