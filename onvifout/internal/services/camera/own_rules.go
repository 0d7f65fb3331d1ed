package camera

import (
	"fmt"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// OwnRules returns all lines and zones that the bridge evaluates, the configuration's first.
func (s *State) OwnRules() []rules.Rule {
	return slices.Concat(s.Presented().Rules, s.StoredRules())
}

// StoredRules returns the lines and zones that clients have made, as far as they apply.
func (s *State) StoredRules() []rules.Rule {
	if !s.Description().Objects {
		return nil
	}
	applied, _ := s.splitRules(s.Store.Get(s.Name).Rules)
	return applied
}

// splitRules sets apart the stored rules that have been copied into the
// configuration, or that it leaves no room for. They return if it changes back.
func (s *State) splitRules(stored []rules.Rule) (applied, dormant []rules.Rule) {
	configured := s.Presented().Rules
	for _, rule := range stored {
		if HasRule(configured, rule.Name) || len(configured)+len(applied) >= rules.MaxRules {
			dormant = append(dormant, rule)
		} else {
			applied = append(applied, rule)
		}
	}
	return applied, dormant
}

func (s *State) hasTooManyRules(stored []rules.Rule) bool {
	_, dormant := s.splitRules(stored)
	return slices.ContainsFunc(dormant, func(r rules.Rule) bool { return !HasRule(s.Presented().Rules, r.Name) })
}

// HasRule reports whether a name is taken.
func HasRule(list []rules.Rule, name string) bool {
	return slices.ContainsFunc(list, func(r rules.Rule) bool { return rules.SameName(r.Name, name) })
}

// SourceRules returns those of the source's own rules that are configured or have been seen.
func (s *State) SourceRules() []metadata.Rule {
	own := s.OwnRules()
	return slices.DeleteFunc(s.Broker.Rules(), func(rule metadata.Rule) bool {
		return slices.ContainsFunc(own, func(r rules.Rule) bool { return r.Name == rule.Name })
	})
}

// EditRules changes the stored rules, all or nothing, and returns once that is in effect.
func (s *State) EditRules(edit func([]rules.Rule) ([]rules.Rule, error)) error {
	if !s.Description().Objects {
		return virtual.ErrNoObjects
	}
	s.editingRules.Lock()
	defer s.editingRules.Unlock()
	ofSource := s.SourceRules()
	err := s.Store.Update(s.Name, func(stored *settings.Settings) error {
		applied, dormant := s.splitRules(stored.Rules)
		edited, err := edit(applied)
		if err != nil {
			return err
		}
		if err := rules.CheckAll(slices.Concat(s.Presented().Rules, edited)); err != nil {
			return fmt.Errorf("%w: %w", virtual.ErrInvalidRule, err)
		}
		dormant = slices.DeleteFunc(dormant, func(r rules.Rule) bool { return HasRule(edited, r.Name) })
		stored.Rules = slices.Concat(edited, dormant)
		return nil
	})
	if err != nil {
		return err
	}
	s.RulesChanged()
	s.Broker.Learn(ofSource) // A line of the source's would else be unknown until it is crossed again.
	s.NotifyConfigurationChanged(metadata.AnalyticsConfigurationToken, Analytics)
	return nil
}

// Counts returns what SaveCounts was last given, also in an earlier run.
func (s *State) Counts() map[string]rules.Count {
	return s.Store.Counts(s.Name)
}

// SaveCounts has the counts written to the state file soon.
func (s *State) SaveCounts(counts map[string]rules.Count) {
	s.Store.SetCounts(s.Name, counts)
}
