package dome_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func (c client) moveStatus() []string {
	return c.call("tptz:GetStatus", mainProfile).Texts("MoveStatus/*")
}

func TestContinuousMove(t *testing.T) {
	onFakeClock(t, dome.Options{}, func(t *testing.T, c client) {
		c.call("tptz:ContinuousMove", mainProfile, element("Velocity", panTilt(0.5, -1), zoom(1)), element("Timeout", "PT2S"))
		time.Sleep(time.Second)
		testkit.Equal(t, "status", c.moveStatus(), []string{"MOVING", "MOVING"})
		c.call("tptz:Stop", mainProfile, element("PanTilt", "true"), element("Zoom", "false"))
		testkit.Equal(t, "status", c.moveStatus(), []string{"IDLE", "MOVING"})
		time.Sleep(time.Minute)
		testkit.Equal(t, "position", c.place(), []float64{0.125, -0.25, 0.5})

		c.call("tptz:ContinuousMove", mainProfile, element("Velocity", panTilt(1, 0)))
		c.call("tptz:ContinuousMove", mainProfile, element("Velocity", zoom(0)))
		time.Sleep(9 * time.Second)
		testkit.Equal(t, "driven against the limit", c.IsMoving(), true)
		c.call("tptz:Stop", mainProfile)
		testkit.Equal(t, "moving after Stop", c.IsMoving(), false)
		testkit.Equal(t, "position", c.place(), []float64{1, -0.25, 0.5})
	})
}

func TestMovesToAPosition(t *testing.T) {
	onFakeClock(t, dome.Options{}, func(t *testing.T, c client) {
		move := func(operation string, arguments ...string) []float64 {
			c.call(operation, append([]string{mainProfile}, arguments...)...)
			testkit.Equal(t, operation+" takes time", c.IsMoving(), true)
			time.Sleep(time.Minute)
			return c.place()
		}
		testkit.Equal(t, "FOV", move("tptz:RelativeMove", element("Translation", `<tt:PanTilt x="1" y="0" space="`+fovSpace+`"/>`)), []float64{0.25, 0, 0})
		c.call("tptz:SetHomePosition", mainProfile)
		testkit.Equal(t, "absolute", move("tptz:AbsoluteMove", element("Position", panTilt(-0.5, 0.5), zoom(1))), []float64{-0.5, 0.5, 1})
		preset := element("PresetToken", c.call("tptz:SetPreset", mainProfile, element("PresetName", "A &amp; B")).Text("PresetToken"))
		testkit.Equal(t, "names", c.call("tptz:GetPresets", mainProfile).Texts("Name"), []string{"Gate", "Tower", "Van", "A & B"})
		testkit.Equal(t, "relative", move("tptz:RelativeMove", element("Translation", panTilt(0.25, 1))), []float64{-0.25, 1, 1})
		testkit.Equal(t, "home", move("tptz:GotoHomePosition"), []float64{0.25, 0, 0})
		testkit.Equal(t, "preset", move("tptz:GotoPreset", preset, element("Speed", panTilt(0, 0))), []float64{-0.5, 0.5, 1})
		c.call("tptz:RemovePreset", mainProfile, preset)
		testkit.Equal(t, "removed", c.try("tptz:GotoPreset", mainProfile, preset).Fault(), "ter:NoToken")
	})
}

func ptzConfiguration(token, timeout string) string {
	return `<PTZConfiguration token="` + token + `">` + element("NodeToken", dome.PTZNode) + element("DefaultPTZTimeout", timeout) + "</PTZConfiguration>"
}

func TestSettingsAreKept(t *testing.T) {
	onFakeClock(t, dome.Options{}, func(t *testing.T, c client) {
		c.call("tptz:SetConfiguration", ptzConfiguration(dome.PTZConfiguration, "PT1M"))
		testkit.Equal(t, "timeout", c.call("trt:GetProfiles").Text("DefaultPTZTimeout"), "PT60S")
		c.call("timg:SetImagingSettings", source, element("ImagingSettings", element("Brightness", "70"), element("IrCutFilter", "OFF")))
		c.try("timg:SetImagingSettings", source, element("ImagingSettings", element("Brightness", "1"), element("Contrast", "101")))
		testkit.Equal(t, "settings", c.call("timg:GetImagingSettings", source).Texts("ImagingSettings/*"), []string{"70", "50", "50", "", "OFF", "50"})
	})
}

func TestFocus(t *testing.T) {
	onFakeClock(t, dome.Options{}, func(t *testing.T, c client) {
		after := func(move string) []string {
			c.call("timg:Move", source, element("Focus", move))
			time.Sleep(time.Second)
			return c.call("timg:GetStatus", source).Texts("FocusStatus20/*")
		}
		testkit.Equal(t, "absolute", after(element("Absolute", element("Position", "1"))), []string{"1", "IDLE"})
		testkit.Equal(t, "relative", after(element("Relative", element("Distance", "-0.25"))), []string{"0.75", "IDLE"})
		testkit.Equal(t, "continuous", after(element("Continuous", element("Speed", "-1"))), []string{"0.5", "MOVING"})
		c.call("timg:Stop", source)
		testkit.Equal(t, "stopped", c.call("timg:GetStatus", source).Text("MoveStatus"), "IDLE")
	})
}

