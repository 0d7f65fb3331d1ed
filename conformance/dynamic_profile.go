package conformance

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// A profileEditor adds configurations to one profile and removes them, and checks the outcome of each step.
type profileEditor struct {
	*trial
	service mediaService
	profile *dom.Node
	changes watcher
	// tried has the kinds that it has added.
	tried map[kind]bool
}

// checkDynamicProfile puts each source into an empty profile, and to each source in turn what can go with it.
func (m mediaService) checkDynamicProfile(t *trial) {
	if m == media1 && supports(t, videoEncoder) {
		checkMedia1Ready(t)
	}
	e := profileEditor{trial: t, service: m, profile: m.createProfile(t), tried: map[kind]bool{}}
	t.require(!e.profile.Has("Configurations/*") && m.configurationIn(e.profile, videoSource) == nil, "a new profile is not empty")
	withVideo := []kind{videoEncoder}
	if m == media2 {
		withVideo = append(withVideo, analytics, metadata)
		e.changes = newWatcher(t, profileChanged)
	}
	withVideo = slices.DeleteFunc(withVideo, func(k kind) bool { return !supports(t, k) })

	e.tryEach(videoSource, m.configurations(t, videoSource), withVideo...)
	if m == media1 {
		e.tryEach(metadata, m.optional(t, metadata))
	}
	for _, k := range withVideo {
		t.require(e.tried[k], "no %s configuration is compatible with any video source", k)
	}
	e.tryEach(audioSource, m.optional(t, audioSource), audioEncoder)
	e.tryEach(audioOutput, m.optional(t, audioOutput), audioDecoder)
	m.deleteProfile(t, e.profile)
	m.requireGone(t, e.profile)
	e.changes.stop()
}

func (e profileEditor) tryEach(k kind, sources []*dom.Node, companions ...kind) {
	for _, source := range sources {
		e.add(k, source)
		for _, companion := range companions {
			e.tryCompanion(k, source, companion)
		}
		if e.service == media2 && k == videoSource {
			// Media2 removes by token as well as by kind.
			media2.call(e.trial, "RemoveConfiguration", ofProfile(e.profile), reference(k, source))
			e.require(media2.configurationIn(media2.profile(e.trial, e.profile, k), k) == nil, "the profile still has what was removed by its token")
		} else {
			e.service.remove(e.trial, e.profile, k)
		}
		e.awaitChange()
	}
}

func (e profileEditor) tryCompanion(k kind, source *dom.Node, companion kind) {
	compatible := e.service.compatible(e.trial, companion, e.profile)
	if len(compatible) == 0 {
		e.require(companion == analytics || companion == metadata, "no %s configuration is compatible with the new profile", companion)
		return
	}
	requireHeld := func(companionToken string) {
		now := e.service.profile(e.trial, e.profile, k, companion)
		e.require(e.service.configurationIn(now, k).Text("@token") == source.Text("@token"), "a change of the %s has changed the %s", companion, k)
		e.require(e.service.configurationIn(now, companion).Text("@token") == companionToken, "asked for with the %s, the %s is another", k, companion)
	}
	e.add(companion, compatible[0])
	requireHeld(compatible[0].Text("@token"))
	e.service.remove(e.trial, e.profile, companion)
	e.awaitChange()
	requireHeld("")
}

func (e profileEditor) add(k kind, config *dom.Node) {
	e.service.add(e.trial, e.profile, k, config)
	e.tried[k] = true
	e.awaitChange()
}

func (e profileEditor) awaitChange() {
	e.changes.await(e.profile.Text("@token"), "")
}
