package live

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/pipeline"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// decode takes a payload of the camera's source.
func (a *analytics) decode(p *vendorin.Payload, at source.Moment) (result pipeline.Result) {
	a.run(func() {
		a.monitor.Record(p.Data)
		a.noteReaders()
		result = a.pipeline.Decode(p, at)
		a.account(result)
		if a.silence.doubtsFormat(p, result.Frames) {
			a.pipeline.Notice("the source sends data, but so far no " + a.format.Name + " metadata for this camera; `probe URL` finds its format")
		}
	})
	return result
}

// decodePosted takes a piece of a body that has a decoder of its own, which it makes if it is nil.
func (a *analytics) decodePosted(decoder *vendorin.Decoder, p *vendorin.Payload) (refused []error) {
	refused = []error{errRestarted} // It stands only if the step does not finish.
	a.run(func() {
		if *decoder == nil {
			*decoder = a.pipeline.NewDecoder()
		}
		a.monitor.Record(p.Data)
		a.noteReaders()
		result := a.pipeline.DecodeWith(*decoder, p, source.Moment{Time: time.Now()})
		a.account(result)
		refused = result.Damage
	})
	return refused
}

// decodeEvent takes one of the camera's own ONVIF notifications. It is dated by its arrival, since cameras' times are often wrong.
func (a *analytics) decodeEvent(xml []byte) {
	a.run(func() {
		a.monitor.Record(xml)
		a.account(pipeline.Result{Damage: a.pipeline.DecodeEvent(xml, a.clock.now())})
	})
}

func (a *analytics) endSubscription() {
	a.run(func() { a.pipeline.EndSubscription(a.clock.now()) })
}

// noteReaders has frames worked out in full for a client, for the status page, or for the estimate of the bit rate.
func (a *analytics) noteReaders() {
	a.rates.isBrief = !a.out.HasMetadataReader() && !a.monitor.IsWatched() && !a.rates.frame.isDue(time.Now())
	a.pipeline.SetUnread(a.rates.isBrief)
}

func (a *analytics) account(result pipeline.Result) {
	a.frames += uint64(result.Frames)
	for _, err := range result.Damage {
		a.damage.note(err)
	}
	a.damage.flush()
	if result.Frames > 0 && a.silence.reset() {
		a.tellOutage()
	}
	if result.Device != a.device && result.Device != (vendorin.Device{}) {
		a.device = result.Device
		a.out.SetSource(virtual.SourceInfo(a.device))
	}
}
