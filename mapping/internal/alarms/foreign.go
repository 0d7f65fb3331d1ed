package alarms

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// foreign passes on the events under a source's own topics.
type foreign struct {
	topics map[string]*metadata.Topic
	// owners holds, by name, a hash of the path that it was made from.
	owners map[string]uint32
	// properties holds, by identity, what clients were last told.
	properties map[string]*foreignProperty
	// pulses are by the name of a topic that has no properties.
	pulses map[string]*ways
}

func newForeign() foreign {
	return foreign{
		topics: map[string]*metadata.Topic{}, owners: map[string]uint32{}, properties: map[string]*foreignProperty{}, pulses: map[string]*ways{},
	}
}

type foreignProperty struct {
	// given is the source's last word on it, and last is ours.
	given *vendorin.Event
	last  metadata.Event
	ways  ways
}

func (p *foreignProperty) isOn() bool {
	return p.given.Active && p.given.State.Valid && p.given.State.Value < len(p.last.Data)
}

// ruleFor returns the key under `rules:` that makes a rule of an event, if one does, and that rule's name.
func (r *router) ruleFor(e *vendorin.Event) (key, name string) {
	path := e.Path()
	last := path[strings.LastIndexByte(path, '/')+1:]
	name = cmp.Or(vendorin.ValueOf(e.Source, "Rule", "RuleName"), last)
	for _, candidate := range [...]string{name, e.Topic, path, last} {
		if _, configured := r.rules[names.Fold(candidate)]; configured {
			return candidate, name
		}
	}
	return "", name
}

// readForeign turns an event into a signal if `rules:` says so, and else passes it on.
func (a *Alarms) readForeign(given *vendorin.Event) error {
	e := tidy(given)
	if key, name := a.router.ruleFor(e); key != "" {
		return a.readAsRule(e, vendorin.Signal{Kind: vendorin.Rule, ID: key, Name: name})
	}

	topic, isNew := a.foreign.topicOf(e, a.catalogue.isOwn)
	if topic == nil {
		return errTooManyTopics
	}
	if isNew && e.State.Valid {
		a.router.onUnmapped("rule", names.Cut(e.Topic))
	}
	out := metadata.Event{
		Topic: topic, Time: a.out.now, Operation: a.out.pulseOperation, Source: withOwnTokens(e), Key: itemsOf(e.Key), Data: itemsOf(e.Data),
	}
	if topic.Property {
		return a.updateForeign(out, e)
	}
	if isNew {
		a.foreign.pulses[topic.Name] = &ways{}
	}
	if !a.isKnownEvent(a.foreign.pulses[topic.Name], &out, e) {
		a.out.events = append(a.out.events, out)
	}
	return nil
}

func (a *Alarms) readAsRule(e *vendorin.Event, signal vendorin.Signal) error {
	signal.Active = e.Active
	signal.Pulse = !e.State.Valid && !e.Gone
	if signal.Pulse && e.Initial {
		return nil
	}
	for word := range strings.FieldsSeq(vendorin.ValueOf(e.Data, itemObjects)) {
		if id, err := strconv.ParseUint(word, 10, 32); err == nil {
			signal.Objects = append(signal.Objects, vendorin.ID(id))
		}
	}
	signal.Classes = strings.Fields(vendorin.ValueOf(e.Data, itemClasses))
	// The rule is on while any of the topic's properties is.
	instance := "pulse"
	if !signal.Pulse {
		instance = fmt.Sprintf("%.500s", fmt.Sprint(e.Topic, e.Source, e.Key))
	}
	return a.readSignal(&signal, instance, nil)
}

// routeForeign makes rules of the properties that `rules:` has come to name.
func (a *Alarms) routeForeign() {
	var named []*vendorin.Event
	a.foreign.remove(&a.out, func(p *foreignProperty) bool {
		key, _ := a.router.ruleFor(p.given)
		if key != "" && p.given.State.Valid {
			named = append(named, new(*p.given))
		}
		return key != ""
	})
	for _, e := range named {
		_ = a.readForeign(e) // It takes the room that it has just left.
	}
}

