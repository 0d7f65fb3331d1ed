package streaming

import (
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const recordingLength = 12 * time.Second

// A Recording is what a session, and a pull point beside it, have received.
type Recording struct {
	Documents []Document
	pulled    []events.Notification
	// It is started and not complete if the case that made it failed on the way.
	started, complete bool
}

// A Document is one MetadataStream.
type Document struct {
	Root *dom.Node
	// clock is the time that RTCP gave the video, or without video the metadata, when the document came.
	clock time.Time
}

// Record watches the first profile with metadata, once in a run.
func Record(t *engine.T) *Recording {
	transport := rtsp.Tunnel // Over UDP, a lost packet would look like the device's fault.
	if t.Capabilities("tr2").True("StreamingCapabilities@RTP_RTSP_TCP") {
		transport = rtsp.TCP
	}
	needStreaming(t, media.Media2, transport)
	profile := media.Media2.ProfilesWith(t, media.Metadata)[0]
	r := engine.Cached[Recording](t)
	if r.started {
		t.SkipUnless(r.complete, "the stream could not be recorded")
		t.SOAP.Last = soap.Exchange{}
		return r
	}
	r.started = true

	config := media.Media2.ConfigurationIn(profile, media.Metadata)
	if config.True("Analytics") != t.HasService("tan") || !config.Has("Events") || config.Has("Events/Filter") || config.Text("@CompressionType") == "EXI" {
		streamAllEvents(t, media.Media2, config, true)
	}
	var beside *events.Subscription
	if t.HasService("tev") {
		beside = events.PullPoint.Subscribe(t, time.Minute)
	}
	r.readStream(open(t, media.Media2, profile, transport))
	deadline := time.Now().Add(engine.AnswerTimeout)
	more := beside != nil
	for more && time.Now().Before(deadline) {
		batch := beside.Pull(time.Second, events.BatchSize)
		r.pulled = append(r.pulled, batch...)
		more = len(batch) == events.BatchSize
	}
	r.complete = true
	t.SOAP.Last = soap.Exchange{}
	return r
}

func (r *Recording) readStream(s *session) {
	timed, _ := s.setup("metadata track", rtsp.Media.IsMetadata)
	if slices.ContainsFunc(s.medias, isVideo) {
		timed, _ = s.setup("video", isVideo)
	}
	s.control("PLAY")
	s.receive(recordingLength, func(track *rtsp.Track, unit *rtsp.Unit) bool {
		if unit != nil && track.IsMetadata() {
			r.Documents = append(r.Documents, Document{Root: parseDocument(s.t, unit), clock: timed.Clock()})
		}
		return false
	})
	s.control("TEARDOWN")
}

// eachFrame visits the recorded frames in order. A failure on the way shows the frame.
func eachFrame(t *engine.T, visit func(frame *dom.Node, clock time.Time)) {
	for _, d := range Record(t).Documents {
		for _, frame := range d.Root.All("VideoAnalytics/Frame") {
			t.Examined = frame
			visit(frame, d.clock)
		}
	}
	t.Examined = nil
}

// eachEvent visits the events of the stream, and then those of the pull point. A failure on the way shows the event.
func eachEvent(t *engine.T, visit func(origin string, n events.Notification)) {
	r := Record(t)
	var streamed []events.Notification
	for _, d := range r.Documents {
		streamed = append(streamed, events.NotificationsIn(t, d.Root.All("Event")...)...)
	}
	t.SkipUnless(len(streamed)+len(r.pulled) > 0, "no event came")
	for i, events := range [][]events.Notification{streamed, r.pulled} {
		for _, n := range events {
			t.Examined = n.Message
			visit([...]string{"the stream", "the pull point"}[i], n)
		}
	}
	t.Examined = nil
}
