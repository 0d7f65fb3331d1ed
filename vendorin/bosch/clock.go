package bosch

import (
	"math"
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
	// offset is the zone's, in minutes, from sync info that no frame has reported yet.
	offset vendorin.Optional[int]
}

func (c *clock) advance(timestamp uint32, recorded time.Time) {
	c.replayed = c.replayed && timestamp == c.timestamp
	c.ticks += int64(int32(timestamp - c.timestamp))
	c.timestamp = timestamp
	if !recorded.IsZero() {
		c.origin = recorded
		c.ticks = 0
		c.replayed = true
	}
}

// readSync reads Table 6.
//
//	RTP time u32 | zone u12 | reserved u1 | ticks since 2000 u51
func (c *clock) readSync(body []byte) error {
	r := bitio.NewReader(body)
	timestamp, time64 := r.Uint(32), r.Uint64()
	zone, ticks := time64>>52, int64(time64&(1<<51-1))
	if minutes := int(int64(time64) >> 52); zone < rtpTime && !r.Short() {
		c.offset = vendorin.Some(minutes)
	}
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

func (c *clock) finish(f *vendorin.Frame) {
	if c.offset.Valid {
		f.Details.AddNumbers("utc_offset", float64(c.offset.Value))
		c.offset.Valid = false
	}
	if !c.origin.IsZero() {
		f.Time = c.origin.Add(time.Duration(c.ticks/ticksPerSecond)*time.Second + time.Duration(c.ticks%ticksPerSecond)*time.Second/ticksPerSecond)
	}
}

// age returns the seconds from an earlier timestamp to a later one.
func age(earlier, later uint32) float64 {
	return float64(int32(later-earlier)) / ticksPerSecond
}

func duration(earlier, later uint32) time.Duration {
	return time.Duration(int32(later-earlier)) * time.Second / ticksPerSecond
}

// isWithin reports whether two timestamps are close, in either order: time can
// step back, and what is more than half a wrap old seems to lie ahead.
func isWithin(seconds float64, a, b uint32) bool {
	return math.Abs(age(a, b)) < seconds
}
