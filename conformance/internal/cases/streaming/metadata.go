package streaming

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/rtsp"
)

const allEvents = "<tt:Events/>"

func metadataCases() []engine.Case {
	return []engine.Case{
		{ID: "RTSS-4-1-3", Title: "a profile without an encoder streams events", Check: checkEventStream},
		{ID: "MEDIA2_RTSS-4-1-1", Title: "metadata over UDP", Check: checkMetadata(rtsp.UDP)},
		{ID: "MEDIA2_RTSS-4-1-2", Title: "metadata through the HTTP tunnel", Check: checkMetadata(rtsp.Tunnel)},
		{ID: "MEDIA2_RTSS-4-1-3", Title: "metadata over TCP", Check: checkMetadata(rtsp.TCP)},
		{ID: "MEDIA2_RTSS-4-1-4", Title: "a synchronisation point starts a document with the states", Check: checkMetadataSynchronization},
	}
}

// streamAllEvents makes a metadata configuration stream all events, and scenes or not, as plain XML until the case ends.
func streamAllEvents(t *engine.T, m media.Service, config *dom.Node, scenes bool) *dom.Node {
	edited := m.EditableCopy(t, media.Metadata, config)
	media.SelectMetadata(t, edited, scenes, allEvents)
	if edited.Has("@CompressionType") {
		edited.Set("@CompressionType", "None")
	}
	m.Set(t, media.Metadata, edited)
	return edited
}

// prepareMetadata returns a profile that streams scenes and all events until the case ends, and its metadata configuration.
func prepareMetadata(t *engine.T) (profile, config *dom.Node) {
	profile = media.Media2.ProfilesWith(t, media.Metadata)[0]
	config = media.Media2.ConfigurationIn(profile, media.Metadata)
	options := media.Media2.Options(t, media.Metadata, media.OfConfiguration(config), media.OfProfile(profile))[0]
	compressions := options.Texts("Extension/CompressionType")
	t.Require(len(compressions) == 0 || slices.Contains(compressions, "None"), "metadata is on offer only with compression")
	if t.HasService("tan") && media.Media2.ConfigurationIn(profile, media.Analytics) == nil {
		compatible := media.Media2.Compatible(t, media.Analytics, profile)
		if len(compatible) > 0 {
			t.Cleanup(func() { media.Media2.Remove(t, profile, media.Analytics) })
			media.Media2.Add(t, profile, media.Analytics, compatible[0])
		}
	}
	config = streamAllEvents(t, media.Media2, config, true)
	if t.HasService("tptz") {
		streamPTZ(t, profile, config, options)
	}
	return profile, config
}

// streamPTZ adds the PTZ status, if that is on offer, to a configuration that is put back anyway.
func streamPTZ(t *engine.T, profile, config, options *dom.Node) {
	if !media.SelectPTZ(config, options) {
		config.Remove("PTZStatus")
		return
	}
	if media.Media2.ConfigurationIn(profile, media.PTZ) == nil {
		t.Cleanup(func() { media.Media2.Remove(t, profile, media.PTZ) })
		media.Media2.AddPTZ(t, profile, media.AnyNode)
	}
	media.Media2.Set(t, media.Metadata, config)
}

func (s *session) playMetadata() *rtsp.Track {
	track, _ := s.setup("metadata track", rtsp.Media.IsMetadata)
	s.t.Require(track.Encoding == "VND.ONVIF.METADATA", "plain metadata is described as %s", track.Encoding)
	s.play()
	return track
}

// parseDocument requires that a unit is one whole MetadataStream.
func parseDocument(t *engine.T, unit *rtsp.Unit) *dom.Node {
	text, err := unit.Document()
	t.RequireNoError("unpacking a document", err)
	t.SOAP.Last.Reply = string(text)
	root, err := dom.Parse(text)
	t.RequireNoError("what ends at an RTP marker", err)
	t.Require(root.Name() == "tt:MetadataStream", "a document is %s, not tt:MetadataStream", root.Name())
	t.KeepForSchemas("the metadata track", text)
	return root
}

func (s *session) awaitEvent(what string, wanted func(events.Notification) bool) {
	s.await(what, func(unit *rtsp.Unit) bool {
		return slices.ContainsFunc(events.NotificationsIn(s.t, parseDocument(s.t, unit).All("Event")...), wanted)
	})
}

// checkRestated has a synchronisation point repeat a state that the session has already been told.
func checkRestated(m media.Service, s *session, profile *dom.Node, state events.Notification) {
	restates := func(n events.Notification) bool { return n.Initializes(state) }
	track := s.playMetadata()
	// Not every device begins a session with the states, but all that do must be heard out first.
	s.receive(engine.AnswerTimeout/2, func(_ *rtsp.Track, unit *rtsp.Unit) bool {
		return unit != nil && slices.ContainsFunc(events.NotificationsIn(s.t, parseDocument(s.t, unit).All("Event")...), restates)
	})
	if m == media.Media2 && track.Clock().IsZero() {
		flows := s.receive(mediaWait, func(*rtsp.Track, *rtsp.Unit) bool { return !track.Clock().IsZero() })
		s.t.Require(flows, "there is no RTP or no RTCP sender report before the synchronisation point")
	}
	m.Call(s.t, "SetSynchronizationPoint", media.OfProfile(profile))
	s.awaitEvent("the state of "+state.Property(), restates)
	s.finish()
}

func checkEventStream(t *engine.T) {
	needStreaming(t, media.Media1, rtsp.UDP)
	state := events.InitialProperties(t)[0]
	profile, config := media.AddToNewProfile(t, media.Metadata)
	streamAllEvents(t, media.Media1, config, false)
	s := open(t, media.Media1, profile, rtsp.UDP)
	t.Require(len(s.medias) == 1, "the description has %d sections, not one for metadata", len(s.medias))
	checkRestated(media.Media1, s, profile, state)
}

func checkMetadataSynchronization(t *engine.T) {
	needStreaming(t, media.Media2, rtsp.UDP)
	state := events.InitialProperties(t)[0]
	profile, _ := prepareMetadata(t)
	checkRestated(media.Media2, open(t, media.Media2, profile, rtsp.UDP), profile, state)
}

// checkMetadata narrows the events during the session, which gives even a still scene something to send.
func checkMetadata(transport rtsp.Transport) engine.Check {
	return func(t *engine.T) {
		needStreaming(t, media.Media2, transport)
		profile, config := prepareMetadata(t)
		s := open(t, media.Media2, profile, transport)
		s.playMetadata()
		media.SelectMetadata(t, config, true, media.ChangeEvents())
		media.Media2.Set(t, media.Metadata, config)
		if events.Declares(t, media.ConfigurationChanged) {
			s.checkNarrowed(config)
		} else {
			media.Media2.Call(t, "SetSynchronizationPoint", media.OfProfile(profile))
			s.await("a document", func(unit *rtsp.Unit) bool { return parseDocument(t, unit) != nil })
		}
		s.finish()
	}
}

// checkNarrowed awaits the event of the change that narrowed the events, and requires that only such events follow.
func (s *session) checkNarrowed(config *dom.Node) {
	isChange := func(n events.Notification) bool { return n.Topic == media.ConfigurationChanged }
	s.awaitEvent(media.ConfigurationChanged, isChange)
	config.Set("Name", engine.ScratchName)
	media.Media2.Set(s.t, media.Metadata, config)
	s.awaitEvent(media.ConfigurationChanged, func(n events.Notification) bool {
		s.t.Require(isChange(n), "%s passes the configuration's filter", n.Topic)
		return true
	})
}
