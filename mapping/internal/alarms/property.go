package alarms

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/clock"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// levelInterval is the least time between two messages about one level.
const levelInterval = time.Second

// A propertyKey is what a client tells properties apart by.
type propertyKey struct {
	meaning
	name string
}

// A property is one published state, value or source of pulses. Several
// detectors can feed it; a state is on while any of them is.
type property struct {
	propertyKey
	topics    []*metadata.Topic
	sources   [][]metadata.Item
	detectors []*detector
	// claim is that of its first detector.
	claim  claim
	queued bool
	pulses ways

	// told is what clients were last told, if known is set.
	known  bool
	told   facts
	toldAt clock.Instant
}

// facts are what the Data of an event is made of.
type facts struct {
	on          bool
	value       int64
	cause       cause
	items       []vendorin.Item
	recognition *metadata.Recognition
}

func (p *property) current() facts {
	var now facts
	for _, d := range p.detectors {
		if p.isLevel() || p.isCount() {
			now.value = d.value
		}
		if !d.isShown() || p.isLevel() {
			continue
		}
		if !now.on || d.cause.since.Before(now.cause.since) {
			now.cause.since = d.cause.since
		}
		now.on = true
		now.cause.objects = sortedSet(append(now.cause.objects, d.cause.objects...))
		now.cause.classes = sortedSet(append(now.cause.classes, d.cause.classes...))
	}
	return now
}

// update tells clients what has changed. It reports false if that has to wait.
func (p *property) update(out *outbox) bool {
	if p.isPulse() {
		return true
	}
	now := p.current()
	switch {
	case p.kind == vendorin.ClassesInView:
		if !slices.Equal(now.cause.classes, p.told.cause.classes) {
			p.tell(out, "", now)
		}
	case p.ruleType == vendorin.RuleLoitering:
		p.updateLoitering(out, now)
	case p.isSwitch():
		p.updateSwitch(out, now)
	case !p.known:
		p.tell(out, metadata.Initialized, now)
	case now.value == p.told.value:
	case p.isLevel() && out.instant < p.toldAt.Add(levelInterval):
		return false
	default:
		p.tell(out, metadata.Changed, now)
	}
	return true
}

// updateSwitch starts a state at rest, so that its first alarm is a change. Some recorders heed nothing else.
func (p *property) updateSwitch(out *outbox, now facts) {
	if !p.known && (p.topics[0].Property || !now.on) {
		p.tell(out, metadata.Initialized, facts{})
	}
	if now.on == p.told.on {
		return
	}
	if !now.on {
		now.cause = p.told.cause // The end names what the start did.
	}
	p.tell(out, metadata.Changed, now)
}

// updateLoitering follows ONVIF, where the property exists only while someone loiters.
func (p *property) updateLoitering(out *outbox, now facts) {
	hasFlag := slices.ContainsFunc(p.topics[0].Data, func(item metadata.Item) bool { return item.Name == itemIsLoitering })
	switch {
	case now.on && !p.known && hasFlag:
		p.tell(out, metadata.Initialized, facts{cause: now.cause})
		p.tell(out, metadata.Changed, now)
	case now.on && !p.known:
		p.tell(out, metadata.Initialized, now)
	case now.on && !slices.Equal(now.cause.objects, p.told.cause.objects):
		now.cause.since = p.told.cause.since
		p.tell(out, metadata.Changed, now)
	case !now.on && p.known:
		if hasFlag {
			p.tell(out, metadata.Changed, facts{cause: p.told.cause})
		}
		p.delete(out)
	}
}

// retire ends a property that has no detector left. Clients that ignore Deleted must see its alarm end first.
func (p *property) retire(out *outbox) {
	p.detectors = nil
	if p.known && p.told.on {
		p.update(out)
	}
	if p.known && p.topics[0].Property {
		p.delete(out)
	}
}

func (p *property) delete(out *outbox) {
	p.send(out, metadata.Deleted, facts{})
	p.known = false
	p.told = facts{}
}

func (p *property) tell(out *outbox, operation metadata.Operation, now facts) {
	p.known = true
	p.told = now
	p.toldAt = out.instant
	p.send(out, operation, now)
}

func (p *property) send(out *outbox, operation metadata.Operation, now facts) {
	for i, topic := range p.topics {
		e := metadata.Event{Topic: topic, Time: out.now, Operation: operation, Source: p.sources[i], Recognition: now.recognition}
		if !topic.Property {
			e.Operation = out.pulseOperation
		}
		if operation != metadata.Deleted {
			e.Data = now.data(topic)
		}
		out.events = append(out.events, e)
	}
}

func (f *facts) data(topic *metadata.Topic) []metadata.Item {
	data := make([]metadata.Item, len(topic.Data))
	for i, declared := range topic.Data {
		data[i] = metadata.Item{Name: declared.Name, Value: f.valueOf(declared)}
	}
	return data
}

func (f *facts) valueOf(declared metadata.Item) string {
	switch {
	case declared.Value == typeBoolean:
		return strconv.FormatBool(f.on)
	case declared.Value == typeInt:
		return strconv.FormatInt(f.value, 10)
	case declared.Value == typeRelay && f.on:
		return "active"
	case declared.Value == typeRelay:
		return "inactive"
	case declared.Name == itemObjects:
		return joinList(f.cause.objects, strconv.Itoa)
	case declared.Name == itemClasses:
		return joinList(f.cause.classes, func(class string) string { return strings.ReplaceAll(class, " ", "_") })
	case declared.Name == itemSince:
		return f.cause.since.UTC().Format("2006-01-02T15:04:05.000Z")
	case f.recognition != nil:
		return strconv.FormatFloat(f.recognition.Plate.Likelihood, 'f', -1, 32)
	}
	return names.Cut(vendorin.ValueOf(f.items, declared.Name))
}

func joinList[T int | string](values []T, word func(T) string) string {
	words := make([]string, len(values))
	for i, value := range values {
		words[i] = word(value)
	}
	return strings.Join(words, " ")
}

// An outbox collects the events of one document.
type outbox struct {
	instant clock.Instant
	now     time.Time
	events  []metadata.Event
	// pulseOperation is the operation of events that are not properties.
	pulseOperation metadata.Operation
}
