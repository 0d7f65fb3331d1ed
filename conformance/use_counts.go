package conformance

import (
	"fmt"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func checkUseCounts(k kind) check {
	return func(t *trial) {
		profiles := media1.profiles(t)
		for _, config := range media1.configurations(t, k) {
			count := config.Number("UseCount")
			users := slices.DeleteFunc(slices.Clone(profiles), func(p *dom.Node) bool { return media1.configurationIn(p, k).Text("@token") != config.Text("@token") })
			t.require(float64(len(users)) <= count, "%d profiles use a configuration whose UseCount is %v", len(users), count)
			for _, profile := range users {
				t.require(media1.configurationIn(profile, k).Number("UseCount") == count, "a profile gives another UseCount than the list")
			}
			requireUseCount(t, k, config, 0, "nothing")
		}
	}
}

// requireUseCount compares a configuration's count with the one that it had when it was read.
func requireUseCount(t *trial, k kind, config *dom.Node, more float64, after string) {
	want := config.Number("UseCount") + more
	got := media1.configuration(t, k, config).Number("UseCount")
	t.require(got == want, "after %s UseCount is %v, not %v", after, got, want)
}

// newProfileFor returns a new profile that can take some number of configurations of a kind, and those configurations.
func newProfileFor(t *trial, k kind, least int) (profile *dom.Node, compatible []*dom.Node) {
	t.skipUnless(len(media1.configurations(t, k)) >= least, "the device has only one such configuration")
	profile = media1.createProfile(t)
	if k == videoSource {
		return profile, media1.configurations(t, k)
	}
	for _, source := range media1.compatible(t, videoSource, profile) {
		media1.add(t, profile, videoSource, source)
		compatible = media1.compatible(t, k, profile)
		if len(compatible) >= least {
			break
		}
	}
	t.require(len(compatible) > 0, "no %s configuration is compatible with the new profile", k)
	t.skipUnless(len(compatible) >= least, "no video source goes with two such configurations")
	return profile, compatible
}

// addToNewProfile adds a configuration to a new profile.
func addToNewProfile(t *trial, k kind) (profile, config *dom.Node) {
	profile, compatible := newProfileFor(t, k, 1)
	addAndCount(t, profile, k, compatible[0])
	return profile, compatible[0]
}

func addAndCount(t *trial, profile *dom.Node, k kind, config *dom.Node) {
	media1.add(t, profile, k, config)
	requireUseCount(t, k, config, 1, "adding it to a profile")
}

func checkAddedTwice(k kind) check {
	return func(t *trial) {
		profile, config := addToNewProfile(t, k)
		media1.add(t, profile, k, config)
		requireUseCount(t, k, config, 1, "adding it twice")
	}
}

func checkReplaced(k kind) check {
	return func(t *trial) {
		profile, compatible := newProfileFor(t, k, 2)
		addAndCount(t, profile, k, compatible[0])
		addAndCount(t, profile, k, compatible[1])
		requireUseCount(t, k, compatible[0], 0, "replacing it")
	}
}

func checkRemoved(k kind) check {
	return func(t *trial) {
		profile, config := addToNewProfile(t, k)
		media1.remove(t, profile, k)
		requireUseCount(t, k, config, 0, "removing it")
	}
}

func checkProfileDeleted(k kind) check {
	return func(t *trial) {
		profile, config := addToNewProfile(t, k)
		media1.deleteProfile(t, profile)
		requireUseCount(t, k, config, 0, "deleting the profile")
	}
}

func checkCountIsReadOnly(k kind) check {
	return func(t *trial) {
		config := media1.configurations(t, k)[0]
		edited := media1.editableCopy(t, k, config)
		edited.Set("UseCount", fmt.Sprint(config.Number("UseCount")+1))
		media1.set(t, k, edited)
		requireUseCount(t, k, config, 0, "setting it")
	}
}
