package dahua

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
)

// records cuts the stream. A record ends with its line, or with its JSON:
//
//	Heartbeat
//	Code=VideoMotion;action=Start;index=0
//	Code=CrossLineDetection;action=Start;index=0;data={ … over many lines … }
type records struct {
	text []byte
	// data is where the JSON starts, or 0 while the head lasts.
	data     int
	brackets framing.Brackets
}

const recordStart, dataStart = "Code=", ";data="

// A handler takes a record. One whose JSON is cut short is given as far as it goes.
type handler func(head, data []byte) error

func (r *records) feed(p *vendorin.Payload, handle handler) error {
	var errs []error
	for _, c := range p.Data {
		if err := r.step(c, handle); err != nil {
			errs = append(errs, err)
		}
	}
	if p.End {
		errs = append(errs, r.finish(handle))
	}
	return errors.Join(errs...)
}

func (r *records) step(c byte, handle handler) error {
	r.text = append(r.text, c)
	switch {
	case len(r.text) > vendorin.MaxRecordSize:
		*r = records{}
		return fmt.Errorf("a record is larger than the limit of %d MiB", vendorin.MaxRecordSize>>20)
	case r.data == 0 && c == '\n', r.data > 0 && r.brackets.Step(c):
		return r.finish(handle)
	case c != '=':
	case r.data == 0 && bytes.HasSuffix(r.text, []byte(dataStart)):
		r.data = len(r.text)
	case r.data > 0 && bytes.HasSuffix(r.text, []byte("\n"+recordStart)):
		r.text = r.text[:len(r.text)-len(recordStart)]
		err := r.finish(handle)
		r.text = append(r.text, recordStart...)
		return err
	}
	return nil
}

func (r *records) finish(handle handler) error {
	head, data := r.text, []byte(nil)
	if r.data > 0 {
		head = r.text[:r.data-len(dataStart)]
		data = r.text[r.data:]
	}
	*r = records{text: r.text[:0]}
	return handle(bytes.TrimSpace(head), bytes.TrimSpace(data))
}
