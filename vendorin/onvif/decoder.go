package onvif

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

const (
	// maxModules bounds the analytics modules whose ids are kept apart.
	maxModules = 16
	// longestAside is how many frames in a row can be about faces and plates alone, before those are all there is.
	longestAside = 25
)

type decoder struct {
	options vendorin.Options
	records records
	parser  xmltree.Parser
	frame   vendorin.Frame
	// modules are those that have described objects.
	modules []string
	// asidesLeft counts down from a module's last frame with whole objects.
	asidesLeft [maxModules]int
	occupants  occupants
	// lastScaled is the last transformation whose scale was not zero.
	lastScaled vendorin.Optional[transformation]
	// partTime is that of the open document's last part, if it has had one.
	partTime vendorin.Optional[time.Time]
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	return &decoder{options: options, records: newRecords()}, nil
}

func (d *decoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	if p.Carrier != vendorin.Stream && p.Carrier != vendorin.Packet {
		return nil
	}
	parsed := func(read func(*xmltree.Element, func(*vendorin.Frame)) error) func([]byte) error {
		return func(text []byte) error {
			root, err := d.parser.Parse(text)
			if err != nil {
				return fmt.Errorf("damaged document: %w", err)
			}
			return read(root, emit)
		}
	}
	part, rest := parsed(d.readPart), parsed(d.readRest)
	return d.records.feed(p, func(text []byte) error {
		d.partTime.Valid = true
		return part(text)
	}, rest)
}

// readRest reads what a document has beside its frames and notifications. One with nothing at all is a sign of life.
func (d *decoder) readRest(root *xmltree.Element, emit func(*vendorin.Frame)) error {
	var errs []error
	for section := range root.Children() {
		for part := range section.Children() {
			errs = append(errs, d.readPart(part, emit))
		}
	}
	if len(errs) == 0 && !d.partTime.Valid {
		d.begin()
		emit(&d.frame)
	}
	d.partTime = vendorin.Optional[time.Time]{}
	return errors.Join(errs...)
}

func (d *decoder) begin() {
	d.frame.Reset()
	d.frame.Notice = d.records.parts.Notice()
	d.frame.Partial = true
}

// readPart makes a frame of each Frame and each notification, as each has its own time.
func (d *decoder) readPart(part *xmltree.Element, emit func(*vendorin.Frame)) (err error) {
	d.begin()
	f, dated := &d.frame, part
	switch {
	case part.Is("Frame"):
		err = d.readFrame(part)
	case part.Is("NotificationMessage"):
		dated = part.Child("Message").Child("Message")
		err = d.readNotification(part.Child("Topic"), dated)
	default:
		loose.AddXML(&f.Details, part)
		f.Time = d.partTime.Value
	}
	if limit := f.Check(); limit != nil {
		return limit
	}
	loose.DropPrivate(&f.Details)

	own, errTime := loose.Time(dated.Attr("UtcTime").String(), d.options)
	if errTime != nil {
		err = errors.Join(err, fmt.Errorf("UtcTime: %w", errTime))
	}
	if !own.IsZero() {
		f.Time = own
		d.partTime.Value = own
	}
	emit(f)
	return err
}

func (d *decoder) readFrame(e *xmltree.Element) error {
	f := &d.frame
	s := scene{decoder: d, colourSpace: e.Attr("Colorspace").String(), module: d.moduleOf(e)}
	s.transformation = d.frameTransformation(e.Child("Transformation"))

	var errs []error
	for object := range e.All("Object") {
		errs = append(errs, s.readObject(object))
	}
	s.readTree(e.Child("ObjectTree"))
	d.occupants.dismiss(f)
	cells := e.Child("Extension").Child("MotionInCells")
	if cells != nil {
		errs = append(errs, s.readCells(cells))
	}
	loose.AddXMLContent(&f.Details, e, "UtcTime", "Colorspace", "Transformation", "Object", "ObjectTree", "Extension")
	loose.AddXMLContent(&f.Details, e.Child("Extension"), "MotionInCells")

	// A frame says what is no longer in view only if it is its module's list of objects.
	err := errors.Join(errs...)
	isNoList := len(f.Objects) == 0 && (cells != nil || len(f.Ended) > 0 || e.Child("ObjectTree") != nil)
	f.Partial = s.module < 0 || isNoList || err != nil || d.isAside(s.module)
	if s.module > 0 {
		f.Layer = strconv.Itoa(s.module)
	}
	return err
}

// isAside reports whether the frame only adds to the scene: traits without
// boxes, or the best shot of a face or plate while people or vehicles are tracked.
func (d *decoder) isAside(module int) bool {
	objects := d.frame.Objects
	hasShape := func(o vendorin.Object) bool { return o.Box.Valid || len(o.Polygon) > 0 }
	isWhole := func(o vendorin.Object) bool { return hasShape(o) && !isFaceOrPlate(&o) }
	switch {
	case len(objects) == 0:
		d.asidesLeft[module] = 0
		return false
	case slices.ContainsFunc(objects, isWhole):
		d.asidesLeft[module] = longestAside
		return false
	case !slices.ContainsFunc(objects, hasShape):
		return true
	}
	isTracking := d.asidesLeft[module] > 0
	d.asidesLeft[module] = max(d.asidesLeft[module]-1, 0)
	return isTracking
}

func isFaceOrPlate(o *vendorin.Object) bool {
	return len(o.Classes) > 0 && slices.Contains([]string{"face", "humanface", "head", "licenseplate"}, strings.ToLower(o.Classes[0].Name))
}

// moduleOf numbers the module that a frame comes from, or returns -1 for one that has shown no object.
func (d *decoder) moduleOf(frame *xmltree.Element) int {
	name := loose.Name(frame.Attr("Source").String() + frame.Attr("AplSource").String())
	if !slices.Contains(d.modules, name) && frame.Child("Object") != nil && len(d.modules) < maxModules {
		d.modules = append(d.modules, name)
	}
	return slices.Index(d.modules, name)
}
