package mapping

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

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
}

type foreignProperty struct {
	last metadata.Event
	// state is the index of the Data item that is on, if one is.
	state vendorin.Optional[int]
}

// readForeign turns an event into a signal if `rules:` says so, and else passes it on.
func (s *signals) readForeign(given *vendorin.Event) error {
	e, path := tidy(given), given.Path()
	last := path[strings.LastIndexByte(path, '/')+1:]
	name := cmp.Or(vendorin.ValueOf(e.Source, "Rule", "RuleName"), last)
	for _, key := range [...]string{name, e.Topic, path, last} {
		if _, configured := s.rules[fold(key)]; configured {
			return s.readAsRule(e, vendorin.Signal{Kind: vendorin.Rule, ID: key, Name: name})
		}
	}

	topic, isNew := s.foreign.topicOf(e, s.isOwnTopic)
	if topic == nil {
		return errTooManyTopics
	}
	if isNew && e.State.Valid {
		s.onUnmapped("rule", cut(e.Topic))
	}
	out := metadata.Event{
		Topic: topic, Time: s.out.now, Operation: s.out.pulseOperation, Source: withOwnTokens(e.Source), Key: itemsOf(e.Key), Data: itemsOf(e.Data),
	}
	if !topic.Property {
		s.out.events = append(s.out.events, out)
		return nil
	}
	return s.updateForeign(out, e)
}

func (s *signals) readAsRule(e *vendorin.Event, signal vendorin.Signal) error {
	if signal.Active, signal.Pulse = e.Active, !e.State.Valid && !e.Gone; signal.Pulse && e.Initial {
		return nil
	}
	for word := range strings.FieldsSeq(vendorin.ValueOf(e.Data, "ObjectId")) {
		if id, err := strconv.ParseUint(word, 10, 32); err == nil {
			signal.Objects = append(signal.Objects, vendorin.ID(id))
		}
	}
	// The rule is on while any of the topic's properties is.
	instance := ""
	if !signal.Pulse {
		instance = fmt.Sprintf("%.500s", fmt.Sprint(e.Topic, e.Source, e.Key))
	}
	return s.readSignal(&signal, instance, nil)
}

// tidy cuts what is too long to keep, and tells apart items of one name, which ONVIF forbids.
func tidy(given *vendorin.Event) *vendorin.Event {
	e, taken := *given, map[string]bool{}
	for _, items := range [...]*[]vendorin.Item{&e.Source, &e.Key, &e.Data} {
		*items = slices.Clone((*items)[:min(len(*items), maxTopicItems+1)])
		for i, item := range *items {
			for item.Name = cut(item.Name); taken[item.Name]; {
				item.Name += "_"
			}
			taken[item.Name], (*items)[i] = true, vendorin.Item{Name: item.Name, Value: cut(item.Value)}
		}
	}
	return &e
}

func (s *signals) updateForeign(out metadata.Event, e *vendorin.Event) error {
	identity := out.Identity()
	p := s.foreign.properties[identity]
	switch {
	case e.Gone && p == nil, p != nil && !e.Gone && slices.Equal(p.last.Data, out.Data):
		return nil
	case e.Gone:
		out.Operation, out.Data = metadata.Deleted, nil
		delete(s.foreign.properties, identity)
	case p != nil:
		out.Operation = metadata.Changed
	case !s.makeRoom(reservedProperties):
		return errTooManyProperties
	default:
		out.Operation, p = metadata.Initialized, &foreignProperty{}
		s.foreign.properties[identity] = p
	}
	p.last, p.state = out, vendorin.Optional[int]{Value: e.State.Value, Valid: e.State.Valid && e.Active && e.State.Value < len(out.Data)}
	s.out.events = append(s.out.events, out)
	return nil
}

// rest switches off what is on, in the source's own spelling.
func (f *foreign) rest(out *outbox) {
	for _, identity := range slices.Sorted(maps.Keys(f.properties)) {
		p := f.properties[identity]
		if !p.state.Valid {
			continue
		}
		p.last.Time, p.last.Operation, p.last.Data = out.now, metadata.Changed, slices.Clone(p.last.Data)
		value := &p.last.Data[p.state.Value].Value
		*value, p.state.Valid = cmp.Or(map[string]string{"1": "0", "active": "inactive"}[*value], "false"), false
		out.events = append(out.events, p.last)
	}
}

func itemsOf(in []vendorin.Item) (out []metadata.Item) {
	for _, item := range in {
		out = append(out, metadata.Item(item))
	}
	return out
}

// withOwnTokens replaces the tokens by which a VMS finds an event's camera.
func withOwnTokens(source []vendorin.Item) []metadata.Item {
	items := itemsOf(source)
	for i, item := range items {
		switch item.Name {
		case "VideoSource", "VideoSourceToken":
			items[i].Value = metadata.VideoSourceToken
		case itemVideoSourceConfig:
			items[i].Value = metadata.VideoSourceConfigurationToken
		case itemAnalyticsConfig:
			items[i].Value = metadata.AnalyticsConfigurationToken
		}
	}
	return items
}
