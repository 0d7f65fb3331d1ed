package bosch

import (
	"math"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// The object tags of Table 13 that have a published syntax.
const (
	motionTag         = 0x00
	statisticsTag     = 0x01
	splitTag          = 0x02
	mergeTag          = 0x03
	classTag          = 0x06
	histogramTag      = 0x08
	currentShapeTag   = 0x12
	firstShapeTag     = 0x13
	globalPositionTag = 0x14
	metricMotionTag   = 0x16
	metricSizeTag     = 0x17
	relatedStreamTag  = 0x18
	firstResearchTag  = 0x80
	lastResearchTag   = 0x8F
)

// classNames is Table 21, and three that later firmware adds.
var classNames = [...]string{
	"Unknown", "Person", "Head", "Car", "Group of persons", "Bike", "Truck", "Small object", "Face", "Trained object", "Vehicle", "Outlier",
}

// leastSize returns the size of a tag's fixed part.
func leastSize(kind byte) int {
	switch kind {
	case motionTag:
		return 6
	case statisticsTag, splitTag, mergeTag, firstShapeTag:
		return 4
	case classTag, histogramTag, metricMotionTag, metricSizeTag, relatedStreamTag:
		return 2
	}
	return 0
}

// readObjectTagBriefly passes over all but an object's box, class, speed and position.
func readObjectTagBriefly(o *vendorin.Object, p picture, now uint32, t keptTag) error {
	switch t.kind {
	case currentShapeTag:
		r := bitio.NewReader(t.body)
		_, err := readBox(o, p, &r)
		return err
	case classTag, metricMotionTag, globalPositionTag:
		return readObjectTag(o, p, now, t)
	}
	return nil
}

func readObjectTag(o *vendorin.Object, p picture, now uint32, t keptTag) error {
	if len(t.body) < leastSize(t.kind) {
		return errShort
	}
	r, details := bitio.NewReader(t.body), &o.Details
	switch t.kind {
	case currentShapeTag:
		return readCurrentShape(o, p, &r)
	case firstShapeTag:
		return readFirstShape(details, p, now, &r)
	case histogramTag:
		return readHistogram(o, t.body)
	case globalPositionTag:
		return readGlobalPosition(o, &r)
	case classTag: // Table 20: certainty u8 | class u8
		certainty, class := r.Uint(8), r.Int(8)
		o.Classes = append(o.Classes, vendorin.Class{Name: nameOf(class, classNames[:]...), Likelihood: vendorin.Some(float64(certainty) / 255)})
		if len(t.body) > 2 {
			details.AddNumbers("subclass", float64(t.body[2]))
		}
	case motionTag: // Table 14: x s16 | y s16, in 1/16 pixel | interval u16, in 1/150 s
		x := float64(r.Signed(16)) / 16
		y := float64(r.Signed(16)) / 16
		details.AddNumbers("motion", x/p.width, y/p.height, float64(r.Uint(16))/150)
	case statisticsTag: // Table 15: texture u16 | signal u16, in quarters
		details.AddNumbers("deviation_ratios", float64(r.Uint(16))/4, float64(r.Uint(16))/4)
	case metricMotionTag: // Table 24: u16, in 1/64 m/s
		o.Speed = vendorin.Some(float64(r.Uint(16)) / 64)
	case metricSizeTag: // Table 25: u16, in 1/100 m²
		details.AddNumbers("area", float64(r.Uint(16))/100)
	case relatedStreamTag: // Table 26: line u8 | out of frame u1 | thermal u1
		details.AddNumbers("related_line", float64(r.Uint(8)))
		details.AddFlag("out_of_frame", r.Flag())
		details.AddFlag("thermal", r.Flag())
	default:
		if t.kind >= firstResearchTag && t.kind <= lastResearchTag {
			details.AddBytes("research"+strconv.Itoa(int(t.kind-firstResearchTag)), t.body)
		}
	}
	return nil
}

// readGlobalPosition reads Table 23. Lengths are in 1/65536 m, and a full circle is 2^64.
//
//	has local u1 | has geodetic u1 | reserved u6 | x, y, z s32 | latitude s64, longitude s64, height s32
func readGlobalPosition(o *vendorin.Object, r *bitio.Reader) error {
	metres := func() float64 { return float64(r.Signed(32)) / 65536 }
	degrees := func() float64 { return float64(int64(r.Uint64())) * 360 / math.Exp2(64) }
	hasLocal, hasGeodetic := r.Flag(), r.Flag()
	r.Skip(6)
	if hasLocal {
		x := metres()
		y := metres()
		z := metres()
		if !r.Short() {
			o.Details.AddNumbers("position", x, y, z)
		}
	}
	if hasGeodetic {
		latitude := degrees()
		longitude := degrees()
		height := metres()
		if !r.Short() {
			o.Position = vendorin.Some(vendorin.Position{Latitude: latitude, Longitude: longitude, Elevation: vendorin.Some(height)})
		}
	}
	return checked(r)
}
