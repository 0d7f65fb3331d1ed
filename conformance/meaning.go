package conformance

import (
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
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
func contentCases() []testCase {
	return []testCase{
		{id: "STREAM-1", title: "each RTP marker ends one whole document", check: func(t *trial) {
			t.require(len(record(t).documents) > 0, "no document ended in %s", recordingLength)
		}},
		{id: "STREAM-2", title: "boxes are the right way up, in the picture", check: checkBoxes},
		{id: "STREAM-3", title: "UtcTime agrees with RTCP", check: checkFrameTimes},
		{id: "STREAM-4", title: "each track is deleted once", check: checkTracks},
		{id: "STREAM-5", title: "a property is Initialized before it is Changed", check: checkPropertyOrder},
		{id: "STREAM-6", title: "every topic and item is declared", check: checkDeclarations},
		{id: "STREAM-7", title: "the stream asks for Digest", check: checkStreamDigest},
	}
}

func checkBoxes(t *trial) {
	// An object at the edge may stick out somewhat. Pixels that are sent as they are stick out far.
	const edge = 1.5
	seen := false
	eachFrame(t, func(frame *dom.Node, _ time.Time) {
		for _, s := range shapesIn(frame) {
			seen = true
			t.require(s.topLeft.y >= s.bottomRight.y, "the box of object %s is upside down: y points up, so top is the larger", s.object)
			t.require(s.topLeft.x <= s.bottomRight.x, "the box of object %s has its left to the right", s.object)
			t.require(s.isWithin(point{-edge, edge}, point{edge, -edge}), "object %s is outside the picture, which goes from -1 to 1", s.object)
		}
	})
	t.skipUnless(seen, noObjects)
}

func checkFrameTimes(t *trial) {
	var lags []time.Duration
	frames := 0
	eachFrame(t, func(frame *dom.Node, clock time.Time) {
		at := frame.Time("@UtcTime")
		t.require(!at.IsZero(), "a frame has no valid UtcTime")
		frames++
		if !clock.IsZero() {
			lags = append(lags, clock.Sub(at).Abs())
		}
	})
	t.skipUnless(frames > 0, "no frame came")
	t.require(len(lags) > 0, "there is no RTCP sender report")
	slices.Sort(lags)
	t.require(lags[len(lags)/2] <= maxLag, "frames are typically %s from the time that RTCP gives", lags[len(lags)/2].Round(time.Millisecond))
}

func checkTracks(t *trial) {
	// owed has the time at which each object was last seen, of those that must end with a Delete.
	owed, gone := map[string]time.Time{}, map[string]bool{}
	var now time.Time
	seen := false
	eachFrame(t, func(frame *dom.Node, _ time.Time) {
		now = frame.Time("@UtcTime")
		for _, object := range frame.All("Object") {
			id := idOf(object)
			t.require(!gone[id], "object %s is back after its Delete", id)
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
			t.require(!gone[id], "object %s is deleted twice", id)
			gone[id] = true
			delete(owed, id)
		}
	})
	t.skipUnless(seen, noObjects)
	for _, id := range slices.Sorted(maps.Keys(owed)) {
		t.require(now.Sub(owed[id]) <= maxUnseen, "object %s has no Delete, %s after it was last seen", id, now.Sub(owed[id]))
	}
}

func checkPropertyOrder(t *trial) {
	alive := map[string]bool{}
	eachEvent(t, func(origin string, n notification) {
		if key := origin + n.property(); n.operation != "" {
			t.require(n.operation == initialized || alive[key], "in %s, %s is %s before it is Initialized", origin, n.property(), n.operation)
			alive[key] = n.operation != deleted
		}
	})
	t.skipUnless(len(alive) > 0, "no property came")
}

func checkDeclarations(t *trial) {
	record(t)
	topics := declaredTopics(t)
	eachEvent(t, func(origin string, n notification) {
		description, declared := topics[n.topic]
		t.require(declared, "%s has the topic %s, which GetEventProperties lacks", origin, n.topic)
		t.require(description.True("@IsProperty") == (n.operation != ""), "IsProperty of %s does not fit its PropertyOperation %q", n.topic, n.operation)
		for _, group := range n.message.All("*") {
			for _, item := range slices.Concat(group.All("SimpleItem"), group.All("ElementItem")) {
				names := description.Texts(group.Local() + "/" + item.Local() + "Description@Name")
				t.require(slices.Contains(names, item.Text("@Name")), "%s has the undeclared item %s/%s", n.topic, group.Local(), item.Text("@Name"))
			}
		}
	})
}

func checkStreamDigest(t *trial) {
	t.needLogin("HttpDigest")
	needStreaming(t, media2, rtsp.TCP)
	client := dial(t, media2, media2.profilesWith(t, metadata)[0], rtsp.TCP).client
	client.User = ""
	response, err := client.Do(t.ctx, "DESCRIBE", client.URL)
	t.requireNoError("DESCRIBE", err)
	t.requireChallenge(response.Status, http.Header(response.Header))
}
