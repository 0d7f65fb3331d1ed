package vcasys

import (
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// The values of an event's status that do not leave it running.
const (
	statusEnded  = 3
	statusPulsed = 4
)

// A rule identifies the signal that an event raises.
type rule struct {
	kind     vendorin.SignalKind
	id, name string
	ruleType vendorin.RuleType
}

// A running event is told from its rule's others by its id.
type running struct {
	rule rule
	id   string
}

// events turns the engine's list of current events into one state per rule.
type events struct {
	running map[running]struct{}
	active  []rule
}

func ruleOf(event *xmltree.Element) rule {
	r := rule{kind: vendorin.Rule, id: event.Get("rule_id").String(), name: event.Get("rule_name").String()}
	switch strings.ToLower(event.Get("rule_type").String()) {
	case "presence", "enter", "appear":
		r.ruleType = vendorin.RuleField
	case "dwell":
		r.ruleType = vendorin.RuleLoitering
	case "linecountera", "linecounterb":
		r.ruleType = vendorin.RuleLine
	case "abrmobj":
		r.ruleType = vendorin.RuleAbandoned
	case "smoke":
		return rule{kind: vendorin.Smoke}
	case "fire":
		return rule{kind: vendorin.Flame}
	default:
		r.ruleType = vendorin.RuleAlarm
	}
	return r
}

func (r rule) signal() vendorin.Signal {
	return vendorin.Signal{Kind: r.kind, ID: r.id, Name: r.name, Type: r.ruleType, Recurs: vendorin.InEveryRecord}
}

func (e *events) isRunning(kind vendorin.SignalKind) bool {
	return slices.ContainsFunc(e.active, func(r rule) bool { return r.kind == kind })
}

// read takes the list as complete: an event that it leaves out is over, so a
// lost ending cannot leave an alarm on.
func (e *events) read(f *vendorin.Frame, list *xmltree.Element) {
	var (
		tamper  bool
		now     map[running]struct{}
		states  []vendorin.Signal
		pulses  []vendorin.Signal
		active  []rule
		stateOf = map[rule]int{}
	)
	for event := range list.All("event") {
		addEventDetails(&f.Details, event)
		status, _ := event.Get("status").Int()
		if event.Get("type").Is("tamper") {
			tamper = tamper || status != statusEnded
			continue
		}
		if status == statusEnded {
			continue
		}

		r, objects := ruleOf(event), objectsOf(event)
		key := running{r, event.Get("id").String()}
		if _, known := e.running[key]; !known || status == statusPulsed {
			pulse := r.signal()
			pulse.Pulse = true
			pulse.Objects = objects
			pulse.Classes = classesOf(event)
			pulse.Since = timeOf(event.Child("start_time"))
			pulses = append(pulses, pulse)
		}
		if status == statusPulsed {
			continue
		}

		if now == nil {
			now = map[running]struct{}{}
		}
		now[key] = struct{}{}
		if _, listed := stateOf[r]; !listed {
			stateOf[r] = len(states)
			states = append(states, r.signal())
			active = append(active, r)
		}
		state := &states[stateOf[r]]
		state.Active = true
		state.Objects = append(state.Objects, objects...)
		start := timeOf(event.Child("start_time"))
		if state.Since.IsZero() || !start.IsZero() && start.Before(state.Since) {
			state.Since = start
		}
	}

	f.Signals = append(f.Signals, vendorin.Signal{Kind: vendorin.Tamper, Active: tamper, Recurs: vendorin.InEveryRecord})
	for _, r := range e.active {
		if _, still := stateOf[r]; !still {
			f.Signals = append(f.Signals, r.signal())
		}
	}
	f.Signals = append(append(f.Signals, states...), pulses...)
	e.running = now
	e.active = active
}

func objectsOf(event *xmltree.Element) []vendorin.ID {
	var ids []vendorin.ID
	for e := range event.All("obj_id") {
		if id, ok := e.Text.Int(); ok {
			ids = append(ids, vendorin.ID(uint32(id)))
		}
	}
	return slices.Compact(ids)
}

func classesOf(event *xmltree.Element) (names []string) {
	for e := range event.All("obj_cls_name") {
		names = append(names, e.Text.String())
	}
	return names
}

// timeOf reads a vcaTime, and returns zero for none.
func timeOf(e *xmltree.Element) time.Time {
	seconds, _ := e.Get("s").Float()
	millis, _ := e.Get("ms").Float()
	return loose.Unix(seconds + millis/1000)
}

func addEventDetails(details *vendorin.Details, event *xmltree.Element) {
	group := details.AddGroup("event")
	addLeaves(group, event)
	for _, name := range [...]string{"start_time", "end_time"} {
		if t := timeOf(event.Child(name)); !t.IsZero() {
			group.AddNumbers(name, float64(t.UnixMilli())/1000)
		}
	}
	if bb := event.Child("bb"); bb != nil {
		var fields xmltree.Fields
		if box := readBox(&fields, bb); fields.Err == nil {
			group.AddNumbers("box", box.Left, box.Top, box.Right, box.Bottom)
		}
	}
}
