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

const (
	// An alarm is repeated about once a second, or kept up by a duration alert every five.
	alarmHold  = 7 * time.Second
	targetHold = 2 * time.Second
	// maxRegions bounds those of one alert, and the types whose regions are remembered.
	maxRegions = 64
)

type decoder struct {
	options vendorin.Options
	records framing.XML
	parser  xmltree.Parser
	channel loose.Channel
	frame   vendorin.Frame
	// regions holds, by event type, those of its last active alert.
	regions map[string][]region
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	return &decoder{
		options: options, records: framing.XML{Names: []string{"EventNotificationAlert"}},
		channel: loose.Channel{Wanted: options.CameraID}, regions: map[string][]region{},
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
		f.Reset()
		f.Notice = d.records.Notice()
		if own, err := d.channel.Takes(f, channelOf(alert)); !own {
			return err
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
	if f.Heartbeat = isHeartbeat(alert); f.Heartbeat {
		return err
	}
	// The camera's network addresses are no client's business.
	loose.AddXMLContent(f.Details.AddGroup("alert"), alert, "version", "dateTime", "ipAddress", "ipv6Address", "portNo", "protocol", "macAddress")
	if alert.Get("isDataRetransmission").Is("true") {
		return err // It happened while nobody listened.
	}

	a := alarm{
		eventType: typeOf(alert.Get("eventType")), active: !alert.Get("eventState").Is("inactive"), first: alert.Get("activePostCount").Is("1"),
		input: cmp.Or(alert.Get("inputIOPortID").String(), alert.Get("dynInputIOPortID").String(), "1"),
	}
	if a.eventType == "duration" {
		d.prolong(alert, a)
		return err
	}
	for entry := range alert.Child("DetectionRegionList").All("DetectionRegionEntry") {
		if len(a.regions) == maxRegions {
			err = errors.Join(err, fmt.Errorf("an alert has more regions than the limit of %d", maxRegions))
			break
		}
		r := region{id: loose.Name(entry.Get("regionID").String())}
		if a.active {
			var damage error
			r.targets, damage = d.readTarget(alert, entry)
			err = errors.Join(err, damage)
		}
		a.regions = append(a.regions, r)
	}
	d.addSignals(a)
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
