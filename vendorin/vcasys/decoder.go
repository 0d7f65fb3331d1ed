package vcasys

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

type decoder struct {
	records framing.XML
	parser  xmltree.Parser
	frame   vendorin.Frame

	units   unitFinder
	events  events
	hazards [2]hazard
}

func newDecoder(vendorin.Options) (vendorin.Decoder, error) {
	return &decoder{
		records: framing.XML{Names: []string{"vca"}},
		hazards: [2]hazard{
			{element: "smokemap", class: "Smoke", kind: vendorin.Smoke, base: 1 << 40},
			{element: "firemap", class: "Fire", kind: vendorin.Flame, base: 2 << 40},
		},
	}, nil
}

func (d *decoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	if p.Carrier != vendorin.Stream && p.Carrier != vendorin.Packet {
		return nil
	}
	return d.records.Feed(p, func(record framing.Record) error {
		root, err := d.parser.Parse(record.Text)
		if err != nil {
			return fmt.Errorf("damaged document: %w", err)
		}
		f := &d.frame
		f.Reset()
		f.Notice = d.records.Notice()
		f.Time = headerTime(record.Before)
		if p.Carrier == vendorin.Packet {
			f.Timestamp = vendorin.Some(p.Timestamp)
		}
		d.units.read(root, p, !f.Time.IsZero())
		err = d.readDocument(root)
		if limit := f.Check(); limit != nil {
			return limit
		}
		emit(f)
		return err
	})
}

// readDocument reads what it can: a damaged object or map costs only itself.
func (d *decoder) readDocument(root *xmltree.Element) error {
	f := &d.frame
	list := root.Child("objects")
	status := readHeader(f, root)
	f.Stopped = status == inhibited || status != 0 && list == nil
	f.Routine = true
	if config := root.Child("vca_cfg"); config != nil {
		readConfig(f, config)
	}

	// A list that is absent has not been worked out for this frame.
	var errs error
	if list != nil && !f.Stopped {
		errs = readObjects(f, list, d.units.current)
	}
	f.Partial = list == nil
	if list := root.Child("events"); list != nil {
		d.events.read(f, list)
	} else if f.Stopped {
		d.events = events{}
	}
	errs = errors.Join(errs, readCounts(f, root.Child("counts")), readGrids(f, root))
	for i := range d.hazards {
		h := &d.hazards[i]
		errs = errors.Join(errs, h.read(f, root, d.events.isRunning(h.kind)))
	}
	readStatistics(f, root)
	return errs
}

// headerTime returns the time in the binary header that recent cameras put
// before each document. It is little-endian and 96 bytes long:
//
//	4: signature 8 | 32: Unix seconds u32 | 36: microseconds u32 | 76: length of the XML u32
func headerTime(before []byte) time.Time {
	const signature = "\xa9\xca\xaf\x11\xbd\x2f\x10\xee"
	at := bytes.LastIndex(before, []byte(signature))
	if at < 0 || len(before)-at < 96-4 {
		return time.Time{}
	}
	seconds := binary.LittleEndian.Uint32(before[at+32-4:])
	micros := binary.LittleEndian.Uint32(before[at+36-4:])
	if seconds == 0 || micros >= 1e6 {
		return time.Time{}
	}
	return time.Unix(int64(seconds), int64(micros)*1000).UTC()
}
