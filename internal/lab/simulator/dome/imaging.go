package dome

import (
	"cmp"
	"slices"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/motor"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

// focusRate is the units a second of a continuous move at full speed.
const focusRate = 0.25

var (
	percent          = soap.Range{Min: 0, Max: 100}
	focusModes       = []string{"AUTO", "MANUAL"}
	irCutFilterModes = []string{"ON", "OFF", "AUTO"}
)

type imagingSettings struct {
	brightness, saturation, contrast, sharpness float64
	focusMode, irCutFilter                      string
}

type imagingState struct {
	settings imagingSettings
	focus    motor.Axis
}

func newImaging() imagingState {
	return imagingState{imagingSettings{50, 50, 50, 50, "AUTO", "AUTO"}, motor.At(0.5, soap.Unsigned)}
}

func (d *Dome) imagingService() *service {
	s := &service{
		name: "imaging", prefix: "timg", namespace: "http://www.onvif.org/ver20/imaging/wsdl", path: "/onvif/Imaging",
		capabilities: `<timg:Capabilities ImageStabilization="false" Presets="false"/>`,
		operations:   map[string]operation{},
	}
	hasFocus := !d.options.NoFocus
	for name, carryOut := range map[string]operation{
		"GetImagingSettings": d.getImagingSettings,
		"SetImagingSettings": d.setImagingSettings,
		"GetOptions": fixed(soap.Tag("timg:ImagingOptions", percent.XML("tt:Brightness"), percent.XML("tt:ColorSaturation"), percent.XML("tt:Contrast"),
			soap.When(hasFocus, soap.Tag("tt:Focus", soap.Tags("tt:AutoFocusModes", focusModes))), soap.Tags("tt:IrCutFilterModes", irCutFilterModes),
			percent.XML("tt:Sharpness"))),
		"GetMoveOptions": fixed(soap.Tag("timg:MoveOptions", soap.When(hasFocus,
			soap.Tag("tt:Absolute", soap.Unsigned.XML("tt:Position"), soap.Unsigned.XML("tt:Speed"))+
				soap.Tag("tt:Relative", soap.Signed.XML("tt:Distance"), soap.Unsigned.XML("tt:Speed"))+
				soap.Tag("tt:Continuous", soap.Signed.XML("tt:Speed"))))),
		"Move":      d.moveFocus,
		"Stop":      d.stopFocus,
		"GetStatus": d.getFocusStatus,
	} {
		s.operations["timg:"+name] = func(r *request) (string, *soap.Fault) {
			if soap.Text(r.body, "VideoSourceToken") != VideoSource {
				return "", soap.Invalid("NoSource", "There is no such video source.")
			}
			if !hasFocus && (name == "Move" || name == "Stop") {
				return "", soap.Receiver("The lens has a fixed focus.", "ter:ActionNotSupported", "ter:NoImagingForSource")
			}
			return carryOut(r)
		}
	}
	return s
}

func (d *Dome) getImagingSettings(*request) (string, *soap.Fault) {
	s := d.imaging.settings
	return soap.Tag("timg:ImagingSettings",
		soap.Tag("tt:Brightness", soap.FormatNumber(s.brightness)), soap.Tag("tt:ColorSaturation", soap.FormatNumber(s.saturation)),
		soap.Tag("tt:Contrast", soap.FormatNumber(s.contrast)),
		soap.When(!d.options.NoFocus, soap.Tag("tt:Focus", soap.Tag("tt:AutoFocusMode", s.focusMode))),
		soap.Tag("tt:IrCutFilter", s.irCutFilter), soap.Tag("tt:Sharpness", soap.FormatNumber(s.sharpness))), nil
}

// setImagingSettings changes the settings that are given: all of them, or none.
func (d *Dome) setImagingSettings(r *request) (string, *soap.Fault) {
	given := soap.Child(r.body, "ImagingSettings")
	if given == nil {
		return "", soap.Missing("ImagingSettings")
	}
	s := d.imaging.settings
	levels := map[string]*float64{"Brightness": &s.brightness, "ColorSaturation": &s.saturation, "Contrast": &s.contrast, "Sharpness": &s.sharpness}
	for _, setting := range given.ChildElements() {
		ok := false
		switch {
		case levels[setting.Tag] != nil:
			*levels[setting.Tag], ok = percent.Parse(soap.Text(setting))
		case setting.Tag == "IrCutFilter":
			s.irCutFilter = soap.Text(setting)
			ok = slices.Contains(irCutFilterModes, s.irCutFilter)
		case setting.Tag == "Focus" && !d.options.NoFocus:
			s.focusMode = soap.Text(setting, "AutoFocusMode")
			ok = slices.Contains(focusModes, s.focusMode)
		}
		if !ok {
			return "", soap.Invalid("SettingsInvalid", setting.Tag+" is not among the options.")
		}
	}
	d.imaging.settings = s
	return "", nil
}

func (d *Dome) moveFocus(r *request) (string, *soap.Fault) {
	move := soap.Child(r.body, "Focus")
	if move == nil || len(move.ChildElements()) != 1 {
		return "", soap.Missing("Focus")
	}
	if !d.imaging.move(move.ChildElements()[0]) {
		return "", soap.Invalid("SettingsInvalid", "The focus move is out of range.")
	}
	// The specification has a move turn the autofocus off.
	d.imaging.settings.focusMode = "MANUAL"
	return "", nil
}

// move starts a focus move, if it is in range.
func (s *imagingState) move(e *etree.Element) bool {
	speed, isSpeed := soap.Unsigned.Parse(cmp.Or(soap.Text(e, "Speed"), "1"))
	target, isTarget := soap.Unsigned.Parse(soap.Text(e, "Position"))
	distance, isDistance := soap.Signed.Parse(soap.Text(e, "Distance"))
	velocity, isVelocity := soap.Signed.Parse(soap.Text(e, "Speed"))
	switch {
	case e.Tag == "Absolute" && isTarget && isSpeed:
		s.focus.MoveTo(target, speed)
	case e.Tag == "Relative" && isDistance && isSpeed:
		s.focus.MoveTo(s.focus.Position()+distance, speed)
	case e.Tag == "Continuous" && isVelocity:
		s.focus.Run(velocity*focusRate, time.Minute)
	default:
		return false
	}
	return true
}

func (d *Dome) stopFocus(*request) (string, *soap.Fault) {
	d.imaging.focus.Stop()
	return "", nil
}

func (d *Dome) getFocusStatus(*request) (string, *soap.Fault) {
	focus := &d.imaging.focus
	status := soap.Tag("tt:FocusStatus20", soap.Tag("tt:Position", soap.FormatNumber(focus.Position())),
		soap.Tag("tt:MoveStatus", motor.MoveStatus(focus.IsMoving())))
	return soap.Tag("timg:Status", soap.When(!d.options.NoFocus, status)), nil
}
