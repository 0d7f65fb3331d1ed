package mapping

import (
	"cmp"
	"fmt"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A feederKey is what a vendor tells its signals apart by.
type feederKey struct {
	meaning
	id, name string
	// instance tells apart the properties of a topic that the user has made a rule.
	instance string
}

// A feeder is one of the vendor's signals, and the properties that it feeds.
type feeder struct {
	key        feederKey
	properties []*property
	// told says that the source has given its state at least once.
	told, active bool
	// until is when an alarm that the vendor never ends runs out.
	until time.Time
	hold  time.Duration
}

func (s *signals) feederOf(signal *vendorin.Signal, instance string) (*feeder, error) {
	key := feederKey{meaning{signal.Kind, signal.Type}, cut(signal.ID), cut(signal.Name), instance}
	if f := s.feederByKey[key]; f != nil {
		return f, nil
	}
	if signal.Kind == 0 || signal.Kind > vendorin.CrowdDensity {
		return nil, fmt.Errorf("signal kind %d is unknown", signal.Kind)
	}
	if reserve := map[bool]int{true: reservedProperties}[signal.Kind >= vendorin.Window]; !s.makeRoom(reserve) {
		return nil, errTooManyProperties
	}
	f := s.newFeeder(s.route(key)...)
	f.key, s.feederByKey[key], s.feeders = key, f, append(s.feeders, f)
	return f, nil
}

func (s *signals) newFeeder(keys ...propertyKey) *feeder {
	f := &feeder{}
	for _, key := range keys {
		p := s.properties[key]
		if p == nil {
			p = &property{propertyKey: key, topics: s.topicsOf(key.meaning)}
			for _, topic := range p.topics {
				p.sources = append(p.sources, sourceItems(topic, key.name))
			}
			s.properties[key] = p
		}
		p.feeders++
		f.properties = append(f.properties, p)
	}
	return f
}

// route applies the user's rules, and returns the properties that a signal feeds.
func (s *signals) route(key feederKey) []propertyKey {
	name, token := defaultName(key)
	rule, configured := s.rules[fold(key.name)]
	if !configured || key.name == "" {
		rule, configured = s.rules[fold(token)]
	}
	name = cmp.Or(rule.Name, name)
	own := propertyKey{meaning{kind: key.kind}, name}
	isValue := key.kind >= vendorin.Counter

	switch {
	case rule.Type == RuleDrop:
		return nil
	case isValue:
		return []propertyKey{own}
	case rule.Type == RuleMotion:
		return []propertyKey{{meaning{kind: vendorin.Window}, name}, motionKey()}
	case rule.Type != "" || key.kind == vendorin.Rule:
		ruleType := cmp.Or(rule.Type, key.ruleType, vendorin.RuleAlarm)
		if !configured && ruleType == vendorin.RuleAlarm {
			s.onUnmapped("rule", name)
		}
		return []propertyKey{{meaning{vendorin.Rule, ruleType}, name}}
	case key.kind == vendorin.Window:
		return []propertyKey{own, motionKey()}
	}
	return []propertyKey{own}
}

// defaultName returns what a signal is called in events, and the key under
// `rules:` that finds it by number.
func defaultName(key feederKey) (name, token string) {
	switch key.kind {
	case vendorin.Window, vendorin.MotionLevel:
		token = "window" + key.id
	case vendorin.Input:
		token = "input" + key.id
	case vendorin.Relay:
		token = "relay" + key.id
	case vendorin.CrowdDensity:
		token = "area" + key.id
	case vendorin.Counter:
		return cmp.Or(key.name, key.id), "counter" + key.id
	case vendorin.Rule:
		token = key.id
	case vendorin.Motion:
		return "Motion", ""
	case vendorin.Tamper:
		return "Tamper", ""
	case vendorin.Sound:
		return "Sound", ""
	default:
	}
	return cmp.Or(key.name, token), token
}

func motionKey() propertyKey {
	return propertyKey{meaning{kind: vendorin.Motion}, "Motion"}
}
