package dahua

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
)

// An event is one record.
type event struct {
	code, action, index string

	Name                string
	UTC, UTCMS, EventID float64
	// Object is one target in IVS events, and as "object" a list in those of smart motion.
	Object, Objects json.RawMessage
}

type decoder struct {
	options vendorin.Options
	records records
	text    framing.Recoder
	channel loose.Channel
	frame   vendorin.Frame
	open    []opening
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	return &decoder{options: options, channel: loose.Channel{Wanted: options.CameraID}}, nil
}

func (d *decoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	if p.Carrier != vendorin.Stream {
		return nil
	}
	return d.records.feed(p, func(head, data []byte) error {
		f := &d.frame
		f.Reset()
		data = d.text.UTF8(data)
		f.Notice = d.text.Notice()
		if f.Partial, f.Heartbeat = true, bytes.EqualFold(head, []byte("Heartbeat")); f.Heartbeat {
			emit(f)
		}
		e, isEvent := readHead(string(head))
		switch {
		case !isEvent:
			return nil
		case e.code == "" || e.action == "":
			return fmt.Errorf("%.60q has no code or no action", head)
		}
		if own, err := d.channel.Takes(f, e.channel()); !own {
			return err
		}
		err := d.read(&e, data)
		if limit := f.Check(); limit != nil {
			return limit
		}
		emit(f)
		return err
	})
}

func readHead(head string) (e event, isEvent bool) {
	for field := range strings.SplitSeq(head, ";") {
		name, value, _ := strings.Cut(field, "=")
		switch value = strings.TrimSpace(value); strings.ToLower(strings.TrimSpace(name)) {
		case "code":
			e.code, isEvent = value, true
		case "action":
			e.action = strings.ToLower(value)
		case "index":
			e.index = value
		}
	}
	return e, isEvent
}

// channel returns "" where the index counts something else.
func (e *event) channel() string {
	if kind, _ := meaningOf(e.code); kind == 0 || kind == vendorin.Input || kind == vendorin.Relay {
		return ""
	}
	return e.index
}

// read never lets damaged data cost the alarm.
func (d *decoder) read(e *event, data []byte) (err error) {
	f := &d.frame
	if len(data) > 0 && (data[0] != '[' || !json.Valid(data)) {
		if err = json.Unmarshal(data, e); err != nil {
			err = fmt.Errorf("the data of %.40q is damaged: %w", e.code, err)
		}
	}
	// Despite its name, it is the time that the device's clock shows.
	if shown := loose.Unix(e.UTC); !shown.IsZero() {
		f.Time = d.options.Local(shown).Add(time.Duration(min(max(e.UTCMS, 0), 999)) * time.Millisecond)
	}

	details := f.Details.AddGroup("event")
	details.AddText("Code", e.code)
	details.AddText("action", e.action)
	if kind, _ := meaningOf(e.code); kind == 0 {
		return err // Its data tells of logins and files, which are no client's business.
	}
	loose.AddJSONFields(details, data, "Object", "object", "Objects", "UTC", "UTCMS")
	if e.action != "stop" {
		d.readTargets(e)
	}
	d.addSignal(e)
	return err
}
