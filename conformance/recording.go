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
	// complete is false if the case that made it failed on the way.
	complete bool
}

// A document is one MetadataStream.
type document struct {
	root *dom.Node
	// clock is the time that RTCP gave the video, or without video the metadata, when the document came.
	clock time.Time
}

// record watches the first profile with metadata, once in a run.
func (t *trial) record() *recording {
	transport := rtsp.Tunnel // Over UDP, a lost packet would look like the device's fault.
	if t.capabilities("tr2").True("StreamingCapabilities@RTP_RTSP_TCP") {
		transport = rtsp.TCP
	}
	media2.needStreaming(t, transport)
	profile := media2.profilesWith(t, metadata)[0]
	if t.recording != nil {
		t.need(t.recording.complete, "the stream could not be recorded")
		t.soap.Last = soap.Exchange{}
		return t.recording
	}
	r := &recording{}
	t.recording = r

	config := media2.in(profile, metadata)
	if config.True("Analytics") != t.has("tan") || !config.Has("Events") || config.Has("Events/Filter") || config.Text("@CompressionType") == "EXI" {
		media2.carry(t, config, true)
	}
	var beside *subscription
	if t.has("tev") {
		beside = pulled.subscribe(t, minute)
	}
	r.readStream(media2.open(t, profile, transport))
	for deadline, more := time.Now().Add(patience), beside != nil; more && time.Now().Before(deadline); {
		batch := beside.pull(time.Second, batchSize)
		r.pulled = append(r.pulled, batch...)
		more = len(batch) == batchSize
	}
	r.complete = true
	t.soap.Last = soap.Exchange{}
	return r
}

func (r *recording) readStream(p *player) {
	timed, _ := p.setup("metadata track", rtsp.Media.IsMetadata)
	if slices.ContainsFunc(p.medias, isVideo) {
		timed, _ = p.setup("video", isVideo)
	}
	p.control("PLAY")
	p.receive(recordingLength, func(track *rtsp.Track, unit *rtsp.Unit) bool {
		if unit != nil && track.IsMetadata() {
			r.documents = append(r.documents, document{root: p.t.document(unit), clock: timed.Clock()})
		}
		return false
	})
	p.control("TEARDOWN")
}

// eachFrame visits the recorded frames in order. A failure on the way shows the frame.
func (t *trial) eachFrame(visit func(frame *dom.Node, clock time.Time)) {
	for _, d := range t.record().documents {
		for _, frame := range d.root.All("VideoAnalytics/Frame") {
			t.examined = frame
			visit(frame, d.clock)
		}
	}
	t.examined = nil
}

// eachEvent visits the events of the stream, and then those of the pull point. A failure on the way shows the event.
func (t *trial) eachEvent(visit func(origin string, n notification)) {
	r := t.record()
	var streamed []notification
	for _, d := range r.documents {
		streamed = append(streamed, t.notificationsIn(d.root.All("Event")...)...)
	}
	t.need(len(streamed)+len(r.pulled) > 0, "no event came")
	for i, events := range [][]notification{streamed, r.pulled} {
		for _, n := range events {
			t.examined = n.message
			visit([...]string{"the stream", "the pull point"}[i], n)
		}
	}
	t.examined = nil
}
