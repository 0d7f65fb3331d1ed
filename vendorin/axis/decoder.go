package axis

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Every block starts with axisID and then its kind.
const (
	axisID       = 0x0A
	productBlock = 0x00
	timeBlock    = 0x01
	triggerBlock = 0x03
)

type decoder struct {
	options  vendorin.Options
	triggers triggers
	product  product

	frame  vendorin.Frame
	blocks [][]byte
	// sawBlock and sawTriggers tell a stream without Axis data from one whose
	// trigger data is switched off.
	sawBlock, sawTriggers bool
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	d := &decoder{options: options}
	if options.CameraID != "" {
		source, err := strconv.ParseUint(options.CameraID, 10, 16)
		if err != nil {
			return nil, fmt.Errorf("camera_id is %q, but Axis numbers its video sources from 0", options.CameraID)
		}
		d.triggers.source = vendorin.Some(int(source))
	}
	return d, nil
}

func (d *decoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	var err error
	switch p.Carrier {
	case vendorin.H264:
		d.blocks, err = appendSEIBlocks(d.blocks[:0], p.Data)
	case vendorin.MPEG4:
		d.blocks = appendUserDataBlocks(d.blocks[:0], p.Data)
	case vendorin.JPEG:
		d.blocks = appendCommentBlocks(d.blocks[:0], p.Data)
	default:
		return nil
	}
	d.sawBlock = d.sawBlock || len(d.blocks) > 0
	if !d.sawBlock {
		return err
	}

	var seen [triggerBlock + 1]bool
	for _, block := range d.blocks {
		kind, body := block[1], block[2:]
		if kind > triggerBlock {
			continue
		}
		// A second time with no picture in between starts a frame of its own.
		if kind == timeBlock && seen[kind] || kind == triggerBlock && seen[kind] && seen[timeBlock] {
			d.flush(emit)
			clear(seen[:])
		}
		seen[kind] = true
		err = errors.Join(err, d.readBlock(kind, body, p.Carrier))
	}
	d.flush(emit)
	return err
}

func (d *decoder) readBlock(kind byte, body []byte, carrier vendorin.Carrier) error {
	switch kind {
	case productBlock:
		return d.product.read(body)
	case timeBlock:
		d.frame.Routine = true // Trigger data goes with it, unless it has been switched off.
		return readTime(&d.frame, body, carrier == vendorin.MPEG4)
	case triggerBlock:
		d.sawTriggers = true
		d.frame.Routine = true
		return d.triggers.read(&d.frame, body)
	}
	return nil
}

func (d *decoder) flush(emit func(*vendorin.Frame)) {
	f := &d.frame
	f.Device = d.product.device
	if d.product.usesLocalTime && !f.Time.IsZero() {
		f.Time = d.options.Local(f.Time)
	}
	if !d.sawTriggers && !f.Time.IsZero() {
		f.Notice = "the camera sends no trigger data: " + hint
	}
	emit(f)
	f.Reset()
}