// tidy cuts what is too long to keep, and tells apart items of one name, which ONVIF forbids.
func tidy(given *vendorin.Event) *vendorin.Event {
	e, taken := *given, map[string]bool{}
	for _, items := range [...]*[]vendorin.Item{&e.Source, &e.Key, &e.Data} {
		*items = slices.Clone((*items)[:min(len(*items), maxTopicItems+1)])
		for i, item := range *items {
			for item.Name = names.Cut(item.Name); taken[item.Name]; {
				item.Name += "_"
			}
			taken[item.Name] = true
			(*items)[i] = vendorin.Item{Name: item.Name, Value: names.Cut(item.Value)}
		}
	}
	return &e
}

func (a *Alarms) updateForeign(out metadata.Event, e *vendorin.Event) error {
	p := a.foreign.properties[out.Identity()]
	switch {
	case p != nil && a.isKnownEvent(&p.ways, &out, e):
	case e.Gone && p == nil, p != nil && !e.Gone && slices.Equal(p.last.Data, out.Data):
	case e.Gone:
		p.end(&a.out)
		a.foreign.delete(&a.out, p)
	case p != nil:
		p.given = e
		p.tell(&a.out, metadata.Changed, out)
	case !a.makeRoom(reservedProperties):
		return errTooManyProperties
	default:
		p = &foreignProperty{given: e, last: out}
		a.foreign.properties[out.Identity()] = p
		a.isKnownEvent(&p.ways, &out, e)
		p.start(&a.out)
	}
	return nil
}

// start begins at rest, as the bridge's own states do.
func (p *foreignProperty) start(out *outbox) {
	first := p.last
	if !p.isOn() {
		p.tell(out, metadata.Initialized, first)
		return
	}
	p.tell(out, metadata.Initialized, p.atRest())
	p.tell(out, metadata.Changed, first)
}

// atRest returns the last event with its state off, in the source's own spelling.
func (p *foreignProperty) atRest() metadata.Event {
	e := p.last
	e.Data = slices.Clone(e.Data)
	value := &e.Data[p.given.State.Value].Value
	*value = cmp.Or(map[string]string{"1": "0", "active": "inactive"}[strings.ToLower(*value)], "false")
	return e
}

func (p *foreignProperty) tell(out *outbox, operation metadata.Operation, e metadata.Event) {
	e.Time = out.now
	e.Operation = operation
	p.last = e
	out.events = append(out.events, e)
}

func (p *foreignProperty) end(out *outbox) {
	if p.isOn() {
		p.tell(out, metadata.Changed, p.atRest())
		p.given.Active = false
	}
}

func (f *foreign) rest(out *outbox, lost way) {
	for _, identity := range slices.Sorted(maps.Keys(f.properties)) {
		if p := f.properties[identity]; !p.ways.outlasts(lost) {
			p.end(out)
		}
	}
}

func (f *foreign) remove(out *outbox, chosen func(*foreignProperty) bool) {
	for _, identity := range slices.Sorted(maps.Keys(f.properties)) {
		if p := f.properties[identity]; chosen(p) {
			p.end(out)
			f.delete(out, p)
		}
	}
}

func (f *foreign) delete(out *outbox, p *foreignProperty) {
	gone := p.last
	gone.Data = nil
	p.tell(out, metadata.Deleted, gone)
	delete(f.properties, gone.Identity())
}

func itemsOf(in []vendorin.Item) (out []metadata.Item) {
	for _, item := range in {
		out = append(out, metadata.Item(item))
	}
	return out
}

// withOwnTokens replaces the tokens by which a VMS finds an event's camera.
func withOwnTokens(e *vendorin.Event) []metadata.Item {
	items := itemsOf(e.Source)
	for i, item := range items {
		switch item.Name {
		case "VideoSource", "VideoSourceToken":
			items[i].Value = metadata.VideoSourceToken
		case "Source":
			// Under other topics, it may be an input or a microphone.
			if root, _, _ := strings.Cut(e.Path(), "/"); root == "VideoSource" || root == "RuleEngine" {
				items[i].Value = metadata.VideoSourceToken
			}
		case itemVideoSourceConfig:
			items[i].Value = metadata.VideoSourceConfigurationToken
		case itemAnalyticsConfig:
			items[i].Value = metadata.AnalyticsConfigurationToken
		}
	}
	return items
}
