package rtptrack

import (
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestTimelineFollowsDriftAndJumps(t *testing.T) {
	line, origin := timeline{rate: 90000}, time.Unix(1e9, 0)
	timestamp := uint32(0xFFFF0000)
	for frame := range 25 * 3600 {
		// The camera's clock is 0.02% slow, jumps once, and its frames arrive with jitter.
		arrival := origin.Add(time.Duration(frame)*40008*time.Microsecond + time.Duration(frame%7)*time.Millisecond)
		timestamp += 3600
		if frame == 40000 {
			timestamp += 1 << 30
		}
		if lag := arrival.Sub(line.place(timestamp, arrival)); lag.Abs() > 60*time.Millisecond {
			t.Fatalf("frame %d is %s off", frame, lag)
		}
	}
}

func TestTimelineCatchesUpWithAStalledClockButNotWithABacklog(t *testing.T) {
	for name, stalled := range map[string]bool{"a stalled clock": true, "a backlog": false} {
		line, origin := timeline{rate: 90000}, time.Unix(1e9, 0)
		for frame := range 500 {
			due := origin.Add(time.Duration(frame) * 40 * time.Millisecond)
			arrival := due
			if resumed := origin.Add(6 * time.Second); frame >= 100 && stalled {
				arrival = due.Add(2 * time.Second)
			} else if frame >= 100 && due.Before(resumed) {
				arrival = resumed
			}
			if at := line.place(uint32(frame*3600), arrival); !stalled && at.Sub(due).Abs() > 5*time.Millisecond || frame > 250 && arrival.Sub(at) > stallLag {
				t.Fatalf("after %s, frame %d is placed %s before its arrival", name, frame, arrival.Sub(at))
			}
		}
	}
}

func TestBFramesLeaveTheTimelineAlone(t *testing.T) {
	line := timeline{rate: 90000}
	origin := time.Unix(1e9, 0)
	var settled time.Time
	for frame := range 25 * 600 {
		shown := frame + []int{3, -1, -1, -1}[frame%4]
		line.place(uint32(shown*3600), origin.Add(time.Duration(frame)*40*time.Millisecond))
		if frame == 25 {
			settled = line.at(0)
		}
	}
	testkit.Equal(t, "the time of timestamp 0", line.at(0), settled)
}
