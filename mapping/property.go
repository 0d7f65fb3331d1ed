package mapping

import (
	"slices"
	"strconv"
	"strings"
	"time"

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

// A property is one published state, value or source of pulses. Several of the
// vendor's signals can feed it; a state is on while any of them is.
type property struct {
	propertyKey
	topics  []*metadata.Topic
	sources [][]metadata.Item

	// feeders counts the signals that feed it, and raised those that are on.
	feeders, raised int
	value           int64
	objects         []int
	queued          bool

	// What clients were last told.
	known       bool
	sentValue   int64
	sentObjects []int
	sentAt      time.Time
	since       time.Time
}

func (p *property) isLevel() bool {
	return p.kind == vendorin.MotionLevel || p.kind == vendorin.CrowdDensity
}

func (p *property) current() int64 {
	if p.isLevel() || p.kind == vendorin.Counter {
		return p.value
	}
	return int64(min(p.raised, 1))
}

// update tells clients what has changed. It reports false if that has to wait.
func (p *property) update(out *outbox) bool {
	value := p.current()
	switch {
	case p.isPulse():
	case p.feeders == 0 || p.ruleType == vendorin.RuleLoitering && value == 0:
		if p.known {
			p.send(out, metadata.Deleted, nil)
		}
		p.known = false
	case p.known && value == p.sentValue && slices.Equal(p.objects, p.sentObjects):
	case p.known && p.isLevel() && out.now.Sub(p.sentAt).Abs() < levelInterval:
		return false
	default:
		operation := metadata.Changed
		if !p.known {
			operation, p.since = metadata.Initialized, out.now
		}
		p.known, p.sentValue, p.sentAt = true, value, out.now
		p.sentObjects = append(p.sentObjects[:0], p.objects...)
		p.send(out, operation, p.data(value))
	}
	return true
}

// pulse reports one occurrence. For a state, that is true and then false.
func (p *property) pulse(out *outbox, objects []int) {
	if p.isPulse() {
		p.send(out, "", []string{joinIDs(objects)})
		return
	}
	if p.raised > 0 {
		return
	}
	if p.raised++; p.ruleType == vendorin.RuleLoitering {
		p.objects = append(p.objects[:0], objects...)
	}
	p.update(out)
	p.raised--
	p.update(out)
}

func (p *property) data(value int64) []string {
	switch p.topics[0].Data[0].Value {
	case typeInt:
		return []string{strconv.FormatInt(value, 10)}
	case typeRelay:
		return []string{[...]string{"inactive", "active"}[value]}
	case typeList:
		return []string{joinIDs(p.objects), p.since.UTC().Format("2006-01-02T15:04:05.000Z")}
	}
	return []string{strconv.FormatBool(value != 0)}
}

func (p *property) send(out *outbox, operation metadata.Operation, data []string) {
	for i, topic := range p.topics {
		out.add(topic, operation, p.sources[i], data)
	}
}

func joinIDs(ids []int) string {
	words := make([]string, len(ids))
	for i, id := range ids {
		words[i] = strconv.Itoa(id)
	}
	return strings.Join(words, " ")
}

// An outbox collects the events of one document.
type outbox struct {
	now    time.Time
	events []metadata.Event
	// pulseOperation is the operation of events that are not properties.
	pulseOperation metadata.Operation
}

func (o *outbox) add(topic *metadata.Topic, operation metadata.Operation, source []metadata.Item, values []string) {
	if !topic.Property {
		operation = o.pulseOperation
	}
	data := make([]metadata.Item, len(values))
	for i, value := range values {
		data[i] = metadata.Item{Name: topic.Data[i].Name, Value: value}
	}
	o.events = append(o.events, metadata.Event{Topic: topic, Time: o.now, Operation: operation, Source: source, Data: data})
}
