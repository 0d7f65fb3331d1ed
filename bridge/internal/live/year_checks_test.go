package live

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// A sentFrame has the true time of a frame, which the camera's clock shows, and the system's.
type sentFrame struct {
	instant, system       time.Time
	arrival, latestSystem time.Time
}

// A visitCheck holds one visit's recording to the rules of docs/mapping.md.
type visitCheck struct {
	*site
	sent []sentFrame
	// shown has the visit's live tracks, and walker is the ObjectId of the one that lasts.
	shown           map[int]bool
	walker, deleted int
	// changes has when each state has changed, from the visit's start.
	changes map[string][]time.Duration
}

func (s *site) logged(text string) bool {
	return strings.Contains(s.log.String(), text)
}

func (s *site) near(what string, got, want time.Time) {
	if got.Sub(want).Abs() > 2*time.Millisecond {
		s.t.Errorf("%s is %v, want %v", what, got.UTC(), want.UTC())
	}
}

func (s *site) check(r *recording, sent []sentFrame) {
	testkit.Equal(s.t, "pictures, and gaps in the sequence numbers", []int{len(r.video.units), r.video.gaps, r.metadata.gaps}, []int{visitFrames, 0, 0})
	for i, picture := range r.video.units {
		s.near("a picture's time by RTCP", picture.time, sent[i].system)
		s.near("a picture's timestamp", sent[0].instant.Add(ticksApart(r.video.units[0].timestamp, picture.timestamp)), sent[i].instant)
	}

	c := visitCheck{site: s, sent: sent, shown: map[int]bool{}, changes: map[string][]time.Duration{}}
	before := r.metadata.units[0]
	for _, document := range r.metadata.units {
		pause := document.arrival.Sub(before.arrival)
		step := ticksApart(before.timestamp, document.timestamp)
		if pause > time.Second || step < 0 {
			s.t.Errorf("a document comes after %v, and %v later by its timestamp", pause, step)
		}
		before = document
		if frame := testkit.XML(document.data).FindElement("VideoAnalytics/Frame"); frame != nil {
			c.checkFrame(frame, document)
		}
		if strings.Contains(string(document.data), "<tt:Event") {
			c.checkEvents(document)
		}
	}
	testkit.Equal(s.t, "tracks that have ended, and those left", []int{c.deleted, len(c.shown)}, []int{visitFrames + 1, 0})
	c.checkAlarm("rule 8: the pulse", "Analytics/Alarm", pulseFrame*frameInterval+transit, pulseFrame*frameInterval+2*time.Second)
	c.checkAlarm("rule 10: what is in view", "RuleEngine/ObjectDetection/Object", 0, (visitFrames-1)*frameInterval+2*time.Second)
	c.checkCount()
}

// timeFor returns the UtcTime that a frame must have.
func (c *visitCheck) timeFor(f sentFrame) time.Time {
	if c.camera.keys.CameraClock {
		return f.instant
	}
	return f.latestSystem
}

func (c *visitCheck) checkFrame(frame *etree.Element, document recordedUnit) {
	utc := testkit.Must(time.Parse(time.RFC3339, frame.SelectAttrValue("UtcTime", "")))
	if utc.Before(c.lastTime) {
		c.t.Errorf("rule 5: %v comes after %v", utc, c.lastTime)
	}
	number := slices.IndexFunc(c.sent, func(f sentFrame) bool { return f.arrival.Equal(document.arrival) })
	hasWalker := false
	for _, o := range frame.SelectElements("Object") {
		id := int(testkit.Number(o, "ObjectId"))
		if c.ended[id] || id < 0 || id > math.MaxInt32 {
			c.t.Errorf("the id %d is used again, or is no xs:int", id)
		}
		c.shown[id] = true
		box := o.FindElement("Appearance/Shape/BoundingBox")
		if testkit.Number(box, "top") > 0 {
			continue
		}
		hasWalker = true
		c.walker = id
		if number >= 0 {
			testkit.Equal(c.t, "rule 1: the walker's place", int(math.Round((testkit.Number(box, "left")+1)*320/stride)), number)
			c.near("rule 6: UtcTime", utc, c.timeFor(c.sent[number]))
			c.near("rule 5: a document's time by RTCP", document.time, c.sent[number].system)
		}
	}
	last := c.sent[visitFrames-1].instant
	if !hasWalker && c.shown[c.walker] && document.arrival.Before(last.Add(2*time.Second)) {
		c.t.Errorf("rules 2 and 3: the walker is gone at %v", utc)
	}
	for _, e := range frame.FindElements("ObjectTree/Delete") {
		id := int(testkit.Number(e, "ObjectId"))
		testkit.Equal(c.t, "what is deleted has been shown", c.shown[id], true)
		delete(c.shown, id)
		c.ended[id] = true
		c.deleted++
	}
	c.lastTime = utc
}

func (c *visitCheck) checkEvents(document recordedUnit) {
	for _, e := range testkit.Events(document.data) {
		_, name, _ := strings.Cut(e.Topic, ":")
		value := e.Data["State"] + e.Data["Count"]
		was, isKnown := c.states[name]
		if e.Data["State"] != "" && (e.Operation == "Changed") != (isKnown && was != value) || !isKnown && value == "true" {
			c.t.Errorf("rule 7: %s is %s %s after %q", name, e.Operation, value, was)
		}
		c.states[name] = value
		if e.Operation != "Initialized" {
			c.changes[name] = append(c.changes[name], document.arrival.Sub(c.sent[0].instant))
		}
	}
}

// checkAlarm goes by when the recorder is told, which is on the fake clock.
func (c *visitCheck) checkAlarm(what, topic string, from, to time.Duration) {
	got := c.changes[topic]
	if len(got) != 2 || got[0] != from || got[1] < to || got[1] > to+transit+jitter+shortestWait {
		c.t.Errorf("%s changes at %v, want %v and %v", what, got, from, to)
	}
}

// checkCount knows that the walker crosses the line once, and that the count is reset at 03:00 on the site's wall.
func (c *visitCheck) checkCount() {
	local := c.lastTime.In(c.sender.zone)
	if local.Hour() < 3 {
		local = local.AddDate(0, 0, -1)
	}
	if date := local.Format(time.DateOnly); date != c.countDay {
		c.countDay = date
		c.count = 0
	}
	c.count++
	testkit.Equal(c.t, "the count", c.states["RuleEngine/CountAggregation/Counter"], strconv.Itoa(c.count))
}
