package rtsp

import (
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

// keyFrameWait ends the wait in streams that refresh gradually and have no key frames.
// Cameras that save bandwidth put up to a minute between two.
const keyFrameWait = 65 * time.Second

// A track keeps one RTP timeline going through everything its source does.
type track struct {
	description *media.Track
	ssrc        uint32
	key         *media.Unit
	// keyDue is when readers stop waiting for the next key frame.
	keyDue time.Time

	// The last timestamp sent and its time, and what was added to the source's to get it.
	timestamp  uint32
	time       time.Time
	offset     uint32
	continuous bool
}

func (t *track) timestampAt(at time.Time, rate int) uint32 {
	elapsed := at.Sub(t.time)
	return t.timestamp + uint32(int64(elapsed/time.Second)*int64(rate)+int64(elapsed%time.Second)*int64(rate)/1e9)
}

// isEntry reports whether a reader that is new, or has lost frames, starts at this unit.
func (t *track) isEntry(u *media.Unit) bool {
	return u.Key || u.Time.After(t.keyDue)
}

// place returns the timestamp under which a unit is sent.
func (t *track) place(u *media.Unit) uint32 {
	rate := u.Track.Format.ClockRate()
	step := time.Duration(int32(u.Timestamp+t.offset-t.timestamp)) * time.Second / time.Duration(rate)
	elapsed := max(u.Time.Sub(t.time), time.Millisecond)
	if !t.continuous || u.Key {
		t.keyDue = u.Time.Add(keyFrameWait)
	}
	// B-frames step back a little. Anything more is a jump of the source's clock.
	if !t.continuous || step < -time.Second/2 || step > elapsed+time.Second/2 {
		t.offset = t.timestampAt(t.time.Add(elapsed), rate) - u.Timestamp
		t.continuous = true
	}
	t.timestamp = u.Timestamp + t.offset
	t.time = u.Time

	if u.Key && u.Track.Codec != media.Audio {
		t.key = &media.Unit{Track: u.Track, Packets: slices.Clone(u.Packets), Time: u.Time, Key: true}
	}
	return t.timestamp
}
