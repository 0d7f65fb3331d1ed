package framing

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Brackets finds where a JSON object or array ends, in text that arrives in pieces.
type Brackets struct {
	depth             int
	inString, escaped bool
}

// Step takes the next byte, and reports whether it closes the outermost bracket.
func (b *Brackets) Step(c byte) bool {
	switch {
	case b.escaped:
		b.escaped = false
	case b.inString:
		b.escaped = c == '\\'
		b.inString = c != '"'
	case c == '"':
		b.inString = true
	case c == '{' || c == '[':
		b.depth++
	case c == '}' || c == ']':
		b.depth--
		return b.depth == 0
	}
	return false
}

// JSON finds the objects in a stream: one a line, indented over many, or in an array.
type JSON struct {
	Recoder
	record   []byte
	brackets Brackets
	// last is the open record's last byte that is no white space.
	last byte
	// skipping drops the rest of a line that has been reported.
	skipping bool
}

// Feed calls take for each object that p completes, in UTF-8, and returns the errors
// of take and of what is no object.
func (j *JSON) Feed(p *vendorin.Payload, take func(record []byte) error) error {
	handle := func(record []byte) error { return take(j.UTF8(record)) }
	var errs []error
	if p.Lost {
		errs = append(errs, j.abandon("lost data", handle))
	}
	for _, c := range p.Data {
		if err := j.step(c, handle); err != nil {
			errs = append(errs, err)
		}
	}
	if p.End {
		j.skipping = false
		errs = append(errs, j.abandon("the end of its input", handle))
	}
	return errors.Join(errs...)
}

func (j *JSON) step(c byte, handle func([]byte) error) (err error) {
	switch n := len(j.record); {
	case j.skipping:
		j.skipping = c != '\n'
		return nil
	case n == 0 && c != '{':
		j.skipping = !bytes.ContainsRune([]byte(" \t\r\n,[]"), rune(c))
		if j.skipping {
			return fmt.Errorf("expected a JSON object, but a line has %q", rune(c))
		}
		return nil
	case n >= vendorin.MaxRecordSize:
		*j = JSON{Recoder: j.Recoder, skipping: c != '\n'}
		return errTooLarge
	case c == '\n' && j.brackets.inString:
		return j.abandon("the end of its line", handle)
	case c == '{' && n > 0 && j.record[n-1] == '\n' && j.last != '[' && j.last != ',' && j.last != ':':
		// No value can stand here, so this is the next of JSON Lines.
		err = j.abandon("the next one", handle)
	}
	if c > ' ' {
		j.last = c
	}
	j.record = append(j.record, c)
	if !j.brackets.Step(c) {
		return err
	}
	record := j.record
	*j = JSON{Recoder: j.Recoder, record: record[:0]}
	return errors.Join(err, handle(record))
}

// abandon saves a whole last line, which was taken for a value of the cut one before it.
func (j *JSON) abandon(cause string, handle func([]byte) error) error {
	record := bytes.TrimSpace(j.record)
	*j = JSON{Recoder: j.Recoder, record: j.record[:0]}
	if len(record) == 0 {
		return nil
	}
	err := errors.New("a record is cut short by " + cause)
	if at := bytes.LastIndexByte(record, '\n'); at >= 0 && record[at+1] == '{' && json.Valid(record[at:]) {
		return errors.Join(err, handle(record[at+1:]))
	}
	return err
}
