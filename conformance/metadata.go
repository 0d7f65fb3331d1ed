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

// carry makes a metadata configuration stream scenes or not, and certain events, until the case ends.
func (m mediaService) carry(t *trial, config *dom.Node, scenes bool, events string) *dom.Node {
	edited := m.borrow(t, metadata, config)
	selectMetadata(edited, scenes, events)
	if edited.Text("@CompressionType") == "EXI" {
		edited.Set("@CompressionType", "None")
	}
	m.set(t, metadata, edited)
	return edited
}

func (p *player) playMetadata() {
	p.setup("metadata track", rtsp.Media.IsMetadata)
	p.control("PLAY")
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
	p.playMetadata()
	// Not every device begins a session with the states, but all that do must be heard out first.
	p.receive(patience/2, func(_ *rtsp.Track, unit *rtsp.Unit) bool {
		return unit != nil && slices.ContainsFunc(p.t.notificationsIn(p.t.document(unit).All("Event")...), restates)
	})
	m.call(p.t, "SetSynchronizationPoint", ofProfile(profile))
	p.awaitEvent("the state of "+state.property(), restates)
	p.control("TEARDOWN")
}

func checkEventStream(t *trial) {
	media1.needStreaming(t, rtsp.UDP)
	state := t.liveStates()[0]
	profile, config := t.useOnce(metadata)
	media1.carry(t, config, false, allEvents)
	p := media1.open(t, profile, rtsp.UDP)
	t.require(len(p.medias) == 1, "the description has %d sections, not one for metadata", len(p.medias))
	media1.checkRestated(p, profile, state)
}

func checkMetadataSynchronization(t *trial) {
	media2.needStreaming(t, rtsp.UDP)
	state, profile := t.liveStates()[0], media2.profilesWith(t, metadata)[0]
	media2.carry(t, media2.in(profile, metadata), false, allEvents)
	media2.checkRestated(media2.open(t, profile, rtsp.UDP), profile, state)
}

// checkMetadata changes the configuration during the session, which gives even a still scene something to send.
func checkMetadata(transport rtsp.Transport) check {
	return func(t *trial) {
		media2.needStreaming(t, transport)
		profile, announces := media2.profilesWith(t, metadata)[0], t.declares(configurationChanged)
		events := allEvents
		if announces {
			events = dom.Element("tt:Events", dom.Element("tt:Filter", topicFilter(configurationChanged)))
		}
		config := media2.carry(t, media2.in(profile, metadata), t.has("tan"), events)
		p := media2.open(t, profile, transport)
		p.playMetadata()
		config.Set("Name", scratchName)
		media2.set(t, metadata, config)
		if announces {
			p.awaitEvent(configurationChanged, func(n notification) bool {
				t.require(n.topic == configurationChanged, "%s passes the configuration's filter", n.topic)
				return true
			})
		} else {
			media2.call(t, "SetSynchronizationPoint", ofProfile(profile))
			p.await("a document", func(unit *rtsp.Unit) bool { return t.document(unit) != nil })
		}
		p.control("TEARDOWN")
	}
}
