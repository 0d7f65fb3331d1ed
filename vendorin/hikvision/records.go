package hikvision

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
)

const (
	rootName = "EventNotificationAlert"
	// deepest is more than any alert has.
	deepest = 12
)

// records cuts a stream of alerts in XML and in JSON, with pictures between them.
// Both kinds use the same names, so it hands all of them on as XML.
type records struct {
	xml framing.XML
	// object is the JSON so far, if one is open.
	object   []byte
	brackets framing.Brackets
	text     framing.Recoder
	// inLine says that the last byte was no end of a line or part.
	inLine bool
}

func (r *records) feed(p *vendorin.Payload, handle func([]byte) error) error {
	var errs []error
	feedXML := func(piece vendorin.Payload) {
		errs = append(errs, r.xml.Feed(&piece, func(record framing.Record) error { return handle(record.Text) }))
	}
	if p.Lost {
		errs = append(errs, r.abandon())
		feedXML(vendorin.Payload{Carrier: p.Carrier, Lost: true})
	}
	for rest := p.Data; len(rest) > 0; {
		if len(r.object) == 0 && (r.inLine || rest[0] != '{' || r.xml.Open() != nil) {
			end := len(rest)
			if at := bytes.Index(rest, []byte("\n{")); at >= 0 {
				end = at + 1
			}
			feedXML(vendorin.Payload{Carrier: p.Carrier, Data: rest[:end]})
			r.inLine = rest[end-1] != '\n'
			rest = rest[end:]
			continue
		}
		if r.isNoJSON(rest[0]) {
			errs = append(errs, r.abandon())
			r.inLine = true
			continue
		}
		r.object = append(r.object, rest[0])
		if r.brackets.Step(rest[0]) {
			errs = append(errs, r.finish(handle))
		}
		rest = rest[1:]
	}
	if p.End {
		errs = append(errs, r.abandon())
		feedXML(vendorin.Payload{Carrier: p.Carrier, End: true})
		r.inLine = false
	}
	return errors.Join(errs...)
}

// isNoJSON reports whether a byte shows that the open object was a picture's bytes, or is cut short.
func (r *records) isNoJSON(c byte) bool {
	n := len(r.object)
	return c < '\t' || n >= vendorin.MaxRecordSize || n > 0 && r.object[n-1] == '\n' && (c == '<' || c == '-')
}

func (r *records) take() (object []byte, isAlert bool) {
	object = r.object
	r.object = r.object[:0]
	r.brackets = framing.Brackets{}
	return object, bytes.Contains(object, []byte(`"eventType"`))
}

func (r *records) abandon() error {
	if _, isAlert := r.take(); isAlert {
		return errors.New("an alert in JSON is cut short")
	}
	return nil
}

func (r *records) finish(handle func([]byte) error) error {
	object, isAlert := r.take()
	r.inLine = false
	if !isAlert {
		return nil
	}
	object = r.text.UTF8(object)
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(object, &fields); err != nil {
		return fmt.Errorf("damaged alert: %w", err)
	}
	if inner := fields[rootName]; inner != nil {
		object = inner
	}
	var out bytes.Buffer
	writeXML(&out, rootName, object, 0)
	if out.Len() > vendorin.MaxRecordSize {
		return fmt.Errorf("an alert is larger than the limit of %d MiB", vendorin.MaxRecordSize>>20)
	}
	return handle(out.Bytes())
}

var plainName = regexp.MustCompile(`^[A-Za-z_]\w{0,63}$`)

// writeXML writes a JSON value as an element. An array repeats its name.
func writeXML(out *bytes.Buffer, name string, value json.RawMessage, depth int) {
	if depth > deepest || out.Len() > vendorin.MaxRecordSize || !plainName.MatchString(name) {
		return
	}
	var items []json.RawMessage
	if json.Unmarshal(value, &items) == nil {
		for _, item := range items {
			writeXML(out, name, item, depth+1)
		}
		return
	}
	fmt.Fprintf(out, "<%s>", name)
	var fields map[string]json.RawMessage
	if json.Unmarshal(value, &fields) == nil {
		for _, key := range slices.Sorted(maps.Keys(fields)) {
			writeXML(out, key, fields[key], depth+1)
		}
	} else {
		text := string(value)
		_ = json.Unmarshal(value, &text) // A number or a boolean stays as it is written.
		_ = xml.EscapeText(out, []byte(text))
	}
	fmt.Fprintf(out, "</%s>", name)
}
