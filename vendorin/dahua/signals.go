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
	// alarmHold ends the alarm of a target whose Stop goes missing. It is long, as a Start is not repeated.
	alarmHold = 5 * time.Minute
	// maxOpen bounds the events that wait for their Stop.
	maxOpen = 256
)

// isHousekeeping reports whether a code tells of the device and not of the scene.
func isHousekeeping(code string) bool {
	return loose.HasPrefix(strings.ToLower(code),
		"storage", "disk", "hdd", "raid", "record", "newfile", "backup", "snapmanual",
		"login", "logout", "user", "intervideoaccess", "safetyabnormal", "security", "config", "upgrade", "reboot", "systemstate",
		"net", "ipconflict", "macconflict", "sip", "rtsp", "apconnect", "keepalive", "timechange", "ntp",
		"intelliframe", "videomotioninfo", "mdresult", "lefunctionstatussync", "dgserrorreport")
}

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
	}
	if isHousekeeping(code) || isCounting(code) {
		return vendorin.Rule, vendorin.RuleOnRequest
	}
	return vendorin.Rule, vendorin.RuleAlarm
}

// addSignal is given the classes of the targets that have no box.
func (d *decoder) addSignal(e *event, classes []string) {
	f := &d.frame
	s := vendorin.Signal{ID: e.code, Active: e.action == "start", Pulse: e.action == "pulse", Classes: classes}
	if !s.Active && !s.Pulse && e.action != "stop" {
		return
	}
	for i := range f.Objects {
		s.Objects = append(s.Objects, f.Objects[i].ID)
	}
	s.Kind, s.Type = meaningOf(e.code)
	switch s.Kind {
	case vendorin.Input, vendorin.Relay:
		s.ID = cmp.Or(e.index, "0")
	case vendorin.Window:
		s.Name = e.code
		s.Hold = alarmHold
		d.add(s)
		return
	case vendorin.Rule:
		if e.Name != "" || s.Type != vendorin.RuleAlarm && s.Type != vendorin.RuleOnRequest {
			s.Hold = alarmHold
		}
		d.addRule(e, s)
		return
	default:
	}
	f.Signals = append(f.Signals, s)
}

// add appends a signal, and keeps the classes that it names in view for as long.
func (d *decoder) add(s vendorin.Signal) {
	f := &d.frame
	f.Signals = append(f.Signals, s)
	id := s.ID + " " + s.Name
	if len(s.Classes) > 0 && (s.Active || s.Pulse) && len(d.inView) < maxOpen {
		d.inView[id] = true
	} else if s.Active || s.Pulse || !d.inView[id] {
		return
	}
	if !s.Active {
		delete(d.inView, id)
	}
	f.Signals = append(f.Signals, vendorin.Signal{
		Kind: vendorin.ClassesInView, ID: id, Active: s.Active, Pulse: s.Pulse, Hold: alarmHold, Classes: s.Classes,
	})
}

// An opening is a rule's Start whose Stop has not come.
type opening struct {
	code, name string
	id         float64
	time       time.Time
	hold       time.Duration
}

func (d *decoder) addRule(e *event, s vendorin.Signal) {
	f := &d.frame
	own := opening{loose.Name(e.code), loose.Name(e.Name), e.EventID, f.Time, s.Hold}
	d.open = slices.DeleteFunc(d.open, func(o opening) bool {
		return o.hold > 0 && !own.time.IsZero() && own.time.Sub(o.time).Abs() > o.hold
	})
	s.Name = own.name
	if e.action == "stop" {
		d.stopRule(own, s)
		return
	}
	d.add(s)
	if s.Active {
		d.open = append(d.open[max(len(d.open)+1-maxOpen, 0):], own)
	}
	// Each Start is a crossing, even if the last one has had no Stop.
	if s.Active && s.Type == vendorin.RuleLine {
		s.Pulse = true
		f.Signals = append(f.Signals, s)
	}
}

func (d *decoder) hasStarted(e *event) bool {
	return slices.ContainsFunc(d.open, func(o opening) bool { return o.code == e.code && o.id == e.EventID })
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
			d.add(s)
		}
	}
}
