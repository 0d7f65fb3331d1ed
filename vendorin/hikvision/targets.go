package hikvision

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// targetHold is three of an alert's repeats.
const targetHold = 3 * time.Second

// A sighting is what has caused an alarm: objects, and the classes of targets that have no box.
type sighting struct {
	targets []vendorin.ID
	classes []string
}

// readRect reads a box in shares of the picture or, as the regions' own coordinates are, in thousandths.
func readRect(rect *xmltree.Element) (vendorin.Optional[vendorin.Box], error) {
	if rect == nil {
		return vendorin.Optional[vendorin.Box]{}, nil
	}
	var fields xmltree.Fields
	x := fields.Float("X", rect.Get("X"))
	y := fields.Float("Y", rect.Get("Y"))
	width := fields.Float("width", rect.Get("width"))
	height := fields.Float("height", rect.Get("height"))
	if fields.Err != nil {
		return vendorin.Optional[vendorin.Box]{}, fmt.Errorf("%s: %w", rect.Name, fields.Err)
	}
	scale := 1.0
	if max(x, y, width, height) > 2 {
		scale = 1000
	}
	return loose.Corners([]float64{x, y, x + width, y + height}, scale, scale), nil
}

func classesOf(list string) []string {
	return strings.FieldsFunc(loose.Name(list), func(r rune) bool { return r == ',' || r == ' ' })
}

func (d *decoder) addObject(id vendorin.ID, class string, box vendorin.Optional[vendorin.Box]) *vendorin.Object {
	o := d.frame.AddObject(id)
	o.Box = box
	o.Hold = targetHold
	if class != "" {
		o.Classes = append(o.Classes, vendorin.Class{Name: class})
	}
	return o
}

// addPlaced makes a track of each place in an alert, since most targets have no ids.
func (d *decoder) addPlaced(alert *xmltree.Element, class string, box vendorin.Optional[vendorin.Box]) vendorin.ID {
	return d.addObject(loose.ID(channelOf(alert), class, strconv.Itoa(len(d.frame.Objects))), class, box).ID
}

func (d *decoder) readTarget(alert, entry *xmltree.Element) (sighting, error) {
	class := cmp.Or(entry.Get("detectionTarget").String(), alert.Get("targetType").String())
	box, err := readRect(entry.Child("TargetRect"))
	if !box.Valid {
		return sighting{classes: classesOf(class)}, err
	}
	return sighting{targets: []vendorin.ID{d.addPlaced(alert, class, box)}}, nil
}

// readWhole reads the targets that belong to no region. A bad box costs only itself.
func (d *decoder) readWhole(alert *xmltree.Element) (s sighting) {
	class := alert.Get("targetType").String()
	for info := range alert.All("targetInfo") {
		if box, _ := readRect(info.Child("targetRect")); box.Valid {
			s.targets = append(s.targets, d.addPlaced(alert, class, box))
		}
	}
	for capture := range alert.All("faceCapture") {
		for face := range capture.All("faces") {
			box, _ := readRect(face.Child("faceRect"))
			s.targets = append(s.targets, d.addPlaced(alert, "face", box))
		}
	}
	if anpr := alert.Child("ANPR"); anpr != nil {
		s.targets = append(s.targets, d.addVehicle(anpr))
	}
	if len(s.targets) == 0 {
		s.classes = classesOf(cmp.Or(class, alert.Get("detectionTarget").String()))
	}
	return s
}

// addVehicle makes a track of each number, so that the next vehicle is a new one.
func (d *decoder) addVehicle(anpr *xmltree.Element) vendorin.ID {
	var vehicleBox, plateBox vendorin.Optional[vendorin.Box]
	for picture := range anpr.Child("pictureInfoList").All("pictureInfo") {
		// The other pictures are cut out of this one.
		if picture.Get("type").Is("detectionPicture") {
			vehicleBox, _ = readRect(cmp.Or(picture.Child("vehicelRect"), picture.Child("vehicleRect")))
			plateBox, _ = readRect(picture.Child("plateRect"))
		}
	}
	number := loose.PlateNumber(anpr.Get("licensePlate").String())
	id := loose.ID("vehicle", number)
	o := d.addObject(id, "vehicle", vehicleBox)
	o.Classes[0].Subtype = anpr.Get("vehicleType").String()
	if plateBox.Valid {
		o = d.addObject(loose.ID("plate", number), "plate", plateBox)
		o.Parent = vendorin.Some(id)
	}
	confidence, _ := anpr.Get("confidenceLevel").Float()
	o.Plate = vendorin.Plate{Number: number, Likelihood: loose.Percent(confidence)}
	return id
}