func TestRelays(t *testing.T) {
	onFakeClock(t, dome.Options{}, func(t *testing.T, c client) {
		subscription := c.subscribe(element("Filter", element("TopicExpression", "tns1:Device/Trigger/Relay")))
		c.call("tmd:SetRelayOutputSettings", `<RelayOutput token="Relay_2">`, relayProperties("Monostable", "PT2S"), "</RelayOutput>")
		c.call("tds:SetRelayOutputState", relayState(dome.GateRelay, "active"))
		c.withURL(c.base+paths["tmd"]).call("tds:SetRelayOutputState", relayState(dome.SecondRelay, "active"))
		time.Sleep(time.Second)
		testkit.Equal(t, "during the pulse", c.Relay(dome.SecondRelay), true)
		time.Sleep(time.Second)
		synctest.Wait()
		testkit.Equal(t, "after it", []bool{c.Relay(dome.GateRelay), c.Relay(dome.SecondRelay)}, []bool{true, false})
		c.call("tds:SetRelayOutputState", relayState(dome.GateRelay, "inactive"))
		states := testkit.Values(subscription.pull(), "", "LogicalState")
		testkit.Equal(t, "events", states, []string{"inactive", "inactive", "active", "active", "inactive", "inactive"})
	})
}

func TestFaults(t *testing.T) {
	onFakeClock(t, dome.Options{}, func(t *testing.T, c client) {
		for _, row := range [][3]string{
			{"NoProfile", "tptz:Stop", element("ProfileToken", "main")},
			{"NoProfile", "tr2:GetProfiles", element("Token", "main")},
			{"NoEntity", "tptz:GetNode", element("NodeToken", "x")},
			{"NoConfig", "tptz:SetConfiguration", ptzConfiguration("x", "PT5S")},
			{"ConfigModify", "tptz:SetConfiguration", ptzConfiguration(dome.PTZConfiguration, "PT1H")},
			{"InvalidPosition", "tptz:AbsoluteMove", mainProfile + element("Position", zoom(-0.1))},
			{"InvalidTranslation", "tptz:RelativeMove", mainProfile + element("Translation", panTilt(0, 2))},
			{"InvalidVelocity", "tptz:ContinuousMove", mainProfile + element("Velocity", `<tt:Zoom x="NaN"/>`)},
			{"InvalidSpeed", "tptz:GotoHomePosition", mainProfile + element("Speed", zoom(2))},
			{"TimeoutNotSupported", "tptz:ContinuousMove", mainProfile + element("Velocity", zoom(1)) + element("Timeout", "5")},
			{"SpaceNotSupported", "tptz:AbsoluteMove", mainProfile + element("Position", `<tt:Zoom x="1" space="urn:x"/>`)},
			{"PresetExist", "tptz:SetPreset", mainProfile + element("PresetName", "Gate")},
			{"NoToken", "tptz:SetPreset", mainProfile + element("PresetToken", "x")},
			{"InvalidArgs", "tptz:AbsoluteMove", mainProfile},
			{"Namespace", "tptz:Stop", mainProfile + "<lost:Zoom>true</lost:Zoom>"},
			{"Namespace", "tptz:Stop", mainProfile + `<Zoom xmlns:i="urn:i" i:type="lost:boolean">true</Zoom>`},
			{"WellFormed", "tptz:Stop", "<"},
			{"NoSource", "timg:GetOptions", element("VideoSourceToken", "000")},
			{"SettingsInvalid", "timg:Move", source + element("Focus", element("Absolute", element("Position", "2")))},
			{"RelayToken", "tds:SetRelayOutputState", relayState("x", "active")},
			{"ModeError", "tds:SetRelayOutputSettings", element("RelayOutputToken", dome.GateRelay) + relayProperties("Monostable", "PT0S")},
			{"ActionNotSupported", "tmd:GetRelayOutputs", ""},
		} {
			testkit.Equal(t, row[1], c.try(row[1], row[2]).Fault(), "ter:"+row[0])
		}
		testkit.Equal(t, "moving", c.IsMoving(), false)
	})
}

func TestOptionsTakeServicesAway(t *testing.T) {
	onFakeClock(t, dome.Options{NoPTZ: true, NoImaging: true, NoRelays: true, NoEvents: true, NoSubStream: true}, func(t *testing.T, c client) {
		testkit.Equal(t, "services", len(c.call("tds:GetServices").All("Service")), 3)
		profiles := c.call("trt:GetProfiles")
		testkit.Equal(t, "profiles", profiles.Texts("Profiles/@token"), []string{dome.MainProfile})
		testkit.Equal(t, "PTZ configurations", len(profiles.All("PTZConfiguration")), 0)
		testkit.Equal(t, "fault", c.try("tds:GetRelayOutputs").Fault(), "ter:ActionNotSupported")
	})
	onFakeClock(t, dome.Options{NoFocus: true}, func(t *testing.T, c client) {
		testkit.Equal(t, "focus settings", len(c.call("timg:GetImagingSettings", source).All("Focus")), 0)
		testkit.Equal(t, "fault", c.try("timg:Stop", source).Fault(), "ter:NoImagingForSource")
	})
}
