package dahua

import (
	"cmp"
	"encoding/json"
	"math"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
)

// counts are the fields of people counting.
type counts struct {
	AreaID                                             json.Number
	Number, CurrentNumber, EnteredNumber, ExitedNumber *float64
	ManList                                            []json.RawMessage
}

func isCounting(code string) bool {
	return strings.EqualFold(code, "NumberStat") || strings.EqualFold(code, "ManNumDetection")
}

func (d *decoder) addCounts(e *event) {
	if !isCounting(e.code) {
		return
	}
	add := func(kind vendorin.SignalKind, what string, value *float64) {
		if value != nil {
			name := loose.Name(cmp.Or(e.Name, e.code)+e.AreaID.String()) + " " + what
			count := int64(min(max(*value, math.MinInt32), math.MaxInt32))
			d.frame.Signals = append(d.frame.Signals, vendorin.Signal{Kind: kind, Name: name, Value: count})
		}
	}
	inside := cmp.Or(e.Number, e.CurrentNumber)
	if inside == nil && e.ManList != nil {
		inside = new(float64(len(e.ManList)))
	}
	add(vendorin.Counter, "entered", e.EnteredNumber)
	add(vendorin.Counter, "exited", e.ExitedNumber)
	add(vendorin.Occupancy, "inside", inside)
}
