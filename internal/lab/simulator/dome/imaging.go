package dome

import (
	"cmp"
	"slices"
	"time"

	"github.com/beevik/etree"
)

var (
	percent          = span{0, 100}
	focusModes       = []string{"AUTO", "MANUAL"}
	irCutFilterModes = []string{"ON", "OFF", "AUTO"}
)

type imagingSettings struct {
	brightness, saturation, contrast, sharpness float64
	focusMode, irCutFilter                      string
}

type imagingState struct {
	settings imagingSettings
	focus    axis
}

func newImaging() imagingState {
	return imagingState{imagingSettings{50, 50, 50, 50, "AUTO", "AUTO"}, axis{limits: unsigned, to: 0.5}}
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
		"GetOptions": fixed(tag("timg:ImagingOptions", percent.xml("tt:Brightness"), percent.xml("tt:ColorSaturation"), percent.xml("tt:Contrast"),
			when(hasFocus, tag("tt:Focus", tags("tt:AutoFocusModes", focusModes))), tags("tt:IrCutFilterModes", irCutFilterModes), percent.xml("tt:Sharpness"))),
		"GetMoveOptions": fixed(tag("timg:MoveOptions", when(hasFocus,
			tag("tt:Absolute", unsigned.xml("tt:Position"), unsigned.xml("tt:Speed"))+
				tag("tt:Relative", signed.xml("tt:Distance"), unsigned.xml("tt:Speed"))+
				tag("tt:Continuous", signed.xml("tt:Speed"))))),
		"Move":      d.moveFocus,
		"Stop":      d.stopFocus,
		"GetStatus": d.getFocusStatus,
	} {
		s.operations["timg:"+name] = func(r *request) (string, *fault) {
			if text(r.body, "VideoSourceToken") != VideoSource {
				return "", invalid("NoSource", "There is no such video source.")
			}
			if !hasFocus && (name == "Move" || name == "Stop") {
				return "", receiver("The lens has a fixed focus.", "ter:ActionNotSupported", "ter:NoImagingForSource")
			}
			return carryOut(r)
		}
	}
	return s
}

func (d *Dome) getImagingSettings(*request) (string, *fault) {
	s := d.imaging.settings
	return tag("timg:ImagingSettings",
		tag("tt:Brightness", formatNumber(s.brightness)), tag("tt:ColorSaturation", formatNumber(s.saturation)), tag("tt:Contrast", formatNumber(s.contrast)),
		when(!d.options.NoFocus, tag("tt:Focus", tag("tt:AutoFocusMode", s.focusMode))),
		tag("tt:IrCutFilter", s.irCutFilter), tag("tt:Sharpness", formatNumber(s.sharpness))), nil
}

// setImagingSettings changes the settings that are given: all of them, or none.
func (d *Dome) setImagingSettings(r *request) (string, *fault) {
	given := child(r.body, "ImagingSettings")
	if given == nil {
		return "", missing("ImagingSettings")
	}
	s := d.imaging.settings
	levels := map[string]*float64{"Brightness": &s.brightness, "ColorSaturation": &s.saturation, "Contrast": &s.contrast, "Sharpness": &s.sharpness}
	for _, setting := range given.ChildElements() {
		ok := false
		switch {
		case levels[setting.Tag] != nil:
			*levels[setting.Tag], ok = percent.parse(text(setting))
		case setting.Tag == "IrCutFilter":
			s.irCutFilter = text(setting)
			ok = slices.Contains(irCutFilterModes, s.irCutFilter)
		case setting.Tag == "Focus" && !d.options.NoFocus:
			s.focusMode = text(setting, "AutoFocusMode")
			ok = slices.Contains(focusModes, s.focusMode)
		}
		if !ok {
			return "", invalid("SettingsInvalid", setting.Tag+" is not among the options.")
		}
	}
	d.imaging.settings = s
	return "", nil
}

func (d *Dome) moveFocus(r *request) (string, *fault) {
	move := child(r.body, "Focus")
	if move == nil || len(move.ChildElements()) != 1 {
		return "", missing("Focus")
	}
	if !d.imaging.move(move.ChildElements()[0]) {
		return "", invalid("SettingsInvalid", "The focus move is out of range.")
	}
	// The specification has a move turn the autofocus off.
	d.imaging.settings.focusMode = "MANUAL"
	return "", nil
}

// move starts a focus move, if it is in range.
func (s *imagingState) move(e *etree.Element) bool {
	speed, isSpeed := unsigned.parse(cmp.Or(text(e, "Speed"), "1"))
	target, isTarget := unsigned.parse(text(e, "Position"))
	distance, isDistance := signed.parse(text(e, "Distance"))
	velocity, isVelocity := signed.parse(text(e, "Speed"))
	switch {
	case e.Tag == "Absolute" && isTarget && isSpeed:
		s.focus.moveTo(target, speed)
	case e.Tag == "Relative" && isDistance && isSpeed:
		s.focus.moveTo(s.focus.position()+distance, speed)
	case e.Tag == "Continuous" && isVelocity:
		s.focus.run(velocity*continuousRate, time.Minute)
	default:
		return false
	}
	return true
}

func (d *Dome) stopFocus(*request) (string, *fault) {
	d.imaging.focus.stop()
	return "", nil
}

func (d *Dome) getFocusStatus(*request) (string, *fault) {
	focus := &d.imaging.focus
	status := tag("tt:FocusStatus20", tag("tt:Position", formatNumber(focus.position())), tag("tt:MoveStatus", moveStatus(focus.isMoving())))
	return tag("timg:Status", when(!d.options.NoFocus, status)), nil
}
