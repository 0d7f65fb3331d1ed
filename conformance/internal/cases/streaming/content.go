package streaming

import (
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/rtsp"
)

const (
	// maxLag is how far a frame's time may typically be from that of the video that comes with it.
	maxLag = 2 * time.Second
	// maxUnseen is how long an object may go unmentioned before its Delete is overdue.
	maxUnseen = 4 * time.Second
	noObjects = "no object came into view"
)

// contentCases are the suite's own. They ask whether a client could believe the stream.
func contentCases() []engine.Case {
	return []engine.Case{
		{ID: "STREAM-1", Title: "each RTP marker ends one whole document", Check: func(t *engine.T) {
			t.Require(len(Record(t).Documents) > 0, "no document ended in %s", recordingLength)
		}},
		{ID: "STREAM-2", Title: "boxes are the right way up, in the picture", Check: checkBoxes},
		{ID: "STREAM-3", Title: "UtcTime agrees with RTCP", Check: checkFrameTimes},
		{ID: "STREAM-4", Title: "each track is deleted once", Check: checkTracks},
		{ID: "STREAM-5", Title: "a property is Initialized before it is Changed", Check: checkPropertyOrder},
		{ID: "STREAM-6", Title: "every topic and item is declared", Check: checkDeclarations},
		{ID: "STREAM-7", Title: "the stream asks for Digest", Check: checkStreamDigest},
	}
}

func checkBoxes(t *engine.T) {
	// An object at the edge may stick out somewhat. Pixels that are sent as they are stick out far.
	const edge = 1.5
	seen := false
	eachFrame(t, func(frame *dom.Node, _ time.Time) {
		for _, s := range ShapesIn(frame) {
			seen = true
			t.Require(s.topLeft.Y >= s.bottomRight.Y, "the box of object %s is upside down: y points up, so top is the larger", s.Object)
			t.Require(s.topLeft.X <= s.bottomRight.X, "the box of object %s has its left to the right", s.Object)
			t.Require(s.IsWithin(Point{-edge, edge}, Point{edge, -edge}), "object %s is outside the picture, which goes from -1 to 1", s.Object)
		}
	})
	t.SkipUnless(seen, noObjects)
}

func checkFrameTimes(t *engine.T) {
	var lags []time.Duration
	frames := 0
	eachFrame(t, func(frame *dom.Node, clock time.Time) {
		at := frame.Time("@UtcTime")
		t.Require(!at.IsZero(), "a frame has no valid UtcTime")
		frames++
		if !clock.IsZero() {
			lags = append(lags, clock.Sub(at).Abs())
		}
	})
	t.SkipUnless(frames > 0, "no frame came")
	t.Require(len(lags) > 0, "there is no RTCP sender report")
	slices.Sort(lags)
	t.Require(lags[len(lags)/2] <= maxLag, "frames are typically %s from the time that RTCP gives", lags[len(lags)/2].Round(time.Millisecond))
}

func checkTracks(t *engine.T) {
	// owed has the time at which each object was last seen, of those that must end with a Delete.
	owed, gone := map[string]time.Time{}, map[string]bool{}
	var now time.Time
	seen := false
	eachFrame(t, func(frame *dom.Node, _ time.Time) {
		now = frame.Time("@UtcTime")
		for _, object := range frame.All("Object") {
			id := idOf(object)
			t.Require(!gone[id], "object %s is back after its Delete", id)
			owed[id] = now
			seen = true
			if object.Has("Behaviour/Idle") || object.Has("Behaviour/Removed") {
				delete(owed, id) // It may go unlisted until it changes.
			}
		}
		for _, ancestor := range frame.All("ObjectTree/*/from") {
			delete(owed, idOf(ancestor)) // It lives on under another id.
		}
		for _, ended := range frame.All("ObjectTree/Delete") {
			id := idOf(ended)
			t.Require(!gone[id], "object %s is deleted twice", id)
			gone[id] = true
			delete(owed, id)
		}
	})
	t.SkipUnless(seen, noObjects)
	for _, id := range slices.Sorted(maps.Keys(owed)) {
		t.Require(now.Sub(owed[id]) <= maxUnseen, "object %s has no Delete, %s after it was last seen", id, now.Sub(owed[id]))
	}
}

func checkPropertyOrder(t *engine.T) {
	alive := map[string]bool{}
	eachEvent(t, func(origin string, n events.Notification) {
		key := origin + n.Property()
		if n.Operation != "" {
			t.Require(n.Operation == events.Initialized || alive[key], "in %s, %s is %s before it is Initialized", origin, n.Property(), n.Operation)
			alive[key] = n.Operation != events.Deleted
		}
	})
	t.SkipUnless(len(alive) > 0, "no property came")
}

func checkDeclarations(t *engine.T) {
	Record(t)
	topics := events.DeclaredTopics(t)
	eachEvent(t, func(origin string, n events.Notification) {
		description, declared := topics[n.Topic]
		t.Require(declared, "%s has the topic %s, which GetEventProperties lacks", origin, n.Topic)
		t.Require(description.True("@IsProperty") == (n.Operation != ""), "IsProperty of %s does not fit its PropertyOperation %q", n.Topic, n.Operation)
		for _, group := range n.Message.All("*") {
			for _, item := range slices.Concat(group.All("SimpleItem"), group.All("ElementItem")) {
				names := description.Texts(group.Local() + "/" + item.Local() + "Description@Name")
				t.Require(slices.Contains(names, item.Text("@Name")), "%s has the undeclared item %s/%s", n.Topic, group.Local(), item.Text("@Name"))
			}
		}
	})
}

func checkStreamDigest(t *engine.T) {
	t.NeedLogin("HttpDigest")
	needStreaming(t, media.Media2, rtsp.TCP)
	client := dial(t, media.Media2, media.Media2.ProfilesWith(t, media.Metadata)[0], rtsp.TCP).client
	client.User = ""
	response, err := client.Do(t.Ctx, "DESCRIBE", client.URL)
	t.RequireNoError("DESCRIBE", err)
	t.RequireChallenge(response.Status, http.Header(response.Header))
}
