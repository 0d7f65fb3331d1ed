package bosch

import (
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// An assembler joins the pieces of a tag or an object tag.
type assembler struct {
	tag    uint16
	buffer []byte
	// waiting says that the last piece promised another.
	waiting bool
}

// add returns the body, once it is complete. A piece without a start is an error
// only while the input is intact; otherwise the loss has been counted.
func (a *assembler) add(tag uint16, continuation, continued, intact bool, piece []byte) (body []byte, complete bool, err error) {
	follows := a.waiting && continuation && tag == a.tag
	switch {
	case a.waiting && !follows:
		err = a.unfinished()
	case continuation && !follows && intact:
		err = fmt.Errorf("tag 0x%02X has no start", tag)
	}
	a.waiting = false
	switch {
	case continuation && !follows:
		return nil, false, err
	case !continuation && !continued:
		return piece, true, err
	case !continuation:
		a.tag = tag
		a.buffer = a.buffer[:0]
	case len(a.buffer)+len(piece) > vendorin.MaxRecordSize:
		return nil, false, fmt.Errorf("tag 0x%02X is larger than the limit of %d MiB", tag, vendorin.MaxRecordSize>>20)
	}
	a.buffer = append(a.buffer, piece...)
	a.waiting = continued
	return a.buffer, !continued, err
}

func (a *assembler) unfinished() error {
	return fmt.Errorf("tag 0x%02X is never finished", a.tag)
}

func (a *assembler) drop() {
	a.waiting = false
}
