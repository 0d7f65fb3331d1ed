package pipeline

import (
	"cmp"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/onvif"
)

// withEvents returns a format that can also send all that a camera's ONVIF events can.
func withEvents(format vendorin.Format) vendorin.Format {
	events := onvif.Format()
	format.Signals = slices.Concat(format.Signals, events.Signals)
	format.RuleTypes = slices.Concat(format.RuleTypes, events.RuleTypes)
	format.Classes = slices.Concat(format.Classes, []string{"Human", "Vehicle", "Animal"})
	return format
}

// DecodeEvent takes one of the camera's own ONVIF notifications, which is to bear the given time.
func (p *Pipeline) DecodeEvent(xml []byte, at time.Time) (damage []error) {
	if p.eventDecoder == nil {
		p.eventDecoder, _ = onvif.Format().NewDecoder(p.decoding) // It needs no option.
	}
	p.result = Result{}
	p.report(p.eventDecoder.Decode(&vendorin.Payload{Carrier: vendorin.Stream, Data: xml, End: true}, func(f *vendorin.Frame) {
		f.Subscribed = true
		p.cleanFrame(f)
		keepRelayTokens(f)
		document, err := p.mapper.Map(f, at)
		p.report(err)
		p.send(document, true)
	}))
	return p.result.Damage
}

// EndSubscription ends the alarms that only the camera's own events have raised.
func (p *Pipeline) EndSubscription(at time.Time) {
	p.eventDecoder = nil
	document, _ := p.mapper.Map(&vendorin.Frame{Subscribed: true, Stopped: true}, at) // It exceeds no limit.
	p.send(document, false)
}

// keepRelayTokens names a relay in events as GetRelayOutputs does, also where its token is a number.
func keepRelayTokens(f *vendorin.Frame) {
	for i := range f.Signals {
		if s := &f.Signals[i]; s.Kind == vendorin.Relay {
			s.Name = cmp.Or(s.Name, s.ID)
		}
	}
}
