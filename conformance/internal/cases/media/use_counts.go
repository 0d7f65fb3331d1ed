package media

import (
	"fmt"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

func checkUseCounts(k kind) engine.Check {
	return func(t *engine.T) {
		profiles := Media1.Profiles(t)
		for _, config := range Media1.Configurations(t, k) {
			count := config.Number("UseCount")
			users := slices.DeleteFunc(slices.Clone(profiles), func(p *dom.Node) bool { return Media1.ConfigurationIn(p, k).Text("@token") != config.Text("@token") })
			t.Require(float64(len(users)) <= count, "%d profiles use a configuration whose UseCount is %v", len(users), count)
			for _, profile := range users {
				t.Require(Media1.ConfigurationIn(profile, k).Number("UseCount") == count, "a profile gives another UseCount than the list")
			}
			requireUseCount(t, k, config, 0, "nothing")
		}
	}
}

// requireUseCount compares a configuration's count with the one that it had when it was read.
func requireUseCount(t *engine.T, k kind, config *dom.Node, more float64, after string) {
	want := config.Number("UseCount") + more
	got := Media1.Configuration(t, k, config).Number("UseCount")
	t.Require(got == want, "after %s UseCount is %v, not %v", after, got, want)
}

// newProfileFor returns a new profile that can take some number of configurations of a kind, and those configurations.
func newProfileFor(t *engine.T, k kind, least int) (profile *dom.Node, compatible []*dom.Node) {
	t.SkipUnless(len(Media1.Configurations(t, k)) >= least, "the device has only one such configuration")
	profile = Media1.CreateProfile(t)
	if k == VideoSource {
		return profile, Media1.Configurations(t, k)
	}
	for _, source := range Media1.Compatible(t, VideoSource, profile) {
		Media1.Add(t, profile, VideoSource, source)
		compatible = Media1.Compatible(t, k, profile)
		if len(compatible) >= least {
			break
		}
	}
	t.Require(len(compatible) > 0, "no %s configuration is compatible with the new profile", k)
	t.SkipUnless(len(compatible) >= least, "no video source goes with two such configurations")
	return profile, compatible
}

// AddToNewProfile adds a configuration to a new profile.
func AddToNewProfile(t *engine.T, k kind) (profile, config *dom.Node) {
	profile, compatible := newProfileFor(t, k, 1)
	addAndCount(t, profile, k, compatible[0])
	return profile, compatible[0]
}

func addAndCount(t *engine.T, profile *dom.Node, k kind, config *dom.Node) {
	Media1.Add(t, profile, k, config)
	requireUseCount(t, k, config, 1, "adding it to a profile")
}

func checkAddedTwice(k kind) engine.Check {
	return func(t *engine.T) {
		profile, config := AddToNewProfile(t, k)
		Media1.Add(t, profile, k, config)
		requireUseCount(t, k, config, 1, "adding it twice")
	}
}

func checkReplaced(k kind) engine.Check {
	return func(t *engine.T) {
		profile, compatible := newProfileFor(t, k, 2)
		addAndCount(t, profile, k, compatible[0])
		addAndCount(t, profile, k, compatible[1])
		requireUseCount(t, k, compatible[0], 0, "replacing it")
	}
}

func checkRemoved(k kind) engine.Check {
	return func(t *engine.T) {
		profile, config := AddToNewProfile(t, k)
		Media1.Remove(t, profile, k)
		requireUseCount(t, k, config, 0, "removing it")
	}
}

func checkProfileDeleted(k kind) engine.Check {
	return func(t *engine.T) {
		profile, config := AddToNewProfile(t, k)
		Media1.deleteProfile(t, profile)
		requireUseCount(t, k, config, 0, "deleting the profile")
	}
}

func checkCountIsReadOnly(k kind) engine.Check {
	return func(t *engine.T) {
		config := Media1.Configurations(t, k)[0]
		edited := Media1.EditableCopy(t, k, config)
		edited.Set("UseCount", fmt.Sprint(config.Number("UseCount")+1))
		Media1.Set(t, k, edited)
		requireUseCount(t, k, config, 0, "setting it")
	}
}
