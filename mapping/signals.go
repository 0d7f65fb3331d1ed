package mapping

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// signals turns the vendor's states and pulses into events.
type signals struct {
	rules      map[string]Rule
	onUnmapped func(kind, name string)
	tracks     *tracks

	topics      map[meaning][]*metadata.Topic
	properties  map[propertyKey]*property
	feederByKey map[feederKey]*feeder
	feeders     []*feeder
	// These feeders are the mapper's own.
	objectsInView, videoOutage, metadataOutage *feeder

	// reportsMotion says that the source has done so.
	reportsMotion bool
	foreign       foreign

	detection     *metadata.Topic
	classesInView []string

	// changed and pulses wait for the end of the frame, so that one window
	// going off as another comes on is no change in motion.
	changed []*property
	pulses  []pulse
	out     outbox
}

type pulse struct {
	feeder  *feeder
	objects []int
}

func newSignals(options Options, tracks *tracks) *signals {
	s := &signals{
		rules:       foldKeys(options.Rules),
		onUnmapped:  options.OnUnmapped,
		tracks:      tracks,
		topics:      map[meaning][]*metadata.Topic{},
		properties:  map[propertyKey]*property{},
		feederByKey: map[feederKey]*feeder{},
		detection:   objectDetectionTopic(),
		foreign:     foreign{topics: map[string]*metadata.Topic{}, owners: map[string]uint32{}, properties: map[string]*foreignProperty{}},
	}
	delete(s.rules, "")
	if options.PulsesAsChanged {
		s.out.pulseOperation = metadata.Changed
	}
	s.objectsInView = s.newFeeder(motionKey())
	s.videoOutage = s.newFeeder(propertyKey{meaning: meaning{kind: vendorin.NoVideo}})
	s.metadataOutage = s.newFeeder(propertyKey{meaning: meaning{kind: vendorin.NoMetadata}})

	// Motion and the fully configured rules start at rest, since some clients
	// learn of a sensor only from its first message.
	s.set(s.objectsInView, false)
	for _, key := range slices.Sorted(maps.Keys(s.rules)) {
		rule := s.rules[key]
		if rule.Name != "" && (rule.Type == vendorin.RuleField || rule.Type == vendorin.RuleAlarm) {
			s.set(s.newFeeder(propertyKey{meaning{vendorin.Rule, rule.Type}, rule.Name}), false)
		}
	}
	return s
}

func (s *signals) topicsOf(m meaning) []*metadata.Topic {
	if s.topics[m] == nil {
		s.topics[m] = m.topics()
	}
	return s.topics[m]
}

func (s *signals) begin(now time.Time) {
	s.out.now, s.out.events = now, s.out.events[:0]
}

func (s *signals) read(list []vendorin.Signal) (refused error) {
	for i := range list {
		if err := s.readSignal(&list[i], "", list[i+1:]); err != nil {
			refused = err
		}
	}
	return refused
}

// readSignal is given the signals that follow it in its frame.
func (s *signals) readSignal(signal *vendorin.Signal, instance string, rest []vendorin.Signal) error {
	s.reportsMotion = s.reportsMotion || signal.Kind == vendorin.Motion && !signal.Pulse
	f, err := s.feederOf(signal, instance)
	switch {
	case err != nil:
	case signal.Gone:
		s.remove(f)
	case signal.Pulse:
		s.pulses = append(s.pulses, pulse{f, s.objectIDs(nil, signal.Objects)})
	case f.told && !f.active && !signal.Active && signal.Kind < vendorin.Counter:
		// Most signals of most frames only say again that all is quiet.
	default:
		f.told = true
		s.readState(f, signal, rest)
	}
	return err
}

