package mapping

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// Counts returns the counts of Options.OwnRules, by name.
func (m *Mapper) Counts() map[string]rules.Count {
	return m.engine.Counts()
}

// RestoreCounts sets the counts of the rules that the mapper has, and ignores other names. Before
// the first document, it makes the counters start from there. A count whose reset has come since is 0.
func (m *Mapper) RestoreCounts(counts map[string]rules.Count) {
	m.engine.Restore(counts)
}

// AppendStates appends the state of each of Options.OwnRules as of the last document, in their order.
func (m *Mapper) AppendStates(states []rules.State) []rules.State {
	return m.engine.AppendStates(states)
}

// SetMoving returns the document for a camera that starts or stops moving.
// Options.OwnRules rest while it moves, and for a second after.
func (m *Mapper) SetMoving(moving bool, at time.Time) *metadata.Document {
	m.begin(at)
	m.engine.SetMoving(moving)
	return m.finish()
}
