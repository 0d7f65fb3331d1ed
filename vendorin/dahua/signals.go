package dahua

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	// alarmHold ends an alarm whose Stop never comes. It is long, as a Start is not repeated.
	alarmHold = 5 * time.Minute
	// maxRemembered bounds the codes, and the rules of each, that a source can fill memory with.
	maxRemembered = 64
)

// meaningOf returns no kind for the device's housekeeping.
func meaningOf(code string) (vendorin.SignalKind, vendorin.RuleType) {
	switch strings.ToLower(code) {
	case "videomotion":
		return vendorin.Motion, ""
	case "smartmotionhuman", "smartmotionvehicle":
		return vendorin.Window, ""
	case "videoblind", "scenechange", "videoabnormaldetection":
		return vendorin.Tamper, ""
	case "videounfocus":
		return vendorin.TooBlurry, ""
	case "videoloss":
		return vendorin.NoVideo, ""
	case "audiomutation", "audioanomaly":
		return vendorin.Sound, ""
	case "firewarning", "firedetection":
		return vendorin.Flame, ""
	case "smokedetection":
		return vendorin.Smoke, ""
	case "alarmlocal":
		return vendorin.Input, ""
	case "alarmoutput":
		return vendorin.Relay, ""
	case "crosslinedetection", "crossfencedetection":
		return vendorin.Rule, vendorin.RuleLine
	case "crossregiondetection":
		return vendorin.Rule, vendorin.RuleField
	case "wanderdetection":
		return vendorin.Rule, vendorin.RuleLoitering
	case "leftdetection":
		return vendorin.Rule, vendorin.RuleAbandoned
	case "takenawaydetection":
		return vendorin.Rule, vendorin.RuleRemoved
	case "newfile", "timechange", "ntpadjusttime", "intelliframe", "videomotioninfo", "mdresult", "rtspsessiondisconnect",
		"intervideoaccess", "storagechange", "lefunctionstatussync":
		return 0, ""
	}
	return vendorin.Rule, vendorin.RuleAlarm
}

func (d *decoder) addSignal(e *event) {
	f := &d.frame
	s := vendorin.Signal{ID: e.code, Active: e.action == "start", Pulse: e.action == "pulse", Hold: alarmHold}
	if !s.Active && !s.Pulse && e.action != "stop" {
		return
	}
	for i := range f.Objects {
		s.Objects = append(s.Objects, f.Objects[i].ID)
	}
	switch s.Kind, s.Type = meaningOf(e.code); s.Kind {
	case vendorin.Input, vendorin.Relay:
		s.ID, s.Hold = cmp.Or(e.index, "0"), 0 // A door may stay open for hours.
	case vendorin.NoVideo:
		s.Hold = 0
	case vendorin.Window:
		s.Name = e.code
	case vendorin.Rule:
		d.addRule(e, s)
		return
	default:
	}
	f.Signals = append(f.Signals, s)
}

func (d *decoder) addRule(e *event, s vendorin.Signal) {
	f, started := &d.frame, d.started[e.code]
	names := []string{e.Name}
	switch {
	case s.Active && len(d.started) < maxRemembered && len(started) < maxRemembered && !slices.Contains(started, e.Name):
		d.started[e.code] = append(started, e.Name)
	case e.action == "stop" && e.Name == "" && len(started) > 0:
		names = started // A Stop may come without data.
	}
	for _, s.Name = range names {
		f.Signals = append(f.Signals, s)
	}
	// Each Start is a crossing, even if the last one has had no Stop.
	if s.Active && s.Type == vendorin.RuleLine {
		s.Pulse = true
		f.Signals = append(f.Signals, s)
	}
}
