package framing

import (
	"bytes"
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
		b.escaped, b.inString = c == '\\', c != '"'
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
	record   []byte
	brackets Brackets
	// lines counts the line breaks in the open record.
	lines int
	// skipping drops the rest of a line that has been reported.
	skipping bool
}

// Feed calls handle for each object that p completes, and returns the errors
// of handle and of what is no object.
func (j *JSON) Feed(p *vendorin.Payload, handle func(record []byte) error) error {
	var errs []error
	if p.Lost {
		errs = append(errs, j.abandon("lost data"))
	}
	for _, c := range p.Data {
		if err := j.step(c, handle); err != nil {
			errs = append(errs, err)
		}
	}
	if p.End {
		j.skipping = false
		errs = append(errs, j.abandon("the end of its input"))
	}
	return errors.Join(errs...)
}

func (j *JSON) step(c byte, handle func([]byte) error) (err error) {
	switch n := len(j.record); {
	case j.skipping:
		j.skipping = c != '\n'
		return nil
	case n == 0 && c != '{':
		if j.skipping = !bytes.ContainsRune([]byte(" \t\r\n,[]"), rune(c)); j.skipping {
			return fmt.Errorf("expected a JSON object, but a line has %q", rune(c))
		}
		return nil
	case n >= vendorin.MaxRecordSize:
		*j = JSON{skipping: c != '\n'}
		return errTooLarge
	case c == '\n' && j.brackets.inString:
		return j.abandon("the end of its line")
	case c == '{' && j.lines == 1 && j.record[n-1] == '\n':
		// An indented object would have a key here, so this is the next of JSON Lines.
		err = j.abandon("the next one")
	case c == '\n':
		j.lines++
	}
	if j.record = append(j.record, c); !j.brackets.Step(c) {
		return err
	}
	record := j.record
	*j = JSON{record: record[:0]}
	return handle(record)
}

func (j *JSON) abandon(cause string) error {
	if len(j.record) == 0 {
		return nil
	}
	*j = JSON{record: j.record[:0]}
	return errors.New("a record is cut short by " + cause)
}
