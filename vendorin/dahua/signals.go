package dahua

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
)

const (
	// alarmHold ends an alarm whose Stop never comes. It is long, as a Start is not repeated.
	alarmHold = 5 * time.Minute
	// maxOpen bounds the events that wait for their Stop.
	maxOpen = 256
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
		"intervideoaccess", "storagechange", "lefunctionstatussync", "loginfailure":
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

// An opening is a rule's Start whose Stop has not come.
type opening struct {
	code, name string
	id         float64
	time       time.Time
}

func (d *decoder) addRule(e *event, s vendorin.Signal) {
	f, own := &d.frame, opening{loose.Name(e.code), loose.Name(e.Name), e.EventID, d.frame.Time}
	d.open = slices.DeleteFunc(d.open, func(o opening) bool { return own.time.Sub(o.time).Abs() > alarmHold && !own.time.IsZero() })
	if s.Name = own.name; e.action == "stop" {
		d.stopRule(own, s)
		return
	}
	if f.Signals = append(f.Signals, s); s.Active {
		d.open = append(d.open[max(len(d.open)+1-maxOpen, 0):], own)
	}
	// Each Start is a crossing, even if the last one has had no Stop.
	if s.Pulse = s.Active && s.Type == vendorin.RuleLine; s.Pulse {
		f.Signals = append(f.Signals, s)
	}
}

// stopRule ends the event of that id. If there is none, it ends all of the rule
// or, as a Stop may come without data, all of the code.
func (d *decoder) stopRule(stop opening, s vendorin.Signal) {
	ends := func(o opening) bool { return o.code == stop.code && o.name == stop.name && o.id == stop.id }
	if !slices.ContainsFunc(d.open, ends) {
		ends = func(o opening) bool { return o.code == stop.code && (stop.name == "" || o.name == stop.name) }
	}
	var names []string
	d.open = slices.DeleteFunc(d.open, func(o opening) bool {
		if ends(o) {
			names = append(names, o.name)
		}
		return ends(o)
	})
	if names == nil {
		names = []string{stop.name}
	}
	for _, s.Name = range names {
		if !slices.ContainsFunc(d.open, func(o opening) bool { return o.code == stop.code && o.name == s.Name }) {
			d.frame.Signals = append(d.frame.Signals, s)
		}
	}
}
