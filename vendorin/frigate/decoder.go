package frigate

import (
	"encoding/json"
	"errors"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
)

// hold ends a track whose end was missed. Frigate mentions even a parked car once a minute.
const hold = 5 * time.Minute

type object struct {
	ID, Camera, Label string
	FrameTime         float64 `json:"frame_time"`
	EndTime           float64 `json:"end_time"`
	Score             *float64
	Box               []float64
	Stationary        bool
	FalsePositive     bool            `json:"false_positive"`
	Zones             []string        `json:"current_zones"`
	Speed             float64         `json:"current_estimated_speed"`
	Plate             json.RawMessage `json:"recognized_license_plate"`
	PlateScore        *float64        `json:"recognized_license_plate_score"`
	Parts             []struct {
		Label string
		Score *float64
		Box   []float64
	} `json:"current_attributes"`
}

type decoder struct {
	width, height float64
	records       framing.JSON
	channel       loose.Channel
	frame         vendorin.Frame
	tracks        tracks
}

func newDecoder(options vendorin.Options) (vendorin.Decoder, error) {
	if options.Width <= 0 || options.Height <= 0 {
		return nil, errors.New("frigate sends pixels and no picture size, so `picture:` is needed: the camera's detect width and height, as in 1280x720")
	}
	return &decoder{width: float64(options.Width), height: float64(options.Height), channel: loose.Channel{Wanted: options.CameraID}}, nil
}

func (d *decoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	if p.Carrier != vendorin.Stream {
		return nil
	}
	return d.records.Feed(p, func(record []byte) error {
		var message struct {
			Type  string
			After json.RawMessage
		}
		var after object
		if err := json.Unmarshal(record, &message); err != nil || message.After == nil {
			return errors.Join(err, errors.New("a message has no `after`; the topic must be frigate/events"))
		}
		// Frigate's versions differ, so a field of another type costs only itself.
		damage := json.Unmarshal(message.After, &after)
		if after.ID == "" {
			return errors.New("a message has no id")
		}

		f := &d.frame
		f.Reset()
		f.Notice = d.records.Notice()
		if own, err := d.channel.Takes(f, after.Camera); !own {
			return err
		}
		f.Partial = true
		f.Time = loose.Unix(max(after.FrameTime, after.EndTime))
		now := track{id: loose.ID(after.ID), seen: f.Time}
		switch {
		case after.FalsePositive:
		case message.Type != "end":
			now.zones = after.Zones
			now.members = d.addObjects(&after, message.After)
		case after.plate().Number != "":
			// Frigate may have read the plate only now.
			f.Ended = append(f.Ended, d.addObjects(&after, message.After)...)
		}
		if err := f.Check(); err != nil {
			return err
		}
		d.tracks.update(f, now)
		emit(f)
		return damage
	})
}

// plate takes the string of Frigate's documentation, and the pair of text and score that its code sends.
func (o *object) plate() vendorin.Plate {
	var pair []json.RawMessage
	p, score := vendorin.Plate{}, o.PlateScore
	if json.Unmarshal(o.Plate, &p.Number) != nil && json.Unmarshal(o.Plate, &pair) == nil && len(pair) == 2 {
		_ = json.Unmarshal(pair[0], &p.Number) // What has another type stays unknown.
		_ = json.Unmarshal(pair[1], &score)
	}
	p.Likelihood = loose.Optional(score)
	return p
}

// addObjects adds an object and its parts, such as a face, and returns their ids.
func (d *decoder) addObjects(in *object, raw json.RawMessage) []vendorin.ID {
	add := func(id vendorin.ID, label string, score *float64, box []float64) *vendorin.Object {
		o := d.frame.AddObject(id)
		o.Box = loose.Corners(box, d.width, d.height)
		o.Hold = hold
		o.Idle = in.Stationary
		if label != "" {
			o.Classes = append(o.Classes, vendorin.Class{Name: label, Likelihood: loose.Optional(score)})
		}
		return o
	}
	ids := []vendorin.ID{loose.ID(in.ID)}
	o := add(ids[0], in.Label, in.Score, in.Box)
	o.Speed = vendorin.Optional[float64]{Value: in.Speed / 3.6, Valid: in.Speed > 0}
	o.Plate = in.plate()
	loose.AddJSONFields(&o.Details, raw, "label", "score", "box", "frame_time", "stationary", "false_positive", "current_attributes",
		"recognized_license_plate", "recognized_license_plate_score", "snapshot", "thumbnail", "region", "path_data")

	for _, part := range in.Parts {
		ids = append(ids, loose.ID(in.ID, part.Label))
		add(ids[len(ids)-1], part.Label, part.Score, part.Box).Parent = vendorin.Some(ids[0])
	}
	return ids
}
