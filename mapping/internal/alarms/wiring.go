package alarms

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// detectorOf returns a signal's detector, which it makes and connects at first sight.
func (a *Alarms) detectorOf(signal *vendorin.Signal, instance string) (*detector, error) {
	key := detectorKey{meaning{kind: signal.Kind, ruleType: signal.Type}, names.Cut(signal.ID), names.Cut(signal.Name), instance}
	if d := a.byKey[key]; d != nil {
		return d, nil
	}
	if signal.Kind == 0 || signal.Kind > vendorin.Activity && signal.Kind != plateKind {
		return nil, fmt.Errorf("signal kind %d is unknown", signal.Kind)
	}
	reserve := reservedProperties
	if key.isSingle() {
		reserve = 0
	}
	if !a.makeRoom(reserve) {
		return nil, errTooManyProperties
	}
	d := newDetector(key)
	d.way = a.way
	a.byKey[key] = d
	a.detectors = append(a.detectors, d)
	a.connect(d)
	return d, nil
}

// connect makes a detector feed its properties.
func (a *Alarms) connect(d *detector) {
	var rule Rule
	d.match = ruleMatch{}
	// The loss of a connection is the bridge's own alarm, which no key can hide.
	if d != a.derived.videoOutage && d != a.derived.metadataOutage && d.key.kind != classStateKind {
		rule, d.match = a.router.find(d.key)
	}
	d.properties = nil
	for _, r := range a.router.routes(d.key, rule, d.match) {
		a.feed(d, r)
	}
	if d.told || d.isOn() {
		a.touch(d)
	}
}

func (a *Alarms) feed(d *detector, r route) {
	if p := a.properties[r.propertyKey]; p != nil && p.claim.ofSensor && !r.claim.ofSensor {
		r.name += namesakeMark
	}
	key := r.propertyKey
	r.claim.way = d.way
	for n := 1; a.properties[key] != nil && !a.properties[key].claim.allows(r.claim); n++ {
		key.name = r.alternative(n)
	}
	p := a.properties[key]
	if p == nil {
		p = &property{propertyKey: key, claim: r.claim, topics: a.catalogue.topicsOf(key.meaning)}
		for _, topic := range p.topics {
			p.sources = append(p.sources, sourceItems(topic, key.name))
		}
		a.properties[key] = p
	}
	p.detectors = append(p.detectors, d)
	d.properties = append(d.properties, p)
}

// disconnect ends the properties that the detector alone has fed.
func (a *Alarms) disconnect(d *detector) {
	a.touch(d)
	for _, p := range d.properties {
		p.detectors = slices.DeleteFunc(p.detectors, func(other *detector) bool { return other == d })
		if len(p.detectors) == 0 {
			p.retire(&a.out)
			delete(a.properties, p.propertyKey)
		}
	}
	a.changed = slices.DeleteFunc(a.changed, func(p *property) bool { return len(p.detectors) == 0 })
}

func (a *Alarms) remove(d *detector) {
	a.disconnect(d)
	delete(a.byKey, d.key)
	a.detectors = slices.DeleteFunc(a.detectors, func(other *detector) bool { return other == d })
}

// RemoveAll ends every property that the source has made.
func (a *Alarms) RemoveAll() {
	for len(a.detectors) > 0 {
		a.remove(a.detectors[0])
	}
	a.foreign.remove(&a.out, func(*foreignProperty) bool { return true })
	a.foreign = newForeign()
	a.derived.reportsMotion = false
}

// noteNames gives a key to the signal whose name it is, even if it has been taken for another's token.
func (a *Alarms) noteNames(signals []vendorin.Signal) {
	for i := range signals {
		s := &signals[i]
		if s.Name == "" || len(a.router.rules) == 0 || a.byKey[detectorKey{meaning{kind: s.Kind, ruleType: s.Type}, s.ID, s.Name, ""}] != nil {
			continue
		}
		key := names.Fold(s.Name)
		if _, isKey := a.router.rules[key]; !isKey || a.router.names[key] {
			continue
		}
		a.router.names[key] = true
		if slices.ContainsFunc(a.allDetectors(), func(d *detector) bool { return d.match == ruleMatch{key, true} }) {
			a.reconnect()
		}
	}
}

func (a *Alarms) allDetectors() []*detector {
	d := &a.derived
	all := []*detector{d.motion, d.classes, d.videoOutage, d.metadataOutage}
	for _, class := range d.classOrder {
		all = append(all, d.classStates[class])
	}
	return append(all, a.detectors...)
}

// Configure lets the alarms go on under their new names.
func (a *Alarms) Configure(format vendorin.Format, options Options) {
	needs := needsOf(options)
	a.router = router{rules: names.FoldKeys(options.Rules), used: map[string]bool{}, names: map[string]bool{}, needs: needs, onUnmapped: options.OnUnmapped}
	delete(a.router.rules, "")
	a.catalogue = newCatalogue(format, options, needs, a.scene.Expect(format.Classes))
	a.hasSubscription = options.HasSubscription
	a.derived.hasMotionFlag = format.Features&vendorin.HasMotionFlag != 0
	a.out.pulseOperation = ""
	if needs.pulsesAsChanged {
		a.out.pulseOperation = metadata.Changed
	}

	for _, d := range slices.Clone(a.detectors) {
		_, isName := a.router.rules[names.Fold(d.key.name)]
		_, isID := a.router.rules[names.Fold(d.key.id)]
		a.router.names[names.Fold(d.key.name)] = isName
		if d.key.instance != "" && !isID {
			a.remove(d) // It stood for a topic of the source's own, which now passes as it is.
		}
	}
	a.setSensors(options.Sensors)
	a.reconnect()
	for _, class := range a.catalogue.classStates {
		a.addClassState(class)
	}
	a.routeForeign()
}

// reconnect routes every detector anew. A property that stays the same goes on without a message.
func (a *Alarms) reconnect() {
	before := a.properties
	a.properties = map[propertyKey]*property{}
	a.changed = a.changed[:0]
	a.connectSensors()
	a.startConfigured()
	for _, d := range a.allDetectors() {
		a.connect(d)
	}

	for _, key := range slices.SortedFunc(maps.Keys(before), propertyKey.compare) {
		old := before[key]
		p := a.properties[key]
		if p == nil || !reflect.DeepEqual(p.topics, old.topics) {
			old.retire(&a.out)
			continue
		}
		p.known = old.known
		p.told = old.told
		p.toldAt = old.toldAt
	}
}

// startConfigured makes the rules that have a name and a type start at rest,
// since some clients learn of a sensor only from its first message.
func (a *Alarms) startConfigured() {
	for _, key := range slices.Sorted(maps.Keys(a.router.rules)) {
		rule := a.router.rules[key]
		if rule.Name == "" || rule.Type == "" || rule.Type == RuleMotion {
			continue
		}
		d := newDetector(detectorKey{meaning: meaning{kind: vendorin.Rule}})
		for _, r := range a.router.routes(d.key, rule, ruleMatch{key: key}) {
			a.feed(d, r)
		}
		a.touch(d)
	}
}

func (k propertyKey) compare(other propertyKey) int {
	return cmp.Or(cmp.Compare(k.kind, other.kind), cmp.Compare(k.ruleType, other.ruleType), cmp.Compare(k.class, other.class), cmp.Compare(k.name, other.name))
}

// UnusedRules returns the keys of Options.Rules that have matched no signal so far.
func (a *Alarms) UnusedRules() []string {
	var unused []string
	for _, key := range a.catalogue.ruleKeys {
		if !a.router.used[names.Fold(key)] {
			unused = append(unused, key)
		}
	}
	return unused
}
