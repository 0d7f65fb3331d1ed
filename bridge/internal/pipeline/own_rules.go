package pipeline

import (
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// withOwnRules returns a format that can also send all that lines and zones can. A
// recorder learns a camera's topics when it is added, and a line may be drawn later.
func withOwnRules(format vendorin.Format) vendorin.Format {
	format.Signals = slices.Concat(format.Signals, []vendorin.SignalKind{vendorin.Counter, vendorin.Occupancy})
	format.RuleTypes = slices.Concat(format.RuleTypes, []vendorin.RuleType{vendorin.RuleLine, vendorin.RuleField, vendorin.RuleLoitering})
	return format
}

// Counts returns those of the lines that count, by name.
func (p *Pipeline) Counts() map[string]rules.Count {
	return p.mapper.Counts()
}

// RestoreCounts is for before the first document.
func (p *Pipeline) RestoreCounts(counts map[string]rules.Count) {
	p.mapper.RestoreCounts(counts)
}

// RuleStates returns what each line and zone shows.
func (p *Pipeline) RuleStates() []rules.State {
	return p.mapper.AppendStates(nil)
}

// SetMoving says whether the camera is moving, so that its lines and zones mean nothing.
func (p *Pipeline) SetMoving(isMoving bool, at time.Time) {
	p.send(p.mapper.SetMoving(isMoving, at), false)
}
