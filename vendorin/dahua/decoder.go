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
	EventID             float64
	UTC, UTCMS, RealUTC float64
	LocaleTime          string
	// Object is one target in IVS events, and as "object" a list in those of smart motion.
	Object, Objects json.RawMessage
	traffic
	counts
}

// harmless are the fields that are passed on as details.
var harmless = loose.NewList(`Code action Name Class Type Direction EventID GroupID CountInGroup IndexInGroup RuleID CfgRuleId PresetID PTS
	FrameSequence DetectLine DetectRegion Track RegionName WindowId Id AreaID SmartMotionEnable SenseMethod Method Status Door ErrorCode
	Lane Speed JunctionDirection TrafficCar PlateColor PlateType VehicleColor VehicleSize DrivingDirection ViolationName
	Category LowerBodyColor RelativeID BelongID Age Sex Emotion Glass Mask Beard Temperature`)

type decoder struct {
	options vendorin.Options
	records records
	text    framing.Recoder
	channel loose.Channel
	frame   vendorin.Frame
	open    []opening
	// inView holds the signals whose classes are in view.
	inView map[string]bool
	// latest is the time of the newest record.
	latest time.Time
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	return &decoder{options: options, channel: loose.Channel{Wanted: options.CameraID}, inView: map[string]bool{}}, nil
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
		f.Partial = true
		f.Heartbeat = bytes.EqualFold(head, []byte("Heartbeat"))
		if f.Heartbeat {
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
		value = strings.TrimSpace(value)
		switch strings.ToLower(strings.TrimSpace(name)) {
		case "code":
			e.code = value
			isEvent = true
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
	kind, _ := meaningOf(e.code)
	if isHousekeeping(e.code) || kind == vendorin.Input || kind == vendorin.Relay {
		return ""
	}
	return e.index
}

// read never lets damaged data cost the alarm.
func (d *decoder) read(e *event, data []byte) (err error) {
	f := &d.frame
	if len(data) > 0 && (data[0] != '[' || !json.Valid(data)) {
		err = json.Unmarshal(data, e)
		if err != nil {
			err = fmt.Errorf("the data of %.40q is damaged: %w", e.code, err)
		}
	}
	d.readTime(e)

	details := f.Details.AddGroup("event")
	details.AddText("Code", e.code)
	details.AddText("action", e.action)
	// The data of housekeeping tells of logins and files.
	if !isHousekeeping(e.code) {
		loose.AddJSONFields(details, data)
		harmless.Keep(details)
	}
	classes := d.readTargets(e)
	d.addCounts(e)
	d.addSignal(e, classes)
	return err
}
