package alarms

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A way is how news has come: in the camera's format, or from a subscription to its ONVIF events.
type way uint8

const (
	byFormat way = iota
	bySubscription
)

func (w way) other() way {
	return 1 - w
}

const (
	// longestLag is how much later the same news may come by the other way.
	longestLag = 15 * time.Second
	maxLead    = 64
)

// news is what tells one message about a state, or one pulse, from another.
type news struct {
	isState, active bool
	value           int64
	text            string
}

// ways makes news that comes by both ways count once. It pairs messages in
// their order, so two alarms stay two, and one that a way has lost still counts.
type ways struct {
	// lead is what the leading way has brought, and the other has not yet.
	lead    []datedNews
	leading way
	// last is each way's last word on a state.
	last [2]news
}

type datedNews struct {
	news
	at clock.Instant
}

// isKnown reports whether the other way has brought this news, or newer, already.
func (w *ways) isKnown(from way, n news, now clock.Instant) bool {
	w.lead = slices.DeleteFunc(w.lead, func(old datedNews) bool { return old.at.Add(longestLag) < now })
	isRepeat := n.isState && n == w.last[from]
	w.last[from] = n
	if from != w.leading && len(w.lead) > 0 {
		if isRepeat {
			return true
		}
		at := slices.IndexFunc(w.lead, func(old datedNews) bool { return old.news == n })
		if at >= 0 {
			w.lead = w.lead[at+1:]
			return true
		}
		w.lead = nil
	}
	if !isRepeat {
		w.leading = from
		w.lead = append(w.lead[max(len(w.lead)+1-maxLead, 0):], datedNews{n, now})
	}
	return false
}

// outlasts forgets a way that is lost, and reports whether the other has the state on.
func (w *ways) outlasts(lost way) bool {
	w.lead = nil
	w.last[lost] = news{}
	return w.last[lost.other()].active
}

// isKnown is false at once for a camera that has only one way.
func (a *Alarms) isKnown(w *ways, from way, n news) bool {
	return a.hasSubscription && w.isKnown(from, n, a.out.instant)
}

func (a *Alarms) isKnownState(d *detector, signal *vendorin.Signal) bool {
	if !a.hasSubscription {
		return false
	}
	n := news{isState: true, active: signal.Active || d.key.isLevel() && signal.Value > 0, value: signal.Value}
	if d.key.kind == vendorin.ClassesInView {
		n.text = strings.Join(signal.Classes, " ")
	}
	return a.isKnown(&d.ways, a.way, n)
}

func (p *pulse) news() news {
	if p.recognition != nil {
		return news{text: p.recognition.Plate.Number}
	}
	return news{}
}

func (a *Alarms) isKnownEvent(w *ways, out *metadata.Event, e *vendorin.Event) bool {
	if !a.hasSubscription {
		return false
	}
	return a.isKnown(w, a.way, news{isState: out.Topic.Property, active: e.Active, text: fmt.Sprint(out.Source, out.Key, out.Data, e.Gone)})
}

// Rest ends every alarm, but those that the subscription has raised. Counters keep their counts.
func (a *Alarms) Rest() {
	a.rest(byFormat)
}

// EndSubscription ends the alarms that the subscription alone has raised.
func (a *Alarms) EndSubscription() {
	a.rest(bySubscription)
}

func (a *Alarms) rest(lost way) {
	a.foreign.rest(&a.out, lost)
	for _, d := range a.detectors {
		if !d.ways.outlasts(lost) && (!d.pulsing || d.pulsedBy == lost) {
			a.end(d)
		}
	}
}
