package mapping

import (
	"cmp"
	"maps"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Describe returns all that the mapper can put in a document.
func (m *Mapper) Describe() metadata.Description {
	features := m.format.Features
	d := metadata.Description{
		Objects:  features&vendorin.HasObjects != 0,
		Polygons: features&vendorin.HasPolygons != 0,
		Colours:  features&vendorin.HasColours != 0,
		Speed:    features&vendorin.HasSpeed != 0,
		Position: features&vendorin.HasPosition != 0,
		Heights:  features&vendorin.HasHeight != 0,
		Plates:   features&vendorin.HasPlates != 0,
		Traits:   features&vendorin.HasTraits != 0,
		Grids:    features&vendorin.HasGrids != 0,
		PTZ:      features&vendorin.HasPTZ != 0,
	}
	m.describeEvents(&d)
	if d.Objects {
		d.Topics = append(d.Topics, m.signals.detection)
		m.describeClasses(&d)
	}
	return d
}

func (m *Mapper) describeEvents(d *metadata.Description) {
	meanings := []meaning{{kind: vendorin.Motion}, {kind: vendorin.NoVideo}, {kind: vendorin.NoMetadata}}
	for _, kind := range m.format.Signals {
		if kind != vendorin.Rule {
			meanings = append(meanings, meaning{kind: kind})
		}
	}
	for _, ruleType := range m.format.RuleTypes {
		meanings = append(meanings, meaning{vendorin.Rule, ruleType})
	}
	for _, key := range slices.Sorted(maps.Keys(m.signals.rules)) {
		rule := m.signals.rules[key]
		of := meaning{vendorin.Rule, rule.Type}
		switch rule.Type {
		case "", RuleDrop:
			continue
		case RuleMotion:
			of = meaning{kind: vendorin.Window}
		default:
		}
		meanings = append(meanings, of)
		if rule.Name != "" {
			d.Rules = append(d.Rules, metadata.Rule{Name: rule.Name, Topic: m.signals.topicsOf(of)[0]})
		}
	}

	for _, of := range meanings {
		for _, topic := range m.signals.topicsOf(of) {
			if !slices.Contains(d.Topics, topic) {
				d.Topics = append(d.Topics, topic)
			}
		}
	}
}

func (m *Mapper) describeClasses(d *metadata.Description) {
	classes := slices.Collect(maps.Values(m.classifier.overrides))
	for _, name := range m.format.Classes {
		if _, overridden := m.classifier.overrides[fold(name)]; !overridden {
			class, _ := defaultClass(name)
			classes = append(classes, cmp.Or(class, Class{Type: other}))
		}
	}
	for _, class := range classes {
		if class.Type != "" {
			d.Classes = append(d.Classes, class.Type)
		}
		if class.Vehicle != "" {
			d.Vehicles = append(d.Vehicles, class.Vehicle)
		}
	}
	slices.Sort(d.Classes)
	slices.Sort(d.Vehicles)
	d.Classes, d.Vehicles = slices.Compact(d.Classes), slices.Compact(d.Vehicles)
}
