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

	imperial bool
	// objects is the last list, which stands until the engine sends another.
	objects vendorin.Frame
	events  events
	hazards [2]hazard
}

func newDecoder(vendorin.Options) (vendorin.Decoder, error) {
	return &decoder{
		records: framing.XML{Names: []string{"vca"}},
		hazards: [2]hazard{
			{element: "smokemap", class: "Smoke", base: 1 << 40},
			{element: "firemap", class: "Fire", base: 2 << 40},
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
		err = d.readDocument(root)
		if limit := f.Check(); limit != nil {
			d.objects.Reset()
			return limit
		}
		emit(f)
		return err
	})
}

// readDocument reads what it can: a damaged object or map costs only itself.
func (d *decoder) readDocument(root *xmltree.Element) error {
	f := &d.frame
	readHeader(f, root)
	if config := root.Child("vca_cfg"); config != nil {
		d.imperial = config.Get("meaunits").Is("imperial")
		readConfig(f, config)
	}

	var errs error
	if list := root.Child("objects"); list != nil {
		errs = readObjects(&d.objects, list, d.imperial)
	}
	for i := range d.objects.Objects {
		f.AddObject(0).CopyFrom(&d.objects.Objects[i])
	}
	if list := root.Child("events"); list != nil {
		d.events.read(f, list)
	}
	errs = errors.Join(errs, readCounts(f, root.Child("counts")), readGrids(f, root))
	for i := range d.hazards {
		errs = errors.Join(errs, d.hazards[i].read(f, root))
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
