package live

import (
	"maps"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/pipeline"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// countInterval is how often the counts are handed to the state file, if they have changed.
const countInterval = 500 * time.Millisecond

// ownRules is what the analytics know of the camera's lines and zones, beside the configuration's.
type ownRules struct {
	// stored are those that clients have made.
	stored []rules.Rule
	// saved are the counts that the virtual camera was last given, at savedAt.
	saved   map[string]rules.Count
	savedAt time.Time
}

// Rules returns the lines and zones of the configuration and of clients, and what each shows.
func (c *Camera) Rules() (configured, stored []rules.Rule, states []rules.State) {
	a := c.analytics
	a.run(func() {
		configured = a.keys.OwnRules
		stored = a.own.stored
		states = a.pipeline.RuleStates()
	})
	return configured, stored, states
}

// EditRules changes the lines and zones that clients have made, as virtual.Camera's does.
func (c *Camera) EditRules(edit func([]rules.Rule) ([]rules.Rule, error)) error {
	return c.out.EditRules(edit)
}

// mappedKeys returns the camera's keys with the stored rules among them.
func (a *analytics) mappedKeys() *config.Camera {
	keys := *a.keys
	keys.OwnRules = slices.Concat(keys.OwnRules, a.own.stored)
	return &keys
}

// renewPipeline starts from nothing but the counts.
func (a *analytics) renewPipeline() {
	a.pipeline = pipeline.New(a.format, a.mappedKeys(), &a.clock, a.publish, a.log)
	a.pipeline.HideSecrets(a.hide)
	a.pipeline.RestoreCounts(a.own.saved)
}

// remap applies the keys and the stored rules. Which of those apply depends on the keys, so they are presented first.
func (a *analytics) remap() {
	a.present()
	a.own.stored = a.out.StoredRules()
	a.pipeline.Remap(a.mappedKeys(), a.clock.now())
	a.present()
	a.saveCounts()
}

func (a *analytics) rulesChanged() {
	a.run(a.remap)
}

func (a *analytics) hasOwnRules() (has bool) {
	a.run(func() { has = len(a.keys.OwnRules)+len(a.own.stored) > 0 })
	return has
}

func (a *analytics) setMoving(isMoving bool) {
	a.run(func() { a.pipeline.SetMoving(isMoving, a.clock.now()) })
}

// keepCounts is for each document, of which there is at least one a second.
func (a *analytics) keepCounts(now time.Time) {
	if len(a.keys.OwnRules)+len(a.own.stored)+len(a.own.saved) > 0 && now.Sub(a.own.savedAt) >= countInterval {
		a.saveCounts()
	}
}

func (a *analytics) saveCounts() {
	a.own.savedAt = time.Now()
	counts := a.pipeline.Counts()
	// Under a format without objects the counts lie unused, as their rules do.
	if a.format.Features&vendorin.HasObjects != 0 && !maps.Equal(counts, a.own.saved) {
		a.own.saved = counts
		a.out.SaveCounts(counts)
	}
}
