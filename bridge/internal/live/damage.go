package live

import (
	"time"

	"github.com/rs/zerolog"
)

// damageInterval is the least time between two log lines about damaged records.
const damageInterval = time.Minute

// A damageLog counts damaged records, and sums them up in the log.
type damageLog struct {
	log   zerolog.Logger
	count uint64
	last  fault
	// logged is the count at the last log line, which was written at loggedAt.
	logged   uint64
	loggedAt time.Time
}

func (d *damageLog) note(err error) {
	d.count++
	d.last = newFault(err)
}

// flush writes a line if one is due.
func (d *damageLog) flush() {
	if d.count > d.logged && time.Since(d.loggedAt) >= damageInterval {
		d.log.Warn().Uint64("count", d.count-d.logged).Str("last", d.last.text).Msg("damaged records were skipped")
		d.logged = d.count
		d.loggedAt = time.Now()
	}
}
