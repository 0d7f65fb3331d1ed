package conformance

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/rtsp"
)

const allEvents = "<tt:Events/>"

func metadataCases() []testCase {
	return []testCase{
		{id: "RTSS-4-1-3", title: "a profile without an encoder streams events", check: checkEventStream},
		{id: "MEDIA2_RTSS-4-1-1", title: "metadata over UDP", check: checkMetadata(rtsp.UDP)},
		{id: "MEDIA2_RTSS-4-1-2", title: "metadata through the HTTP tunnel", check: checkMetadata(rtsp.Tunnel)},
		{id: "MEDIA2_RTSS-4-1-3", title: "metadata over TCP", check: checkMetadata(rtsp.TCP)},
		{id: "MEDIA2_RTSS-4-1-4", title: "a synchronisation point starts a document with the states", check: checkMetadataSynchronization},
	}
}

// streamAllEvents makes a metadata configuration stream all events, and scenes or not, as plain XML until the case ends.
func streamAllEvents(t *trial, m mediaService, config *dom.Node, scenes bool) *dom.Node {
	edited := m.editableCopy(t, metadata, config)
	selectMetadata(t, edited, scenes, allEvents)
	if edited.Has("@CompressionType") {
		edited.Set("@CompressionType", "None")
	}
	m.set(t, metadata, edited)
	return edited
}

// prepareMetadata returns a profile that streams scenes and all events until the case ends, and its metadata configuration.
func prepareMetadata(t *trial) (profile, config *dom.Node) {
	profile = media2.profilesWith(t, metadata)[0]
	config = media2.configurationIn(profile, metadata)
	options := media2.options(t, metadata, ofConfiguration(config), ofProfile(profile))[0]
	compressions := options.Texts("Extension/CompressionType")
	t.require(len(compressions) == 0 || slices.Contains(compressions, "None"), "metadata is on offer only with compression")
	if t.hasService("tan") && media2.configurationIn(profile, analytics) == nil {
		compatible := media2.compatible(t, analytics, profile)
		if len(compatible) > 0 {
			t.cleanup(func() { media2.remove(t, profile, analytics) })
			media2.add(t, profile, analytics, compatible[0])
		}
	}
	return profile, streamAllEvents(t, media2, config, true)
}

func (p *session) playMetadata() *rtsp.Track {
	track, _ := p.setup("metadata track", rtsp.Media.IsMetadata)
	p.t.require(track.Encoding == "VND.ONVIF.METADATA", "plain metadata is described as %s", track.Encoding)
	p.play()
	return track
}

// parseDocument requires that a unit is one whole MetadataStream.
func parseDocument(t *trial, unit *rtsp.Unit) *dom.Node {
	text, err := unit.Document()
	t.requireNoError("unpacking a document", err)
	t.soap.Last.Reply = string(text)
	root, err := dom.Parse(text)
	t.requireNoError("what ends at an RTP marker", err)
	t.require(root.Name() == "tt:MetadataStream", "a document is %s, not tt:MetadataStream", root.Name())
	t.keepForSchemas("the metadata track", text)
	return root
}

func (p *session) awaitEvent(what string, wanted func(notification) bool) {
	p.await(what, func(unit *rtsp.Unit) bool {
		return slices.ContainsFunc(notificationsIn(p.t, parseDocument(p.t, unit).All("Event")...), wanted)
	})
}

// checkRestated has a synchronisation point repeat a state that the session has already been told.
func checkRestated(m mediaService, p *session, profile *dom.Node, state notification) {
	restates := func(n notification) bool { return n.initializes(state) }
	track := p.playMetadata()
	// Not every device begins a session with the states, but all that do must be heard out first.
	p.receive(answerTimeout/2, func(_ *rtsp.Track, unit *rtsp.Unit) bool {
		return unit != nil && slices.ContainsFunc(notificationsIn(p.t, parseDocument(p.t, unit).All("Event")...), restates)
	})
	if m == media2 && track.Clock().IsZero() {
		flows := p.receive(mediaWait, func(*rtsp.Track, *rtsp.Unit) bool { return !track.Clock().IsZero() })
		p.t.require(flows, "there is no RTP or no RTCP sender report before the synchronisation point")
	}
	m.call(p.t, "SetSynchronizationPoint", ofProfile(profile))
	p.awaitEvent("the state of "+state.property(), restates)
	p.finish()
}

func checkEventStream(t *trial) {
	needStreaming(t, media1, rtsp.UDP)
	state := initialProperties(t)[0]
	profile, config := addToNewProfile(t, metadata)
	streamAllEvents(t, media1, config, false)
	p := open(t, media1, profile, rtsp.UDP)
	t.require(len(p.medias) == 1, "the description has %d sections, not one for metadata", len(p.medias))
	checkRestated(media1, p, profile, state)
}

func checkMetadataSynchronization(t *trial) {
	needStreaming(t, media2, rtsp.UDP)
	state := initialProperties(t)[0]
	profile, _ := prepareMetadata(t)
	checkRestated(media2, open(t, media2, profile, rtsp.UDP), profile, state)
}

// checkMetadata narrows the events during the session, which gives even a still scene something to send.
func checkMetadata(transport rtsp.Transport) check {
	return func(t *trial) {
		needStreaming(t, media2, transport)
		profile, config := prepareMetadata(t)
		p := open(t, media2, profile, transport)
		p.playMetadata()
		selectMetadata(t, config, true, changeEvents())
		media2.set(t, metadata, config)
		if declares(t, configurationChanged) {
			p.checkNarrowed(config)
		} else {
			media2.call(t, "SetSynchronizationPoint", ofProfile(profile))
			p.await("a document", func(unit *rtsp.Unit) bool { return parseDocument(t, unit) != nil })
		}
		p.finish()
	}
}

// checkNarrowed awaits the event of the change that narrowed the events, and requires that only such events follow.
func (p *session) checkNarrowed(config *dom.Node) {
	isChange := func(n notification) bool { return n.topic == configurationChanged }
	p.awaitEvent(configurationChanged, isChange)
	config.Set("Name", scratchName)
	media2.set(p.t, metadata, config)
	p.awaitEvent(configurationChanged, func(n notification) bool {
		p.t.require(isChange(n), "%s passes the configuration's filter", n.topic)
		return true
	})
}
