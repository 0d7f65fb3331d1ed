package hikvision

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// maxRegions bounds those of one alert, and the types whose regions are remembered.
const maxRegions = 64

// harmless are the elements that are passed on as details.
var harmless = loose.NewList(`channelID dynChannelID channelName activePostCount eventType eventState eventDescription inputIOPortID
	dynInputIOPortID isDataRetransmission targetType DurationList Duration relationEvent
	DetectionRegionList DetectionRegionEntry regionID sensitivityLevel detectionTarget TargetRect X Y width height
	RegionCoordinatesList RegionCoordinates positionX positionY
	ANPR country line direction plateType plateColor vehicleType vehicleInfo color speed length vehicleListName listType
	peopleCounting statisticalMethods TimeRange startTime endTime regionsID duplicatePeople
	AccessControllerEvent majorEventType subEventType doorNo currentVerifyMode attendanceStatus
	ruleID ruleName presetNo currTemperature ruleTemperature thermometryUnit alarmLevel alarmType`)

type decoder struct {
	options vendorin.Options
	records records
	parser  xmltree.Parser
	channel loose.Channel
	frame   vendorin.Frame
	// regions holds, by event type, those of its last active alert.
	regions map[string][]region
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	return &decoder{
		options: options, records: records{xml: framing.XML{Names: []string{rootName}}},
		channel: loose.Channel{Wanted: options.CameraID}, regions: map[string][]region{},
	}, nil
}

func (d *decoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	if p.Carrier != vendorin.Stream {
		return nil
	}
	return d.records.feed(p, func(record []byte) error {
		alert, err := d.parser.Parse(record)
		if err != nil {
			return fmt.Errorf("damaged alert: %w", err)
		}
		if len(alert.Get("eventType")) == 0 {
			return errors.New("an alert has no eventType")
		}
		f := &d.frame
		f.Reset()
		f.Notice = cmp.Or(d.records.xml.Notice(), d.records.text.Notice())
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
	f.Time, err = loose.Time(alert.Get("dateTime").String(), d.options)
	if err != nil {
		err = fmt.Errorf("dateTime: %w", err)
	}
	f.Heartbeat = isHeartbeat(alert)
	if f.Heartbeat {
		return err
	}
	details := f.Details.AddGroup("alert")
	loose.AddXMLContent(details, alert)
	harmless.Keep(details)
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
	if a.active {
		a.whole = d.readWhole(alert)
		d.addCounts(alert)
	}
	for _, entry := range regionEntries(alert) {
		if len(a.regions) == maxRegions {
			err = errors.Join(err, fmt.Errorf("an alert has more regions than the limit of %d", maxRegions))
			break
		}
		r := region{id: loose.Name(entry.Get("regionID").String())}
		if a.active {
			var damage error
			r.sighting, damage = d.readTarget(alert, entry)
			err = errors.Join(err, damage)
		}
		a.regions = append(a.regions, r)
	}
	d.addSignals(a)
	return err
}

// regionEntries also finds those of JSON, where the list itself may be repeated for each.
func regionEntries(alert *xmltree.Element) (entries []*xmltree.Element) {
	for list := range alert.All("DetectionRegionList") {
		if list.Child("regionID") != nil {
			entries = append(entries, list)
		}
		entries = slices.AppendSeq(entries, list.All("DetectionRegionEntry"))
	}
	return entries
}