func (s *signals) readState(f *feeder, signal *vendorin.Signal, rest []vendorin.Signal) {
	for _, p := range f.properties {
		switch {
		case p.isLevel():
			p.value = min(max(signal.Value, 0), 100)
		case p.kind == vendorin.Counter:
			p.value = signal.Value
		case p.ruleType == vendorin.RuleLoitering && len(signal.Objects) > 0:
			p.objects = s.objectIDs(p.objects[:0], signal.Objects)
		case p.isPulse() && signal.Active && !f.active:
			if echo := signal.Echo && p.ruleType == vendorin.RuleLine; !echo && !hasPulse(rest, signal) {
				s.pulses = append(s.pulses, pulse{f, s.objectIDs(nil, signal.Objects)})
			}
		}
	}
	s.set(f, signal.Active)
	if signal.Active && signal.Hold > 0 {
		f.until, f.hold = s.out.now.Add(signal.Hold), signal.Hold
	}
}

func hasPulse(list []vendorin.Signal, of *vendorin.Signal) bool {
	return slices.ContainsFunc(list, func(s vendorin.Signal) bool {
		return s.Pulse && s.Kind == of.Kind && s.ID == of.ID && s.Name == of.Name
	})
}

// objectIDs appends the ObjectIds of the vendor's tracks.
func (s *signals) objectIDs(ids []int, objects []vendorin.ID) []int {
	for _, object := range objects {
		if t := s.tracks.byVendor[object]; t != nil {
			ids = append(ids, t.id)
		} else if object <= math.MaxInt32 {
			ids = append(ids, int(object))
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func (s *signals) set(f *feeder, active bool) {
	for _, p := range f.properties {
		switch {
		case active && !f.active:
			p.raised++
		case !active && f.active:
			if p.raised--; p.raised == 0 {
				p.objects = p.objects[:0]
			}
		}
		if !p.queued {
			p.queued, s.changed = true, append(s.changed, p)
		}
	}
	f.active, f.until = active, time.Time{}
}

func (s *signals) remove(f *feeder) {
	s.set(f, false)
	for _, p := range f.properties {
		// Clients that ignore Deleted must see the alarm end first.
		if p.known {
			p.update(&s.out)
		}
		if p.feeders--; p.feeders == 0 {
			p.update(&s.out)
			delete(s.properties, p.propertyKey)
		}
	}
	delete(s.feederByKey, f.key)
	s.feeders = slices.DeleteFunc(s.feeders, func(other *feeder) bool { return other == f })
}

// rest ends every alarm. Counters keep their counts.
func (s *signals) rest() {
	s.foreign.rest(&s.out)
	for _, f := range s.feeders {
		for _, p := range f.properties {
			if p.isLevel() {
				p.value = 0
			}
		}
		s.set(f, false)
	}
}

func (s *signals) setOutage(outage Outage) {
	s.set(s.videoOutage, outage.Video)
	s.set(s.metadataOutage, outage.Metadata)
}

func (s *signals) setView(moving bool, classes []string) {
	s.set(s.objectsInView, moving)
	if !slices.Equal(classes, s.classesInView) {
		s.classesInView = append(s.classesInView[:0], classes...)
		words := make([]string, len(classes))
		for i, class := range classes {
			words[i] = strings.ReplaceAll(class, " ", "_") // A space would part the list.
		}
		s.out.add(s.detection, "", sourceItems(s.detection, "Objects"), []string{strings.Join(words, " ")})
	}
}

func (s *signals) finish() []metadata.Event {
	for _, f := range s.feeders {
		switch {
		case f.until.IsZero():
		case !s.out.now.Before(f.until):
			s.set(f, false)
		case f.until.Sub(s.out.now) > f.hold:
			f.until = s.out.now.Add(f.hold) // The clock was set back.
		}
	}
	s.changed = slices.DeleteFunc(s.changed, func(p *property) bool {
		p.queued = !p.update(&s.out)
		return !p.queued
	})
	for _, pulse := range s.pulses {
		for _, p := range pulse.feeder.properties {
			p.pulse(&s.out, pulse.objects)
		}
	}
	s.pulses = s.pulses[:0]
	return s.out.events
}
