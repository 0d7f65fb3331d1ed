package ptz

import (
	"fmt"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// profileFor returns a profile with a video source that controls a node. It makes one if the device has none.
func profileFor(t *engine.T, m media.Service, node *dom.Node) *dom.Node {
	for _, profile := range m.Profiles(t, media.VideoSource, media.PTZ) {
		controls := m.ConfigurationIn(profile, media.PTZ).Text("NodeToken") == node.Text("@token")
		if controls && m.ConfigurationIn(profile, media.VideoSource) != nil {
			return profile
		}
	}
	return newProfileFor(t, m, node)
}

func newProfileFor(t *engine.T, m media.Service, node *dom.Node) *dom.Node {
	profile := m.CreateProfile(t)
	for _, source := range m.Compatible(t, media.VideoSource, profile) {
		m.Add(t, profile, media.VideoSource, source)
		if m.AddPTZ(t, profile, node.Text("@token")) {
			return m.Profile(t, profile)
		}
		m.Remove(t, profile, media.VideoSource)
	}
	t.Fail("a new profile takes no PTZ configuration of the node %q", node.Text("@token"))
	return nil
}

func checkSameInProfiles(t *engine.T) {
	const m = media.Media1
	getConfigurations(t)
	for _, profile := range m.Profiles(t) {
		if m.ConfigurationIn(profile, media.PTZ) == nil {
			continue
		}
		t.RequireSame("a profile and its PTZ configuration", func() (a, b *dom.Node) {
			own := m.ConfigurationIn(dom.FindBy(m.Profiles(t), "@token", profile.Text("@token")), media.PTZ)
			return own, dom.FindBy(getConfigurations(t), "@token", own.Text("@token"))
		})
	}
}

// videoProfiles returns the profiles of Media2 that have a video source.
func videoProfiles(t *engine.T) []*dom.Node {
	t.NeedService("tptz")
	return slices.DeleteFunc(media.Media2.Profiles(t, media.VideoSource, media.PTZ), func(profile *dom.Node) bool {
		return media.Media2.ConfigurationIn(profile, media.VideoSource) == nil
	})
}

func checkReady(t *engine.T) {
	t.Require(slices.ContainsFunc(videoProfiles(t), func(profile *dom.Node) bool {
		return media.Media2.ConfigurationIn(profile, media.PTZ) != nil
	}), "no profile has a video source and a PTZ configuration")
}

func checkDynamicProfiles(t *engine.T) {
	const m = media.Media2
	profiles := videoProfiles(t)
	t.SkipUnless(t.Capabilities("tptz").True("@GetCompatibleConfigurations"), "the device does not claim GetCompatibleConfigurations")
	for _, profile := range profiles {
		held := m.ConfigurationIn(profile, media.PTZ)
		if held == nil {
			t.Cleanup(func() { m.Remove(t, profile, media.PTZ) })
			continue
		}
		t.Cleanup(func() { m.Add(t, profile, media.PTZ, held) })
		m.Remove(t, profile, media.PTZ)
	}

	profileChanges := media.NewWatcher(t, media.ProfileChanged)
	configChanges := media.NewWatcher(t, media.ConfigurationChanged)
	round := 0
	for _, profile := range profiles {
		for _, config := range media.CompatiblePTZ(t, profile) {
			m.Add(t, profile, media.PTZ, config)
			profileChanges.Await(profile.Text("@token"), "")

			round++
			edited := otherDefaults(t, config, fmt.Sprint(engine.ScratchName, round))
			changeConfiguration(t, config, edited)
			configChanges.Await(config.Text("@token"), media.PTZ)
			requireTaken(t, "GetConfiguration", edited, getConfiguration(t, config))
			requireTaken(t, "the profile", edited, m.ConfigurationIn(m.Profile(t, profile), media.PTZ))

			m.Remove(t, profile, media.PTZ)
			profileChanges.Await(profile.Text("@token"), "")
		}
	}
	profileChanges.Stop()
	configChanges.Stop()
}

// otherDefaults returns a configuration with another space wherever there is a choice, and with the shortest timeout.
func otherDefaults(t *engine.T, config *dom.Node, name string) *dom.Node {
	options := getOptions(t, config)
	content := []string{dom.Value("tt:Name", name), dom.Value("tt:UseCount", config.Text("UseCount")), dom.Value("tt:NodeToken", config.Text("NodeToken"))}
	var speeds []string
	for _, q := range []quantity{absolute, relative, continuous, speed} {
		for _, a := range bothAxes() {
			offered := options.All("Spaces/" + q.element(a))
			if len(offered) == 0 {
				continue
			}
			other := slices.IndexFunc(offered, func(n *dom.Node) bool { return n.Text("URI") != config.Text(q.defaultElement(a)) })
			s := readSpace(q, a, offered[max(other, 0)])
			if q != speed {
				t.RequireDistinct(offered, "URI")
				content = append(content, dom.Value("tt:"+q.defaultElement(a), s.uri))
				continue
			}
			v := s.at(highest)
			if a == panTilt {
				v.values[1] = s.spans[1].least
			}
			speeds = append(speeds, v.xml())
		}
	}
	if len(speeds) > 0 {
		content = append(content, dom.Element("tt:DefaultPTZSpeed", speeds...))
	}
	content = append(content, dom.Value("tt:"+defaultTimeout, options.Text("PTZTimeout/Min")))
	edited := dom.Build(dom.Element("tptz:PTZConfiguration", content...))
	edited.Set("@token", config.Text("@token"))
	return edited
}

func requireTaken(t *engine.T, where string, sent, read *dom.Node) {
	require := func(isSame bool, path string) {
		t.Require(isSame || !sent.Has(path), "%s was set to %q and is %q in %s", path, sent.Text(path), read.Text(path), where)
	}
	texts := []string{"@token", "Name", "NodeToken"}
	for _, a := range bothAxes() {
		texts = append(texts, absolute.defaultElement(a), relative.defaultElement(a), continuous.defaultElement(a), speed.defaultElement(a))
	}
	for _, path := range texts {
		require(sent.Text(path) == read.Text(path), path)
	}
	for _, path := range []string{"DefaultPTZSpeed/PanTilt@x", "DefaultPTZSpeed/PanTilt@y", "DefaultPTZSpeed/Zoom@x"} {
		require(float32(sent.Number(path)) == float32(read.Number(path)), path)
	}
	require(sent.Seconds(defaultTimeout) == read.Seconds(defaultTimeout), defaultTimeout)
}
