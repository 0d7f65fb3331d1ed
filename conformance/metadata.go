package conformance

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/rtsp"
)

const allEvents = "<tt:Events/>"

func metadataCases() []testCase {
	return []testCase{
		{"RTSS-4-1-3", "a profile without an encoder streams events", checkEventStream},
		{"MEDIA2_RTSS-4-1-1", "metadata over UDP", checkMetadata(rtsp.UDP)},
		{"MEDIA2_RTSS-4-1-2", "metadata through the HTTP tunnel", checkMetadata(rtsp.Tunnel)},
		{"MEDIA2_RTSS-4-1-3", "metadata over TCP", checkMetadata(rtsp.TCP)},
		{"MEDIA2_RTSS-4-1-4", "a synchronisation point starts a document with the states", checkMetadataSynchronization},
	}
}

// carry makes a metadata configuration stream all events, and scenes or not, as plain XML until the case ends.
func (m mediaService) carry(t *trial, config *dom.Node, scenes bool) *dom.Node {
	edited := m.borrow(t, metadata, config)
	t.selectMetadata(edited, scenes, allEvents)
	if edited.Has("@CompressionType") {
		edited.Set("@CompressionType", "None")
	}
	m.set(t, metadata, edited)
	return edited
}

// prepareMetadata returns a profile that streams scenes and all events until the case ends, and its metadata configuration.
func (t *trial) prepareMetadata() (profile, config *dom.Node) {
	profile = media2.profilesWith(t, metadata)[0]
	config = media2.in(profile, metadata)
	options := media2.options(t, metadata, ofConfiguration(config), ofProfile(profile))[0]
	compressions := options.Texts("Extension/CompressionType")
	t.require(len(compressions) == 0 || slices.Contains(compressions, "None"), "metadata is on offer only with compression")
	if t.has("tan") && media2.in(profile, analytics) == nil {
		compatible := media2.compatible(t, analytics, profile)
		if len(compatible) > 0 {
			t.afterwards(func() { media2.remove(t, profile, analytics) })
			media2.add(t, profile, analytics, compatible[0])
		}
	}
	return profile, media2.carry(t, config, true)
}

func (p *player) playMetadata() *rtsp.Track {
	track, _ := p.setup("metadata track", rtsp.Media.IsMetadata)
	p.t.require(track.Encoding == "VND.ONVIF.METADATA", "plain metadata is described as %s", track.Encoding)
	p.play()
	return track
}

// document requires that a unit is one whole MetadataStream.
func (t *trial) document(unit *rtsp.Unit) *dom.Node {
	text, err := unit.Document()
	t.succeed("unpacking a document", err)
	t.soap.Last.Reply = string(text)
	root, err := dom.Parse(text)
	t.succeed("what ends at an RTP marker", err)
	t.require(root.Name() == "tt:MetadataStream", "a document is %s, not tt:MetadataStream", root.Name())
	t.keep("the metadata track", text)
	return root
}

func (p *player) awaitEvent(what string, wanted func(notification) bool) {
	p.await(what, func(unit *rtsp.Unit) bool {
		return slices.ContainsFunc(p.t.notificationsIn(p.t.document(unit).All("Event")...), wanted)
	})
}

// checkRestated has a synchronisation point repeat a state that the session has already been told.
func (m mediaService) checkRestated(p *player, profile *dom.Node, state notification) {
	restates := func(n notification) bool { return n.restates(state) }
	track := p.playMetadata()
	// Not every device begins a session with the states, but all that do must be heard out first.
	p.receive(patience/2, func(_ *rtsp.Track, unit *rtsp.Unit) bool {
		return unit != nil && slices.ContainsFunc(p.t.notificationsIn(p.t.document(unit).All("Event")...), restates)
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
	media1.needStreaming(t, rtsp.UDP)
	state := t.liveStates()[0]
	profile, config := t.useOnce(metadata)
	media1.carry(t, config, false)
	p := media1.open(t, profile, rtsp.UDP)
	t.require(len(p.medias) == 1, "the description has %d sections, not one for metadata", len(p.medias))
	media1.checkRestated(p, profile, state)
}

func checkMetadataSynchronization(t *trial) {
	media2.needStreaming(t, rtsp.UDP)
	state := t.liveStates()[0]
	profile, _ := t.prepareMetadata()
	media2.checkRestated(media2.open(t, profile, rtsp.UDP), profile, state)
}

// checkMetadata narrows the events during the session, which gives even a still scene something to send.
func checkMetadata(transport rtsp.Transport) check {
	return func(t *trial) {
		media2.needStreaming(t, transport)
		profile, config := t.prepareMetadata()
		p := media2.open(t, profile, transport)
		p.playMetadata()
		t.selectMetadata(config, true, changeEvents())
		media2.set(t, metadata, config)
		if t.declares(configurationChanged) {
			p.checkNarrowed(config)
		} else {
			media2.call(t, "SetSynchronizationPoint", ofProfile(profile))
			p.await("a document", func(unit *rtsp.Unit) bool { return t.document(unit) != nil })
		}
		p.finish()
	}
}

// checkNarrowed awaits the event of the change that narrowed the events, and requires that only such events follow.
func (p *player) checkNarrowed(config *dom.Node) {
	isChange := func(n notification) bool { return n.topic == configurationChanged }
	p.awaitEvent(configurationChanged, isChange)
	config.Set("Name", scratchName)
	media2.set(p.t, metadata, config)
	p.awaitEvent(configurationChanged, func(n notification) bool {
		p.t.require(isChange(n), "%s passes the configuration's filter", n.topic)
		return true
	})
}
