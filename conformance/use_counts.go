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
			users := slices.DeleteFunc(slices.Clone(profiles), func(p *dom.Node) bool { return media1.in(p, k).Text("@token") != config.Text("@token") })
			t.require(float64(len(users)) <= count, "%d profiles use a configuration whose UseCount is %v", len(users), count)
			for _, profile := range users {
				t.require(media1.in(profile, k).Number("UseCount") == count, "a profile gives another UseCount than the list")
			}
			t.requireUseCount(k, config, 0, "nothing")
		}
	}
}

// requireUseCount compares a configuration's count with the one that it had when it was read.
func (t *trial) requireUseCount(k kind, config *dom.Node, more float64, after string) {
	want, got := config.Number("UseCount")+more, media1.configuration(t, k, config).Number("UseCount")
	t.require(got == want, "after %s UseCount is %v, not %v", after, got, want)
}

// useOnce adds a configuration to a new profile.
func (t *trial) useOnce(k kind) (profile, config *dom.Node) {
	t.needKind(k)
	profile = media1.createProfile(t)
	if k != videoSource {
		media1.add(t, profile, videoSource, media1.configurations(t, videoSource)[0])
	}
	compatible := media1.compatible(t, k, profile)
	t.require(len(compatible) > 0, "no %s configuration is compatible with the new profile", k)
	media1.add(t, profile, k, compatible[0])
	t.requireUseCount(k, compatible[0], 1, "adding it to a profile")
	return profile, compatible[0]
}

func checkAddedTwice(k kind) check {
	return func(t *trial) {
		profile, config := t.useOnce(k)
		media1.add(t, profile, k, config)
		t.requireUseCount(k, config, 1, "adding it twice")
	}
}

func checkReplaced(k kind) check {
	return func(t *trial) {
		profile, first := t.useOnce(k)
		others := slices.DeleteFunc(media1.compatible(t, k, profile), func(c *dom.Node) bool { return c.Text("@token") == first.Text("@token") })
		t.need(len(others) > 0, "the device has only one such configuration")
		media1.add(t, profile, k, others[0])
		t.requireUseCount(k, first, 0, "replacing it")
		t.requireUseCount(k, others[0], 1, "adding it to a profile")
	}
}

func checkRemoved(k kind) check {
	return func(t *trial) {
		profile, config := t.useOnce(k)
		media1.remove(t, profile, k)
		t.requireUseCount(k, config, 0, "removing it")
	}
}

func checkProfileDeleted(k kind) check {
	return func(t *trial) {
		profile, config := t.useOnce(k)
		media1.deleteProfile(t, profile)
		t.requireUseCount(k, config, 0, "deleting the profile")
	}
}

func checkCountIsReadOnly(k kind) check {
	return func(t *trial) {
		config := media1.configurations(t, k)[0]
		edited := media1.borrow(t, k, config)
		edited.Set("UseCount", fmt.Sprint(config.Number("UseCount")+1))
		media1.set(t, k, edited)
		t.requireUseCount(k, config, 0, "setting it")
	}
}
