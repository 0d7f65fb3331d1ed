// Package pipeline takes payloads through a decoder and the mapper, for live
// cameras and for recordings alike. A Pipeline is for one goroutine at a time,
// and starts none.
package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/onvif"
)

// A Clock says what time a frame is to bear. It is all that differs between a live camera and a recording.
type Clock interface {
	TimeOf(f *vendorin.Frame, at source.Moment) time.Time
}

// An Output takes each document. Decoded says that a record has prompted it.
// Under `max_rate:` a document may be empty.
type Output func(d *metadata.Document, decoded bool)

// A Result is what a payload has held.
type Result struct {
	Frames    int
	Heartbeat bool
	// Device is what the source has said of itself, if anything.
	Device vendorin.Device
	// Damage has an error for each record that was skipped or cut.
	Damage []error
}

// A Pipeline is the decoder and the mapper of one camera.
type Pipeline struct {
	*Remarks
	format   vendorin.Format
	decoding vendorin.Options
	clock    Clock
	output   Output

	decoder vendorin.Decoder
	// eventDecoder is nil until the camera's subscription has brought an event.
	eventDecoder vendorin.Decoder
	mapper       *mapping.Mapper
	// hasOwnRelays says that the format's relays are those that clients can switch.
	hasOwnRelays bool
	hasMaxRate   bool
	isUnread     bool
	// hide is nil without a camera behind the bridge.
	hide func(string) string
	// last is the time of the last document.
	last         time.Time
	repeatedHour repeatedHour

	// These belong to the payload being decoded. As fields, they spare a closure for each.
	moment    source.Moment
	timestamp uint32
	result    Result
	emit      func(*vendorin.Frame)
}

// New returns the Pipeline for a camera's keys, which have been checked.
func New(format vendorin.Format, keys *config.Camera, clock Clock, output Output, log zerolog.Logger) *Pipeline {
	hasOwnRelays := !keys.Device.Address.IsZero() && format.Name == onvif.Format().Name
	if format.Features&vendorin.HasObjects != 0 {
		format = withOwnRules(format)
	}
	if keys.HasSubscription() {
		format = withEvents(format)
	}
	p := &Pipeline{hasOwnRelays: hasOwnRelays, Remarks: &Remarks{log: log}, format: format, clock: clock, output: output}
	p.emit = p.mapFrame
	p.mapper = mapping.New(format, p.optionsOf(keys))
	p.Reread(keys)
	return p
}

// optionsOf also forgets what was unmapped, which the mapper finds anew.
func (p *Pipeline) optionsOf(keys *config.Camera) mapping.Options {
	p.unmapped = map[string][]string{}
	p.hasMaxRate = keys.MaxRate > 0
	options := keys.Mapping()
	options.OnUnmapped = p.noteUnmapped
	return options
}

// Reread takes new keys for the decoder, which starts again.
func (p *Pipeline) Reread(keys *config.Camera) {
	p.decoding = keys.Decoding()
	p.notices = nil
	p.decoder = p.NewDecoder()
}

// Remap takes new keys for the mapper. Tracks and alarms go on under their new names.
func (p *Pipeline) Remap(keys *config.Camera, at time.Time) {
	p.send(p.mapper.Reconfigure(p.format, p.optionsOf(keys), at), false)
}

// Continue goes on from where another Pipeline has stopped, so that no property starts twice.
func (p *Pipeline) Continue(before *Pipeline, keys *config.Camera, at time.Time) {
	p.mapper = before.mapper
	p.Remap(keys, at)
}

// NewDecoder returns a decoder for a stream beside the pipeline's own.
func (p *Pipeline) NewDecoder() vendorin.Decoder {
	decoder, _ := p.format.NewDecoder(p.decoding) // The configuration has made one already.
	return decoder
}

// Decode takes the next payload of the camera's source.
func (p *Pipeline) Decode(payload *vendorin.Payload, at source.Moment) Result {
	return p.DecodeWith(p.decoder, payload, at)
}

