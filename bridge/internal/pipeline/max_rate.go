package pipeline

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

func (p *Pipeline) send(d *metadata.Document, decoded bool) {
	p.last = d.Time
	p.output(d, decoded)
}

// TickUntil gives a document to each timeout before the given time, and to each frame that `max_rate:` has kept back.
func (p *Pipeline) TickUntil(end time.Time) {
	for {
		wait, isDue := p.NextTimeout()
		next := p.last.Add(wait)
		if !isDue || wait <= 0 || !next.Before(end) {
			return
		}
		p.Tick(next)
	}
}
