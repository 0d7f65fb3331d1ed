package alarms

import (
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// namesakeMark follows the name of a vendor's rule where a Sensor has that name and topic.
const namesakeMark = " (camera)"

// A Sensor is one thing that a rule of the bridge's own tells clients. It has the topics of
// a vendor's signal of its Kind and Type. `rules:` does not reach it, and only motion is shared.
type Sensor struct {
	Name string
	Kind vendorin.SignalKind
	Type vendorin.RuleType
}

func (s Sensor) meaning() meaning {
	return meaning{kind: s.Kind, ruleType: s.Type}
}

func (s Sensor) routeAs(shown meaning) route {
	return route{propertyKey{shown, s.Name}, claim{of: s.meaning(), ofSensor: true}}
}

// setSensors ends the sensors that have gone, and starts the new ones at rest.
func (a *Alarms) setSensors(sensors []Sensor) {
	for _, s := range a.sensorOrder {
		if !slices.Contains(sensors, s) {
			a.disconnect(a.sensors[s])
			delete(a.sensors, s)
		}
	}
	a.sensorOrder = sensors
	for _, s := range sensors {
		if a.sensors[s] == nil {
			a.sensors[s] = newDetector(detectorKey{meaning: s.meaning(), name: s.Name})
			a.sensors[s].told = true
		}
	}
}

// connectSensors comes before all other connections, so that the sensors get their own names.
func (a *Alarms) connectSensors() {
	for _, s := range a.sensorOrder {
		d := a.sensors[s]
		d.properties = nil
		if s.Kind == vendorin.Motion {
			a.feed(d, a.router.motionRoute())
		} else {
			a.feed(d, s.routeAs(s.meaning()))
		}
	}
	for _, s := range a.sensorOrder {
		if a.router.needs.rulesAsFields && s.Type == vendorin.RuleLoitering {
			a.feed(a.sensors[s], s.routeAs(ruleMeaning(vendorin.RuleField)))
		}
		a.touch(a.sensors[s])
	}
}

// Switch gives the objects that hold a sensor's state on, their classes, and when the first of them came.
// Both lists are sorted, and stay the caller's.
func (a *Alarms) Switch(s Sensor, objects []int, classes []string, since time.Time) {
	d := a.sensors[s]
	if slices.Equal(d.cause.objects, objects) && slices.Equal(d.cause.classes, classes) {
		return
	}
	d.cause = cause{objects: append(d.cause.objects[:0], objects...), classes: append(d.cause.classes[:0], classes...), since: since}
	d.switchTo(len(objects) > 0)
	a.touch(d)
}

// Set switches a sensor that names no objects.
func (a *Alarms) Set(s Sensor, active bool) {
	a.set(a.sensors[s], active)
}

// Pulse tells of one occurrence.
func (a *Alarms) Pulse(s Sensor, object int, class string) {
	c := cause{objects: []int{object}}
	if class != "" {
		c.classes = []string{class}
	}
	a.readPulse(a.sensors[s], pulse{cause: c})
}

// Count gives a counter's value.
func (a *Alarms) Count(s Sensor, value int32) {
	d := a.sensors[s]
	d.setValue(int64(value))
	a.touch(d)
}

func (c *catalogue) declareSensors(sensors []Sensor) {
	var own []metadata.Rule
	for _, s := range sensors {
		if s.Kind == vendorin.Motion {
			continue
		}
		c.declare(s.meaning())
		rule := metadata.Rule{Name: s.Name, Topic: c.topicsOf(s.meaning())[0]}
		own = append(own, rule)
		for i, other := range c.description.Rules {
			if other == rule {
				c.description.Rules[i].Name += namesakeMark
			}
		}
	}
	c.description.Rules = append(own, c.description.Rules...)
}
