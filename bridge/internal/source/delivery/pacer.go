package delivery

import (
	"context"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	defaultStep = 40 * time.Millisecond
	// longestPause shortens the gaps in a recording, and bridges jumps of its clock.
	longestPause = 4 * time.Second
)

// A Pacer plays a recording in real time, by the times in it where it has any.
type Pacer struct {
	ctx context.Context //nolint:containedctx // It bounds the waits.
	// decoder serves only to find those times.
	decoder  vendorin.Decoder
	hasVideo bool

	due  time.Time
	step time.Duration
	// The last recorded time, when that was due, and the frames since.
	recorded, recordedDue time.Time
	frames                int
}

// NewPacer returns a pacer whose waits end with ctx.
func NewPacer(ctx context.Context, options Options) *Pacer {
	p := &Pacer{ctx: ctx, step: defaultStep}
	if options.Format.NewDecoder != nil {
		p.decoder, _ = options.Format.NewDecoder(options.Decoding) // Without one, frames keep the default step.
	}
	return p
}

// awaitFrames waits until the frames that a payload completes are due.
func (p *Pacer) awaitFrames(payload *vendorin.Payload) bool {
	found := false
	if p.decoder != nil {
		_ = p.decoder.Decode(payload, func(f *vendorin.Frame) { // The real decoder reports the damage.
			found = true
			p.await(f.Time)
		})
	}
	return found
}

// awaitPicture returns the time at which a picture is due, once that has come.
func (p *Pacer) awaitPicture(payload *vendorin.Payload, frameRate float64) time.Time {
	if !p.hasVideo && frameRate > 0 {
		p.step = time.Duration(float64(time.Second) / frameRate)
	}
	p.hasVideo = true
	if !p.awaitFrames(payload) {
		p.await(time.Time{})
	}
	return p.due
}

// await waits for the next frame, which was recorded at the given time or at an unknown one.
func (p *Pacer) await(recorded time.Time) {
	p.frames++
	next := p.due.Add(p.step)
	gap := recorded.Sub(p.recorded)
	if !recorded.IsZero() && !p.recorded.IsZero() && gap > 0 {
		gap = min(gap, longestPause)
		p.step = max(gap/time.Duration(p.frames), time.Millisecond)
		next = p.recordedDue.Add(gap)
		if !next.After(p.due) {
			next = p.due.Add(time.Millisecond)
		}
	}
	p.until(next)
	if !recorded.IsZero() {
		p.recorded = recorded
		p.recordedDue = p.due
		p.frames = 0
	}
}

// AwaitPacket waits for a packet of a capture.
func (p *Pacer) AwaitPacket(captured time.Time) {
	p.hasVideo = true
	gap := captured.Sub(p.recorded)
	if gap > 0 || gap < -longestPause {
		p.recorded = captured
		p.until(p.due.Add(min(gap.Abs(), longestPause)))
	}
}

func (p *Pacer) until(due time.Time) {
	// After a suspension, start afresh rather than race to catch up.
	now := time.Now()
	if p.due.IsZero() || now.Sub(due) > time.Second {
		due = now
	}
	p.due = now.Add(due.Sub(now)) // Going by way of now follows the wall clock when that is stepped.
	Sleep(p.ctx, time.Until(due))
}

// Finish lets the last frame last, and reports whether there was any.
func (p *Pacer) Finish() bool {
	if p.due.IsZero() {
		return false
	}
	p.until(p.due.Add(p.step))
	return true
}

// HasVideo reports whether the recording has had pictures or captured packets so far.
func (p *Pacer) HasVideo() bool {
	return p.hasVideo
}

// Sleep waits, and reports false if ctx ended first.
func Sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}