// DecodeWith takes a payload of a stream that has a decoder of its own.
func (p *Pipeline) DecodeWith(decoder vendorin.Decoder, payload *vendorin.Payload, at source.Moment) Result {
	p.moment = at
	p.timestamp = payload.Timestamp
	p.result = Result{}
	payload.Brief = p.isUnread || p.hasMaxRate
	p.report(decoder.Decode(payload, p.emit))
	return p.result
}

// SetUnread spares the work for what only a reader of the frames would see.
func (p *Pipeline) SetUnread(isUnread bool) {
	p.isUnread = isUnread
	p.mapper.SetUnread(isUnread)
}

func (p *Pipeline) mapFrame(f *vendorin.Frame) {
	p.result.Frames++
	p.result.Heartbeat = p.result.Heartbeat || f.Heartbeat
	p.result.Device = cmp.Or(f.Device, p.result.Device)
	p.Notice(f.Notice)
	p.checkPicture(f)
	p.cleanFrame(f)
	if p.hasOwnRelays {
		keepRelayTokens(f)
	}

	f.Time = p.repeatedHour.resolve(f.Time, p.moment.Time, p.decoding.Location)
	at := p.clock.TimeOf(f, p.momentOf(f))
	if p.hasMaxRate {
		p.TickUntil(at) // What was kept back belongs before a gap, and a recording has no timer to send it.
	}
	document, err := p.mapper.Map(f, at)
	p.report(err)
	p.send(document, true)
}

// momentOf allows for a frame whose last packet was lost, which comes out with the next one's first.
func (p *Pipeline) momentOf(f *vendorin.Frame) source.Moment {
	at := p.moment
	earlier := time.Duration(int32(p.timestamp-f.Timestamp.Value)) * time.Second / 90000
	if f.Timestamp.Valid && !at.Time.IsZero() && earlier > 0 && earlier < time.Second {
		at.Time = at.Time.Add(-earlier)
	}
	return at
}

// checkPicture finds a `picture:` that is too small. A box may overhang the picture, but not by much.
func (p *Pipeline) checkPicture(f *vendorin.Frame) {
	if p.decoding.Width == 0 {
		return
	}
	for i := range f.Objects {
		box := f.Objects[i].Box.Value
		if max(box.Left, box.Top) >= 1 || max(box.Right, box.Bottom) > 1.1 {
			const advice = "boxes fall outside `picture: %dx%d`; set it to the size of the picture that the source analyses"
			p.Notice(fmt.Sprintf(advice, p.decoding.Width, p.decoding.Height))
			return
		}
	}
}

// report counts each of joined errors on its own.
func (p *Pipeline) report(err error) {
	joined, isJoined := err.(interface{ Unwrap() []error })
	advice, isAdvice := errors.AsType[vendorin.Advice](err)
	switch {
	case isJoined:
		for _, each := range joined.Unwrap() {
			p.report(each)
		}
	case isAdvice:
		p.Notice(string(advice))
	case err != nil:
		p.result.Damage = append(p.result.Damage, err)
	}
}

// Restart is for a source that starts again from nothing. It ends all tracks and alarms.
func (p *Pipeline) Restart(at time.Time) {
	p.decoder = p.NewDecoder()
	p.send(p.mapper.Restart(at), false)
}

// Tick is for a moment at which the source has said nothing.
func (p *Pipeline) Tick(at time.Time) {
	p.send(p.mapper.Tick(at), false)
}

// StepClock says that the clock which dates the documents has been set by so much.
func (p *Pipeline) StepClock(step time.Duration) {
	p.last = p.last.Add(step)
	p.mapper.StepClock(step)
}

// SetOutage says which of the camera's connections are down.
func (p *Pipeline) SetOutage(outage mapping.Outage, at time.Time) {
	p.send(p.mapper.SetOutage(outage, at), false)
}

// NextTimeout returns how long after the last document a Tick would end a track or an alarm, if any would.
func (p *Pipeline) NextTimeout() (time.Duration, bool) {
	return p.mapper.NextTimeout()
}

// Describe returns all that the documents can hold.
func (p *Pipeline) Describe() metadata.Description {
	return p.mapper.Describe()
}

// UnusedRules returns the keys under `rules:` that have matched nothing so far.
func (p *Pipeline) UnusedRules() []string {
	return p.mapper.UnusedRules()
}
