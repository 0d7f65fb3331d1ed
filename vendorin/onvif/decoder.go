package onvif

import (
	"errors"
	"fmt"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// maxModules bounds the analytics modules whose ids are kept apart.
const maxModules = 16

type decoder struct {
	options vendorin.Options
	records framing.XML
	parser  xmltree.Parser
	frame   vendorin.Frame
	// modules are those that have described objects.
	modules   []string
	occupants occupants
	// lastScaled is the last transformation whose scale was not zero.
	lastScaled vendorin.Optional[transformation]
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	return &decoder{options: options, records: framing.XML{Names: []string{"MetadataStream"}}}, nil
}

func (d *decoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	if p.Carrier != vendorin.Stream && p.Carrier != vendorin.Packet {
		return nil
	}
	return d.records.Feed(p, func(record framing.Record) error {
		root, err := d.parser.Parse(record.Text)
		if err != nil {
			return fmt.Errorf("damaged document: %w", err)
		}
		var errs []error
		for section := range root.Children() {
			for part := range section.Children() {
				errs = append(errs, d.readPart(part, emit))
			}
		}
		if len(errs) == 0 {
			d.begin()
			emit(&d.frame)
		}
		return errors.Join(errs...)
	})
}

func (d *decoder) begin() {
	d.frame.Reset()
	d.frame.Notice = d.records.Notice()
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
	}
	if limit := f.Check(); limit != nil {
		return limit
	}
	var errTime error
	if f.Time, errTime = loose.Time(dated.Attr("UtcTime").String(), d.options); errTime != nil {
		err = errors.Join(err, fmt.Errorf("UtcTime: %w", errTime))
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

	// A frame says what is no longer in view only if it is the one list of objects.
	aside := e.Child("Object") == nil && (cells != nil || e.Child("ObjectTree") != nil || s.module < 0)
	f.Partial = aside || len(d.modules) > 1 || errors.Join(errs...) != nil
	return errors.Join(errs...)
}

// moduleOf numbers the module that a frame comes from, or returns -1 for one that has shown no object.
func (d *decoder) moduleOf(frame *xmltree.Element) int {
	name := loose.Name(frame.Attr("Source").String() + frame.Attr("AplSource").String())
	if !slices.Contains(d.modules, name) && frame.Child("Object") != nil && len(d.modules) < maxModules {
		d.modules = append(d.modules, name)
	}
	return slices.Index(d.modules, name)
}
