package bosch

import (
	"errors"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// The tags of Table 4 that say something. The others are layer info, ignore,
// the unused second standard event, and two without a published syntax.
const (
	frameInfoTag       = 0x01
	alarmFlagsTag      = 0x02
	motionMapTag       = 0x03
	objectTag          = 0x04
	eventStateTag      = 0x05
	syncInfoTag        = 0x07
	transparentDataTag = 0x08
	objectExtensionTag = 0x0F
	standardEventTag   = 0x11
	objectStatesTag    = 0x20
	counterTag         = 0x26
	configInfoTag      = 0x30
	alarmEventTag      = 0x32
	configNameTag      = 0x33
	flowMapTag         = 0x34
	crowdDensityTag    = 0x38
	domeInfoTag        = 0x3A
	textDisplayTag     = 0x3D
	faceTag            = 0x3E
	deletedObjectsTag  = 0x3F
	deletedFacesTag    = 0x40
	alarmExtensionTag  = 0x43
	xmlDataTag         = 0x44
	flameInfoTag       = 0x49
	smokeInfoTag       = 0x4A
	fireAlarmTag       = 0x4C
	audioTag           = 0x51
	firstConfigTag     = 0xF0
	lastConfigTag      = 0xFF
)

var errShort = errors.New("it is too short")

// checked returns the error of a parser that has read all its fields.
func checked(r *bitio.Reader) error {
	if r.Short() {
		return errShort
	}
	return nil
}

// readTag skips unknown tags, and every parser skips surplus bytes: newer firmware adds both.
func (d *decoder) readTag(tag uint16, body []byte) error {
	if tag == syncInfoTag {
		return d.clock.readSync(body)
	}
	known, err := d.readSceneTag(tag, body)
	if !known {
		known, err = d.readAlarmTag(tag, body)
	}
	if !known {
		known, err = readDetailTag(&d.frame.Details, &d.config, tag, body)
	}
	// Even a damaged tag may have put something in the frame, which must not reach the next.
	if known {
		d.open = true
		d.size = d.size + 4 + len(body)
	}
	return err
}

func (d *decoder) readSceneTag(tag uint16, body []byte) (known bool, err error) {
	f := &d.frame
	switch tag {
	case frameInfoTag:
		err = d.readFrameInfo(body)
	case objectTag:
		err = d.objects.readProperties(body)
	case objectExtensionTag:
		err = d.objects.readExtension(body)
	case faceTag:
		err = d.objects.readFace(body)
	case deletedObjectsTag:
		d.objects.readDeleted(f, body, 0)
	case deletedFacesTag:
		d.objects.readDeleted(f, body, faceIDs)
	case motionMapTag:
		err = readMotionMap(f, d.picture, body)
	case flowMapTag:
		err = readFlowMap(f, d.picture, body)
	case flameInfoTag:
		err = d.hazards[flame].read(d.picture, body)
	case smokeInfoTag:
		err = d.hazards[smoke].read(d.picture, body)
	case domeInfoTag:
		err = readDome(f, d.picture, body)
	default:
		return false, nil
	}
	return true, err
}

func (d *decoder) readAlarmTag(tag uint16, body []byte) (known bool, err error) {
	f := &d.frame
	switch tag {
	case alarmFlagsTag:
		d.flags.readAlarmFlags(f, body)
	case fireAlarmTag:
		d.flags.readFireAlarm(f, body)
	case audioTag:
		err = d.flags.readAudio(f, body)
	case eventStateTag:
		err = d.tasks.readStates(body, vendorin.Optional[vendorin.ID]{})
	case objectStatesTag:
		err = d.tasks.readObjectStates(f, body)
	case standardEventTag:
		err = d.tasks.readEvent(f, body, d.timestamp)
	case alarmEventTag:
		err = d.alarms.read(f, body, d.timestamp)
	case alarmExtensionTag:
		err = d.alarms.readExtension(f, body)
	case counterTag:
		err = readCounters(f, body)
	case crowdDensityTag:
		err = readCrowdDensity(f, body)
	default:
		return false, nil
	}
	return true, err
}

// A picture is the size that coordinates refer to.
type picture struct {
	width, height float64
}

func (p picture) point(x, y int) vendorin.Point {
	return vendorin.Point{X: float64(x) / p.width, Y: float64(y) / p.height}
}

func (p picture) box(left, top, right, bottom int) vendorin.Box {
	a, b := p.point(left, top), p.point(right, bottom)
	return vendorin.Box{Left: a.X, Top: a.Y, Right: b.X, Bottom: b.Y}
}

// readFrameInfo reads Table 7.
//
//	frames to skip u16 | width u16 | height u16
func (d *decoder) readFrameInfo(body []byte) error {
	r := bitio.NewReader(body)
	skip, width, height := r.Int(16), r.Int(16), r.Int(16)
	if r.Short() {
		return errShort
	}
	d.whole = true
	if width > 0 && height > 0 {
		d.picture = picture{float64(width), float64(height)}
	}
	d.frame.Details.AddNumbers("frame_size", float64(width), float64(height))
	d.frame.Details.AddNumbers("frame_skip", float64(skip))
	return nil
}
