package inria

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

type decoder struct {
	options vendorin.Options
	records framing.XML
	parser  xmltree.Parser
	frame   vendorin.Frame

	lineage    lineage
	activities activities
	// These are of the current record.
	mobiles      []mobile
	activityList []*xmltree.Element
	damage       []error
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	if options.Width <= 0 || options.Height <= 0 {
		return nil, errors.New("INRIA sends pixels without the picture's size, so `picture:` is needed, as in `picture: 768x576`")
	}
	return &decoder{
		options: options,
		records: framing.XML{Names: []string{"MobFrame", "SUVideoFrame"}},
		// The specification's own example of events never closes it.
		parser:     xmltree.Parser{Unclosed: "ListMobileObjects"},
		lineage:    newLineage(),
		activities: activities{known: map[activityKey]activityState{}},
	}, nil
}

func (d *decoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	if p.Carrier != vendorin.Stream && p.Carrier != vendorin.Packet {
		return nil
	}
	return d.records.Feed(p, func(record framing.Record) error {
		root, err := d.parser.Parse(record.Text)
		if err != nil {
			return fmt.Errorf("damaged frame: %w", err)
		}
		// The tracking outputs of several cameras can share a stream.
		if camera := root.Attr("camID"); root.Is("MobFrame") && d.options.CameraID != "" && isNamed(camera) && !sameCamera(camera, d.options.CameraID) {
			return nil
		}
		if err := d.readFrame(root); err != nil {
			return err
		}
		emit(&d.frame)
		return errors.Join(d.damage...)
	})
}

func (d *decoder) readFrame(root *xmltree.Element) (err error) {
	f := &d.frame
	f.Reset()
	f.Notice = d.records.Notice()
	f.Time, err = d.timeOf(root)
	if err != nil {
		return fmt.Errorf("frame %.20s: %w", root.Attr("frameID"), err)
	}
	addNumbers(&f.Details, "frame_id", root, 1, "frameID")
	f.Details.AddText("camera", root.Attr("camID").String())

	d.mobiles = d.mobiles[:0]
	d.activityList = d.activityList[:0]
	d.damage = d.damage[:0]
	d.collect(root)
	if len(d.mobiles) > vendorin.MaxObjects {
		return fmt.Errorf("a frame has %d objects; the limit is %d", len(d.mobiles), vendorin.MaxObjects)
	}
	d.lineage.follow(d.mobiles, frameIDOf(root))
	for i := range d.mobiles {
		if err := d.addMobile(&d.mobiles[i], root.Attr("camID")); err != nil {
			f.Objects = f.Objects[:len(f.Objects)-1]
			d.damage = append(d.damage, fmt.Errorf("mobile %d: %w", d.mobiles[i].id, err))
		}
	}
	// A frame of activities alone says nothing of the mobiles.
	isAside := len(d.mobiles) == 0 && len(d.activityList) > 0 && root.Child("ListMobileObjects") == nil
	f.Partial = len(d.damage) > 0 || isAside
	if camera := root.Attr("camID"); root.Is("MobFrame") && isNamed(camera) {
		f.Layer = strings.TrimLeft(camera.String(), "0")
	}
	d.readActivities()
	return nil
}

// collect finds mobiles and activities at any depth, and trusts no count.
func (d *decoder) collect(parent *xmltree.Element) {
	for e := range parent.Children() {
		switch {
		case e.Is("Mobile"):
			if err := d.noteMobile(e); err != nil {
				d.damage = append(d.damage, err)
			}
		case e.Is("Activity"):
			d.activityList = append(d.activityList, e)
		default:
			d.collect(e)
		}
	}
}

// timeOf returns an element's time, or zero if it has none or gives 1970, which stands for none.
func (d *decoder) timeOf(e *xmltree.Element) (time.Time, error) {
	if len(e.Attr("timeYear")) == 0 {
		return time.Time{}, nil
	}
	var fields xmltree.Fields
	var parts [7]int
	for i, name := range [...]string{"timeYear", "timeMonth", "timeDay", "timeHour", "timeMin", "timeSec", "timeMs"} {
		if value := e.Attr(name); len(value) > 0 || name != "timeMs" {
			parts[i] = int(fields.Int(name, value))
		}
		if limit := [...]int{9999, 12, 31, 23, 59, 60, 999}[i]; parts[i] < 0 || parts[i] > limit {
			return time.Time{}, fmt.Errorf("%s is %d, which is out of range", name, parts[i])
		}
	}
	if fields.Err != nil || parts[0] <= 1970 {
		return time.Time{}, fields.Err
	}
	month := time.Month(parts[1])
	if time.Date(parts[0], month, parts[2], 0, 0, 0, 0, time.UTC).Month() != month {
		return time.Time{}, fmt.Errorf("there is no day %d in month %d", parts[2], parts[1])
	}
	return d.options.Local(time.Date(parts[0], month, parts[2], parts[3], parts[4], parts[5], parts[6]*1e6, time.UTC)), nil
}

func frameIDOf(e *xmltree.Element) (id vendorin.Optional[int64]) {
	id.Value, id.Valid = e.Attr("frameID").Int()
	return id
}

// addMoment adds the frame, time and camera that an element refers to.
func (d *decoder) addMoment(details *vendorin.Details, names moment, e *xmltree.Element) {
	addNumbers(details, names.frameID, e, 1, "frameID")
	d.addTime(details, names.time, e)
	details.AddText(names.camera, e.Attr("camID").String())
}

// A moment names the three details of addMoment.
type moment struct {
	frameID, time, camera string
}

// addTime adds a time as Unix seconds, if the element has a good one.
func (d *decoder) addTime(details *vendorin.Details, name string, e *xmltree.Element) {
	if t, _ := d.timeOf(e); !t.IsZero() {
		details.AddNumbers(name, float64(t.UnixMilli())/1000)
	}
}

// addNumbers adds attributes as one detail, if all are numbers.
func addNumbers(details *vendorin.Details, name string, e *xmltree.Element, scale float64, attributes ...string) {
	var numbers [9]float64
	for i, attribute := range attributes {
		number, ok := e.Attr(attribute).Float()
		if !ok {
			return
		}
		numbers[i] = number * scale
	}
	details.AddNumbers(name, numbers[:len(attributes)]...)
}

func isNamed(camera xmltree.Value) bool {
	return len(camera) > 0 && !camera.Is("Unknown")
}

// sameCamera takes 4 and 04 as one.
func sameCamera(camera xmltree.Value, id string) bool {
	have, isNumber := camera.Int()
	want, err := strconv.ParseInt(id, 10, 64)
	return isNumber && err == nil && have == want || camera.Is(id)
}
