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

// add returns the body, once it is complete. A piece whose start was lost is
// skipped without an error, since the loss has been counted.
func (a *assembler) add(tag uint16, continuation, continued bool, piece []byte) (body []byte, complete bool, err error) {
	follows := a.waiting && continuation && tag == a.tag
	if a.waiting && !follows {
		err = fmt.Errorf("tag 0x%02X is never finished", a.tag)
	}
	a.waiting = false
	switch {
	case continuation && !follows:
		return nil, false, err
	case !continuation && !continued:
		return piece, true, err
	case !continuation:
		a.tag, a.buffer = tag, a.buffer[:0]
	case len(a.buffer)+len(piece) > vendorin.MaxRecordSize:
		return nil, false, fmt.Errorf("tag 0x%02X is larger than the limit of %d MiB", tag, vendorin.MaxRecordSize>>20)
	}
	a.buffer, a.waiting = append(a.buffer, piece...), continued
	return a.buffer, !continued, err
}

func (a *assembler) drop() {
	a.waiting = false
}
