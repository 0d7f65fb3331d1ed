package hikvision

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// An alert is repeated about once a second for as long as it lasts.
const (
	alarmHold  = 5 * time.Second
	targetHold = 2 * time.Second
)

type decoder struct {
	options vendorin.Options
	records framing.XML
	parser  xmltree.Parser
	channel loose.Channel
	frame   vendorin.Frame
	// regions holds, by event type, the rules that have been raised.
	regions map[string][]string
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	return &decoder{
		options: options, records: framing.XML{Names: []string{"EventNotificationAlert"}},
		channel: loose.Channel{Wanted: options.CameraID}, regions: map[string][]string{},
	}, nil
}

func (d *decoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	if p.Carrier != vendorin.Stream {
		return nil
	}
	return d.records.Feed(p, func(record framing.Record) error {
		alert, err := d.parser.Parse(record.Text)
		if err != nil {
			return fmt.Errorf("damaged alert: %w", err)
		}
		if len(alert.Get("eventType")) == 0 {
			return errors.New("an alert has no eventType")
		}
		f := &d.frame
		if f.Reset(); !d.channel.Takes(f, channelOf(alert)) {
			return nil
		}
		err = d.read(alert)
		if limit := f.Check(); limit != nil {
			return limit
		}
		emit(f)
		return err
	})
}

// channelOf returns "" for what concerns the whole device.
func channelOf(alert *xmltree.Element) string {
	for _, name := range [...]string{"dynChannelID", "channelID"} {
		if channel := alert.Get(name); len(channel) > 0 && !channel.Is("0") && !isHeartbeat(alert) {
			return channel.String()
		}
	}
	return ""
}

func isHeartbeat(alert *xmltree.Element) bool {
	kind := alert.Get("eventType")
	return kind.Is("heartBeat") || kind.Is("videoloss") && !alert.Get("eventState").Is("active")
}

// read reads what it can: a bad time or target costs only itself, and never the alarm.
func (d *decoder) read(alert *xmltree.Element) (err error) {
	f := &d.frame
	f.Partial = true
	if f.Time, err = loose.Time(alert.Get("dateTime").String(), d.options); err != nil {
		err = fmt.Errorf("dateTime: %w", err)
	}
	if isHeartbeat(alert) {
		return err
	}
	// The camera's network addresses are no client's business.
	loose.AddXMLContent(f.Details.AddGroup("alert"), alert, "version", "dateTime", "ipAddress", "ipv6Address", "portNo", "protocol", "macAddress")
	if alert.Get("isDataRetransmission").Is("true") {
		return err // It happened while nobody listened.
	}

	active, raised := !alert.Get("eventState").Is("inactive"), false
	for entry := range alert.Child("DetectionRegionList").All("DetectionRegionEntry") {
		var objects []vendorin.ID
		if active {
			var damage error
			objects, damage = d.readTarget(alert, entry)
			err = errors.Join(err, damage)
		}
		d.addSignal(alert, entry.Get("regionID").String(), active, objects)
		raised = true
	}
	if !raised {
		d.addSignal(alert, "", active, nil)
	}
	return err
}

// readTarget makes a track of each place in the list, since targets have no ids.
func (d *decoder) readTarget(alert, entry *xmltree.Element) ([]vendorin.ID, error) {
	rect := entry.Child("TargetRect")
	if rect == nil {
		return nil, nil
	}
	var fields xmltree.Fields
	x, y := fields.Float("X", rect.Get("X")), fields.Float("Y", rect.Get("Y"))
	width, height := fields.Float("width", rect.Get("width")), fields.Float("height", rect.Get("height"))
	scale := 1.0
	if max(x, y, width, height) > 2 {
		scale = 1000 // as the regions' own coordinates are
	}
	box := loose.Corners([]float64{x, y, x + width, y + height}, scale, scale)
	if fields.Err != nil {
		return nil, fmt.Errorf("TargetRect: %w", fields.Err)
	} else if !box.Valid {
		return nil, nil
	}

	class := cmp.Or(entry.Get("detectionTarget").String(), alert.Get("targetType").String())
	o := d.frame.AddObject(loose.ID(channelOf(alert), class, strconv.Itoa(len(d.frame.Objects))))
	if o.Box, o.Hold = box, targetHold; class != "" {
		o.Classes = append(o.Classes, vendorin.Class{Name: class})
	}
	return []vendorin.ID{o.ID}, nil
}
