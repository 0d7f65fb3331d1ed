package bosch

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	ticksPerSecond = 90000
	// year2000 is where Time64 starts, in Unix seconds.
	year2000 = 946684800
)

// What the top twelve bits of a Time64 say in place of a zone's offset (Table 5).
const (
	rtpTime    = 0xFFC
	linearTime = 0xFFD
	localTime  = 0xFFE
)

// A clock gives RTP timestamps the camera's time.
type clock struct {
	options vendorin.Options
	// ticks counts from origin to timestamp, through any number of wraps.
	origin    time.Time
	ticks     int64
	timestamp uint32
	// replayed says that the current frame's time came with it, and outranks sync info.
	replayed bool
}

func (c *clock) advance(timestamp uint32, recorded time.Time) {
	c.replayed = c.replayed && timestamp == c.timestamp
	c.ticks, c.timestamp = c.ticks+int64(int32(timestamp-c.timestamp)), timestamp
	if !recorded.IsZero() {
		c.origin, c.ticks, c.replayed = recorded, 0, true
	}
}

// readSync reads Table 6.
//
//	RTP time u32 | zone u12 | reserved u1 | ticks since 2000 u51
func (c *clock) readSync(body []byte) error {
	r := bitio.NewReader(body)
	timestamp, time64 := r.Uint(32), r.Uint64()
	zone, ticks := time64>>52, int64(time64&(1<<51-1))
	if r.Short() || c.replayed || zone == rtpTime || zone == linearTime {
		return checked(&r)
	}
	c.origin = time.Unix(year2000+ticks/ticksPerSecond, 0).UTC()
	c.ticks = ticks%ticksPerSecond + int64(int32(c.timestamp-timestamp))
	if zone == localTime {
		c.origin = c.options.Local(c.origin)
	}
	return nil
}

func (c *clock) now() time.Time {
	if c.origin.IsZero() {
		return time.Time{}
	}
	return c.origin.Add(time.Duration(c.ticks/ticksPerSecond)*time.Second + time.Duration(c.ticks%ticksPerSecond)*time.Second/ticksPerSecond)
}

// age returns the seconds from an earlier timestamp to a later one.
func age(earlier, later uint32) float64 {
	return float64(int32(later-earlier)) / ticksPerSecond
}
