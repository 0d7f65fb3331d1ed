package conformance_test

import (
	"context"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/conformance"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// fixedHome has the dome refuse SetHomePosition, and makes the refusal that of a fixed home. The flag replaces the node's.
func fixedHome(flag string) tamper {
	return tamper{
		operation: "(GetNodes?|SetHomePosition)",
		request:   replace(dome.MainProfile, "none"),
		reply:     replace(`FixedHomePosition="false"`, flag, ":Sender<", ":Receiver<", "InvalidArgVal", "Action", "NoProfile", "CannotOverwriteHome"),
	}
}

// A proxy makes the dome look like other cameras, for the steps that the dome itself does not lead to.
func TestOtherDomes(t *testing.T) {
	t.Parallel()
	const spherical = `<tt:AbsolutePanTiltPositionSpace><tt:URI>http://www.onvif.org/ver10/tptz/PanTiltSpaces/SphericalPositionSpaceDegrees</tt:URI>`
	var waiting together
	defer waiting.Wait()
	for name, c := range map[string]struct {
		ids   string
		other tamper
	}{
		"a fixed home":                {"PTZ-5-1-[23]", fixedHome(`FixedHomePosition="true"`)},
		"a fixed home without a flag": {"MEDIA2_PTZ-3-1-2", fixedHome("")},
		"no absolute moves":           {"PTZ-4-1-5|PTZ-7-4-4", reply("GetNodes", "tt:Absolute", "tt:Other")},
		"no position":                 {"PTZ-5-1-1", reply("GetStatus", "<tt:Position>.*</tt:Position>", "")},
		"no MoveStatus":               {"MEDIA2_PTZ-2-1-2", reply("GetServices", `MoveStatus="true"`, "")},
		"a space in degrees": {"MEDIA2_PTZ-4-1-1", tamper{
			operation: "(GetNodes|AbsoluteMove)",
			request:   replace("SphericalPositionSpaceDegrees", "PositionGenericSpace"),
			reply:     replace(`<tt:AbsolutePanTiltPositionSpace><tt:URI>.*?</tt:URI>(.*?</tt:AbsolutePanTiltPositionSpace>)`, "$0"+spherical+"$1"),
		}},
		"no relative focus": {"IMAGING-2-1-10", tamper{
			operation: "(GetMoveOptions|Move)", request: replace("Relative", "Other"), reply: replace("<tt:Relative>.*</tt:Relative>", ""),
		}},
		"discrete delays": {"DEVICEIO-1-1-4", reply("GetRelayOutputOptions", `Times>0[^<]*`, "Times>1 3 30", "Discrete>false", "Discrete>true")},
	} {
		waiting.run(t, name, func(t *testing.T) {
			d := startDome(t)
			url := startProxy(t, addressesOf(d), c.other)
			requirePutBack(t, d, func() { requirePassed(t, disruptive(url, "^("+c.ids+")$")) })
		})
	}
}

func TestInterruptedMoveIsUndone(t *testing.T) {
	t.Parallel()
	d := startDome(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	url := startProxy(t, addressesOf(d), tamper{operation: "SetHomePosition", reply: func(text string) string {
		interrupt()
		return text
	}})
	requirePutBack(t, d, func() {
		_, err := conformance.Run(ctx, disruptive(url, "^PTZ-5-1-1$"))
		testkit.Fails(t, err, "interrupted")
	})
}

func element(name string, content ...string) string {
	return "<tt:" + name + ">" + strings.Join(content, "") + "</tt:" + name + ">"
}

func optionRange(name, least, most string) string {
	return element(name, element("Min", least), element("Max", most))
}

func manyImagingOptions() string {
	modes := element("Mode", "AUTO") + element("Mode", "MANUAL")
	switches := element("Mode", "ON") + element("Mode", "OFF")
	level := element("Level", "true")
	adjustment := element("IrCutFilterAutoAdjustment",
		element("BoundaryType", "ToOn"), element("BoundaryType", "ToOff"), element("BoundaryOffset", "true"), optionRange("ResponseTimeRange", "PT1S", "PT1M"))
	return element("BacklightCompensation", switches, optionRange("Level", "0", "9")) +
		element("Exposure", modes, optionRange("MinGain", "0", "9"), optionRange("MaxGain", "0", "9"), optionRange("Gain", "0", "9")) +
		element("Focus", element("AutoFocusModes", "AUTO"), optionRange("NearLimit", "1", "9"), element("Extension", element("AFModes", "OnceAfterMove"))) +
		element("WhiteBalance", modes, optionRange("YrGain", "0", "9")) +
		element("Extension", element("ImageStabilization", switches), element("Extension", adjustment, element("Extension",
			element("ToneCompensationOptions", switches, level), element("DefoggingOptions", switches, level), element("NoiseReductionOptions", level))))
}

// An imagingStore answers for the dome's imaging settings. It offers many, and keeps whatever is set.
type imagingStore struct {
	mutex sync.Mutex
	// history has the first settings and all that were set since.
	history []string
}

func (s *imagingStore) tamper() tamper {
	settings := regexp.MustCompile(`(<timg:ImagingSettings[^>]*>)(.*)(</timg:ImagingSettings>)`)
	withOptions := replace(`(<timg:ImagingOptions>).*(</timg:ImagingOptions>)`, "${1}"+manyImagingOptions()+"$2")
	return tamper{
		operation: "([GS]etImagingSettings|GetOptions)",
		request: func(text string) string {
			s.mutex.Lock()
			defer s.mutex.Unlock()
			if set := settings.FindStringSubmatch(text); set != nil {
				s.history = append(s.history, replace(` xmlns:\w+="[^"]*"`, "")(set[2]))
			}
			return settings.ReplaceAllString(text, "$1$3")
		},
		reply: func(text string) string {
			s.mutex.Lock()
			defer s.mutex.Unlock()
			return withOptions(settings.ReplaceAllString(text, "${1}"+s.history[len(s.history)-1]+"$3"))
		},
	}
}

// The store repeats what it was sent, so the schemas judge the suite's own requests.
func TestManyImagingSettings(t *testing.T) {
	t.Parallel()
	original := element("Exposure", element("Mode", "AUTO"), element("MinGain", "0"), element("MaxGain", "5")) + element("WhiteBalance", element("Mode", "AUTO"))
	store := &imagingStore{history: []string{original}}
	o := disruptive(startProxy(t, addressesOf(startDome(t)), store.tamper()), `^IMAGING-1-1-(3|14|15|16)$`)
	o.Schemas = schemasIfAny(t)
	if o.Schemas != "" {
		o.Select = regexp.MustCompile(o.Select.String() + "|^SCHEMA-1$")
	}
	requirePassed(t, o)

	store.mutex.Lock()
	defer store.mutex.Unlock()
	testkit.Equal(t, "the settings afterwards", store.history[len(store.history)-1], original)
	for _, want := range []string{
		element("MinGain", "5"), element("Gain", "0"), element("CrGain", "0"), element("ResponseTime", "PT1S"), `AFMode="OnceAfterMove"`,
		element("Defogging", element("Mode", "ON"), element("Level", "0")), element("NoiseReduction", element("Level", "0")),
	} {
		testkit.Equal(t, want+" was set", strings.Contains(strings.Join(store.history, ""), want), true)
	}
}
