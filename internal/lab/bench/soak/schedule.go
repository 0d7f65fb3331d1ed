package soak

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
)

const (
	// A visitor is in view for walkFrames, and the next comes after restFrames more.
	walkFrames, restFrames = 20, 10
	visitLength            = (walkFrames + restFrames) * time.Second / frameRate
	// The camera's own alarm is on between these frames of the walk.
	alarmStart, alarmEnd = 3, 15
)

// act shows one visitor, or has the trouble that is due. It sends alarms only while the bridge is known to be connected.
func (s *soak) act(ctx context.Context, c *camera) {
	select {
	case trouble := <-c.troubles:
		s.suffer(ctx, c, trouble)
	default:
		c.showVisitor()
	}
}

// showVisitor has a person walk over the line and through the zone, while the camera raises an alarm and counts.
func (c *camera) showVisitor() {
	c.visitors++
	id := 1 + c.visitors
	for frame := range walkFrames {
		x := 0.1 + 0.8*float64(frame)/walkFrames
		signals := ""
		if frame == alarmStart || frame == alarmEnd {
			signals = ", " + ownAlarm(frame == alarmStart)
			if c.dome != nil {
				c.dome.Raise(domeAlarm(frame == alarmStart))
			}
		}
		if frame == alarmStart {
			signals += fmt.Sprintf(`, "counters": [{"name": %q, "value": %d}]`, counterName, c.visitors)
		}
		c.records <- fmt.Sprintf(`{"objects": [%s, {"id": %d, "box": [%.3f, 0.4, %.3f, 0.7], "class": "person", "confidence": 0.9}]%s}`,
			bystander, id, x-0.05, x+0.05, signals)
	}
	c.records <- fmt.Sprintf(`{"objects": [%s], "ended": [%d]}`, bystander, id)

	c.sent[ownAlarms].Add(1)
	c.sent[ownCounts].Add(1)
	if c.dome != nil {
		c.sent[domeAlarms].Add(1)
	} else {
		c.sent[zoneAlarms].Add(1)
		c.sent[crossings].Add(1)
		c.sent[lineCounts].Add(1)
	}
	time.Sleep(restFrames * time.Second / frameRate)
}

func ownAlarm(on bool) string {
	return fmt.Sprintf(`"states": [{"type": "field", "name": %q, "active": %t}]`, alarmName, on)
}

func domeAlarm(on bool) dome.Event {
	return dome.Event{
		Topic: "tns1:RuleEngine/FieldDetector/ObjectsInside", Property: true,
		Source: [][2]string{{"VideoSourceConfigurationToken", "VideoSourceConfiguration_1"}, {"Rule", domeAlarmName}},
		Data:   [][2]string{{"IsInside", strconv.FormatBool(on)}},
	}
}

// suffer has a trouble strike during an alarm. The camera never ends that alarm, so the bridge must.
func (s *soak) suffer(ctx context.Context, c *camera, trouble func()) {
	c.records <- "{" + ownAlarm(true) + "}"
	sent := c.sent[ownAlarms].Add(1)
	// What the bridge has not read yet would be lost through no fault of its own.
	if !await(ctx, func() bool {
		return min(c.pulled.account(ownAlarms).received, c.pushed.account(ownAlarms).received) >= sent
	}) {
		s.journal.fault(c, "an alarm did not reach both subscribers in %s", patience)
	}
	c.disturbances.Add(1)
	defer c.disturbances.Add(1)
	before := c.metadata.connections()
	trouble()
	if !s.awaitSources(ctx, c, before) {
		s.journal.fault(c, "the bridge has not connected again in %s", patience)
	}
	if !await(ctx, func() bool { return totalOf(ownAlarms, c).unended == 0 }) {
		s.journal.fault(c, "an alarm has outlasted its connection")
	}
	if c.restarts.Load()%2 == 1 {
		c.restarts.Add(1)
	}
}
