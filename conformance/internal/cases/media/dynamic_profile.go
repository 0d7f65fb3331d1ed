package media

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// A profileEditor adds configurations to one profile and removes them, and checks the outcome of each step.
type profileEditor struct {
	*engine.T
	service Service
	profile *dom.Node
	changes Watcher
	// tried has the kinds that it has added.
	tried map[kind]bool
}

// checkDynamicProfile puts each source into an empty profile, and to each source in turn what can go with it.
func (m Service) checkDynamicProfile(t *engine.T) {
	if m == Media1 && supports(t, VideoEncoder) {
		checkMedia1Ready(t)
	}
	e := profileEditor{T: t, service: m, profile: m.CreateProfile(t), tried: map[kind]bool{}}
	t.Require(!e.profile.Has("Configurations/*") && m.ConfigurationIn(e.profile, VideoSource) == nil, "a new profile is not empty")
	withVideo := []kind{VideoEncoder}
	if m == Media2 {
		withVideo = append(withVideo, Analytics, Metadata)
		e.changes = NewWatcher(t, ProfileChanged)
	}
	withVideo = slices.DeleteFunc(withVideo, func(k kind) bool { return !supports(t, k) })

	e.tryEach(VideoSource, m.Configurations(t, VideoSource), withVideo...)
	if m == Media1 {
		e.tryEach(Metadata, m.optional(t, Metadata))
	}
	for _, k := range withVideo {
		t.Require(e.tried[k], "no %s configuration is compatible with any video source", k)
	}
	e.tryEach(audioSource, m.optional(t, audioSource), audioEncoder)
	e.tryEach(audioOutput, m.optional(t, audioOutput), audioDecoder)
	m.deleteProfile(t, e.profile)
	m.requireGone(t, e.profile)
	e.changes.Stop()
}

func (e profileEditor) tryEach(k kind, sources []*dom.Node, companions ...kind) {
	for _, source := range sources {
		e.add(k, source)
		for _, companion := range companions {
			e.tryCompanion(k, source, companion)
		}
		if e.service == Media1 && k == VideoSource && e.HasService("tptz") {
			e.tryPTZ(source)
		}
		if e.service == Media2 && k == VideoSource {
			// Media2 removes by token as well as by kind.
			Media2.Call(e.T, "RemoveConfiguration", OfProfile(e.profile), reference(k, source))
			e.Require(Media2.ConfigurationIn(Media2.Profile(e.T, e.profile, k), k) == nil, "the profile still has what was removed by its token")
		} else {
			e.service.Remove(e.T, e.profile, k)
		}
		e.awaitChange()
	}
}

func (e profileEditor) tryCompanion(k kind, source *dom.Node, companion kind) {
	compatible := e.service.Compatible(e.T, companion, e.profile)
	if len(compatible) == 0 {
		e.Require(companion == Analytics || companion == Metadata, "no %s configuration is compatible with the new profile", companion)
		return
	}
	requireHeld := func(companionToken string) {
		now := e.service.Profile(e.T, e.profile, k, companion)
		e.Require(e.service.ConfigurationIn(now, k).Text("@token") == source.Text("@token"), "a change of the %s has changed the %s", companion, k)
		e.Require(e.service.ConfigurationIn(now, companion).Text("@token") == companionToken, "asked for with the %s, the %s is another", k, companion)
	}
	e.add(companion, compatible[0])
	requireHeld(compatible[0].Text("@token"))
	e.service.Remove(e.T, e.profile, companion)
	e.awaitChange()
	requireHeld("")
}

func (e profileEditor) tryPTZ(source *dom.Node) {
	requireSourceHeld := func() {
		held := Media1.ConfigurationIn(Media1.Profile(e.T, e.profile), VideoSource)
		e.Require(held.Text("@token") == source.Text("@token"), "a change of the PTZ has changed the VideoSource")
	}
	if Media1.AddPTZ(e.T, e.profile, AnyNode) {
		requireSourceHeld()
		Media1.Remove(e.T, e.profile, PTZ)
		requireSourceHeld()
	}
}

func (e profileEditor) add(k kind, config *dom.Node) {
	e.service.Add(e.T, e.profile, k, config)
	e.tried[k] = true
	e.awaitChange()
}

func (e profileEditor) awaitChange() {
	e.changes.Await(e.profile.Text("@token"), "")
}
