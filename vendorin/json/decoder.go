package json

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
)

const version = 1

// Lists stay raw, so that an error can tell which entry is wrong.
type message struct {
	Version                  *int
	Time                     json.RawMessage
	Camera                   word
	Picture                  []float64
	Objects                  []json.RawMessage
	Ended                    []word
	States, Pulses, Counters []json.RawMessage
	Details                  json.RawMessage
}

type decoder struct {
	options vendorin.Options
	records framing.JSON
	channel loose.Channel
	frame   vendorin.Frame
	// size is what the current message's coordinates are divided by.
	size [2]float64
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	return &decoder{options: options, channel: loose.Channel{Wanted: options.CameraID}}, nil
}

func (d *decoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	if p.Carrier != vendorin.Stream {
		return nil
	}
	return d.records.Feed(p, func(record []byte) error {
		// Another version may have fields that this one does not know.
		var head struct{ Version float64 }
		if json.Unmarshal(record, &head) == nil && head.Version > version {
			return fmt.Errorf("version: this bridge reads version %d, not %g", version, head.Version)
		}
		var m message
		if err := unmarshal(record, &m); err != nil {
			return err
		}
		d.frame.Reset()
		d.frame.Notice = d.records.Notice()
		if own, err := d.channel.Takes(&d.frame, string(m.Camera)); !own {
			return err
		}
		err := cmp.Or(d.read(&m), d.frame.Check())
		if err == nil {
			emit(&d.frame)
		}
		return err
	})
}

func (d *decoder) read(m *message) (err error) {
	f := &d.frame
	d.size = [2]float64{float64(d.options.Width), float64(d.options.Height)}
	switch {
	case m.Version != nil && *m.Version != version:
		return fmt.Errorf("version: expected %d", version)
	case m.Picture == nil:
	case len(m.Picture) != 2 || min(m.Picture[0], m.Picture[1]) < 1:
		return errors.New("picture: expected [width, height]")
	default:
		d.size = [2]float64(m.Picture)
	}
	f.Time, err = d.readTime(m.Time)
	if err != nil {
		return fmt.Errorf("time: %w", err)
	}
	f.Partial = m.Objects == nil
	for _, id := range m.Ended {
		f.Ended = append(f.Ended, loose.ID(string(id)))
	}
	return cmp.Or(addDetails(&f.Details, m.Details),
		each("objects", m.Objects, d.readObject), each("states", m.States, d.readState),
		each("pulses", m.Pulses, d.readPulse), each("counters", m.Counters, d.readCounter))
}

func (d *decoder) readTime(raw json.RawMessage) (time.Time, error) {
	var (
		text    string
		seconds float64
	)
	if raw == nil || json.Unmarshal(raw, &text) == nil {
		return loose.Time(text, d.options)
	}
	if json.Unmarshal(raw, &seconds) != nil || loose.Unix(seconds).IsZero() {
		return time.Time{}, errors.New("expected seconds since 1970, or a string such as 2026-01-31T12:00:00Z")
	}
	return loose.Unix(seconds), nil
}

func addDetails(details *vendorin.Details, raw json.RawMessage) error {
	if raw != nil && raw[0] != '{' && !bytes.Equal(raw, []byte("null")) {
		return errors.New("details: expected an object")
	}
	loose.AddJSONFields(details, raw)
	return nil
}
