package conformance

import (
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const recordingLength = 12 * time.Second

// A recording is what a session, and a pull point beside it, have received.
type recording struct {
	documents []document
	pulled    []notification
	// A recording is started and not complete if the case that made it failed on the way.
	started, complete bool
}

// A document is one MetadataStream.
type document struct {
	root *dom.Node
	// clock is the time that RTCP gave the video, or without video the metadata, when the document came.
	clock time.Time
}

// record watches the first profile with metadata, once in a run.
func record(t *trial) *recording {
	transport := rtsp.Tunnel // Over UDP, a lost packet would look like the device's fault.
	if t.capabilities("tr2").True("StreamingCapabilities@RTP_RTSP_TCP") {
		transport = rtsp.TCP
	}
	needStreaming(t, media2, transport)
	profile := media2.profilesWith(t, metadata)[0]
	r := cached[recording](t)
	if r.started {
		t.skipUnless(r.complete, "the stream could not be recorded")
		t.soap.Last = soap.Exchange{}
		return r
	}
	r.started = true

	config := media2.configurationIn(profile, metadata)
	if config.True("Analytics") != t.hasService("tan") || !config.Has("Events") || config.Has("Events/Filter") || config.Text("@CompressionType") == "EXI" {
		streamAllEvents(t, media2, config, true)
	}
	var beside *subscription
	if t.hasService("tev") {
		beside = pullPoint.subscribe(t, time.Minute)
	}
	r.readStream(open(t, media2, profile, transport))
	for deadline, more := time.Now().Add(answerTimeout), beside != nil; more && time.Now().Before(deadline); {
		batch := beside.pull(time.Second, batchSize)
		r.pulled = append(r.pulled, batch...)
		more = len(batch) == batchSize
	}
	r.complete = true
	t.soap.Last = soap.Exchange{}
	return r
}

func (r *recording) readStream(p *session) {
	timed, _ := p.setup("metadata track", rtsp.Media.IsMetadata)
	if slices.ContainsFunc(p.medias, isVideo) {
		timed, _ = p.setup("video", isVideo)
	}
	p.control("PLAY")
	p.receive(recordingLength, func(track *rtsp.Track, unit *rtsp.Unit) bool {
		if unit != nil && track.IsMetadata() {
			r.documents = append(r.documents, document{root: parseDocument(p.t, unit), clock: timed.Clock()})
		}
		return false
	})
	p.control("TEARDOWN")
}

// eachFrame visits the recorded frames in order. A failure on the way shows the frame.
func eachFrame(t *trial, visit func(frame *dom.Node, clock time.Time)) {
	for _, d := range record(t).documents {
		for _, frame := range d.root.All("VideoAnalytics/Frame") {
			t.examined = frame
			visit(frame, d.clock)
		}
	}
	t.examined = nil
}

// eachEvent visits the events of the stream, and then those of the pull point. A failure on the way shows the event.
func eachEvent(t *trial, visit func(origin string, n notification)) {
	r := record(t)
	var streamed []notification
	for _, d := range r.documents {
		streamed = append(streamed, notificationsIn(t, d.root.All("Event")...)...)
	}
	t.skipUnless(len(streamed)+len(r.pulled) > 0, "no event came")
	for i, events := range [][]notification{streamed, r.pulled} {
		for _, n := range events {
			t.examined = n.message
			visit([...]string{"the stream", "the pull point"}[i], n)
		}
	}
	t.examined = nil
}
