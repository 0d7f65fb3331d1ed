// Package framing cuts byte streams into the records of text formats.
// Each framer keeps an unfinished record, on its decoder's goroutine.
package framing

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// longestName bounds the search for the end of a tag's name or of a declaration.
const longestName = 128

// errTooLarge is the refusal of a record past the limit.
var errTooLarge = fmt.Errorf("a record is larger than the limit of %d MiB", vendorin.MaxRecordSize>>20)

// XML finds the elements of given names in a stream, whatever lies between
// them: binary headers, a root that never closes, or half a record.
type XML struct {
	// Names are the local names of the records' root elements.
	Names []string
	// Between, if set, is given the bytes outside the records, in their turn.
	Between func([]byte)

	buffer []byte
	// next is where the search resumes, and start where the open record begins.
	next, start int
	// gap is where the bytes after the previous record begin.
	gap int
	// passed is how far Between has been given them.
	passed int
	open   bool
	// inRootTag says that the open record's start tag has not ended yet.
	inRootTag bool
	charset
}

// A Record is one whole element.
type Record struct {
	// Text is in UTF-8.
	Text []byte
	// Before is up to 256 bytes between the previous element and this one.
	Before []byte
}

const keptBefore = 256

// Feed calls handle for each record that p completes, and returns the errors
// of handle and of records that were cut short.
func (x *XML) Feed(p *vendorin.Payload, handle func(Record) error) error {
	var errs []error
	if p.Lost {
		errs = append(errs, x.abandon("lost data")...)
	}
	x.buffer = append(x.buffer, p.Data...)

	for {
		record, found, err := x.scan()
		if found {
			err = handle(record)
		}
		if err != nil {
			errs = append(errs, err)
		} else if !found {
			break
		}
	}

	if !x.open {
		x.pass(x.next)
	}
	// Some cameras set the marker on every packet, so it proves nothing.
	if p.End && p.Carrier != vendorin.Packet {
		errs = append(errs, x.abandon("the end of its input")...)
	}
	x.compact()
	return errors.Join(errs...)
}

// Open returns what has come of a record that has not ended, or nil.
func (x *XML) Open() []byte {
	if !x.open {
		return nil
	}
	return x.buffer[x.start:]
}

func (x *XML) pass(end int) {
	if x.Between != nil && x.passed < end {
		x.Between(x.buffer[x.passed:end])
	}
	x.passed = end
}

func (x *XML) abandon(cause string) []error {
	wasOpen := x.open
	x.buffer = x.buffer[:0]
	x.next = 0
	x.gap = 0
	x.passed = 0
	x.open = false
	if wasOpen {
		return []error{errors.New("a record is cut short by " + cause)}
	}
	return nil
}

// scan advances to the end of a record, an error, or the end of the buffer.
func (x *XML) scan() (Record, bool, error) {
	for {
		if x.open && x.next-x.start > vendorin.MaxRecordSize {
			x.open = false
			x.passed = x.next
			return Record{}, false, errTooLarge
		}
		if x.open && x.inRootTag {
			if x.skipRootTag() {
				return x.finish()
			}
		}
		rest := x.buffer[x.next:]
		at := bytes.IndexByte(rest, '<')
		if at < 0 {
			x.next = len(x.buffer)
			if x.open && x.next-x.start > vendorin.MaxRecordSize {
				continue
			}
			return Record{}, false, nil
		}
		x.next += at

		kind, size := x.classify(rest[at:])
		tagStart := x.next
		x.next += size
		switch {
		case kind == incomplete:
			return Record{}, false, nil
		case kind == closing && x.open:
			return x.finish()
		case kind == opening:
			interrupted := x.open
			if !interrupted {
				x.pass(tagStart)
			}
			x.start = tagStart
			x.open = true
			x.inRootTag = true
			if interrupted {
				return Record{}, false, errors.New("a record is cut short by the next one")
			}
		}
	}
}

// skipRootTag moves through the record's start tag and reports whether that is all of it.
func (x *XML) skipRootTag() bool {
	at := bytes.IndexAny(x.buffer[x.next:], "<>")
	if at < 0 {
		x.next = len(x.buffer)
		return false
	}
	x.next += at
	x.inRootTag = false
	if x.buffer[x.next] == '>' && x.buffer[x.next-1] == '/' {
		x.next++
		return true
	}
	return false
}

func (x *XML) finish() (Record, bool, error) {
	before := x.buffer[max(0, x.start-keptBefore, x.gap):x.start]
	x.open = false
	x.gap = x.next
	x.passed = x.next
	if x.next-x.start > vendorin.MaxRecordSize {
		return Record{}, false, errTooLarge
	}
	text, err := x.toUTF8(x.buffer[x.start:x.next])
	return Record{Text: text, Before: before}, err == nil, err
}

type tagKind int

const (
	incomplete tagKind = iota
	other
	opening
	closing
)

// classify says what the tag at the start of b is, and how far to skip.
func (x *XML) classify(b []byte) (tagKind, int) {
	kind, from := opening, 1
	if len(b) > 1 && b[1] == '/' {
		kind = closing
		from = 2
	}
	end := from
	for ; end < len(b) && end < longestName && isNameByte(b[end]); end++ {
		if b[end] == ':' {
			from = end + 1
		}
	}
	if end == len(b) {
		return incomplete, 0
	}

	isDeclaration := end == 1 && b[1] == '?' && !x.open
	if !isDeclaration && !x.isRoot(b[from:end]) {
		return other, end
	}
	if kind == opening && !isDeclaration {
		return opening, end
	}
	size := bytes.IndexAny(b[1:min(len(b), longestName)], "<>") + 2
	switch {
	case size == 1 && len(b) < longestName:
		return incomplete, 0
	case size == 1 || b[size-1] == '<':
		return other, end
	case isDeclaration:
		x.declare(b[:size])
		return other, size
	}
	return closing, size
}

func (x *XML) isRoot(name []byte) bool {
	for _, want := range x.Names {
		if len(name) == len(want) && bytes.EqualFold(name, []byte(want)) {
			return true
		}
	}
	return false
}

func isNameByte(c byte) bool {
	return c|0x20 >= 'a' && c|0x20 <= 'z' || c >= '0' && c <= ':' || c == '_' || c == '-' || c == '.'
}

// compact drops what no record can need any more.
func (x *XML) compact() {
	keep := x.next
	if x.open {
		keep = x.start
	}
	if drop := keep - keptBefore; drop > 0 {
		x.buffer = x.buffer[:copy(x.buffer, x.buffer[drop:])]
		x.next -= drop
		x.start = max(x.start-drop, 0)
		x.gap = max(x.gap-drop, 0)
		x.passed = max(x.passed-drop, 0)
	}
}
