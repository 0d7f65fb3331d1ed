package scene

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// A backlog is what the next frame owes to those that were not sent.
type backlog struct {
	owed metadata.Scene
	ptz  metadata.PTZ
	// places has the index in owed.Objects of each ObjectId.
	places map[int]int
	// isDue says that the last frame sent is out of date.
	isDue bool
}

// isFull says that a frame must go before its turn, since nothing may be lost.
func (b *backlog) isFull() bool {
	return len(b.owed.Objects)+len(b.owed.Deleted)+len(b.owed.Splits)+len(b.owed.Merges) >= maxTracks
}

// keep copies an object that must be shown, even if it is gone by the next frame.
func (b *backlog) keep(o *metadata.Object) {
	at, isKept := b.places[o.ID]
	if !isKept {
		at = len(b.owed.Objects)
		b.places[o.ID] = at
		b.owed.Objects = append(b.owed.Objects, metadata.Object{})
	}
	kept := &b.owed.Objects[at]
	plate := cmp.Or(o.Plate, kept.Plate)
	*kept = *o
	kept.Plate = plate
	kept.Polygon = slices.Clone(o.Polygon)
	kept.Colours = slices.Clone(o.Colours)
	kept.Classes = slices.Clone(o.Classes)
	kept.LegacyClasses = slices.Clone(o.LegacyClasses)
	kept.Details = cloneDetails(o.Details)
}

func cloneDetails(details []metadata.Detail) []metadata.Detail {
	details = slices.Clone(details)
	for i := range details {
		details[i].Numbers = slices.Clone(details[i].Numbers)
		details[i].Children = cloneDetails(details[i].Children)
	}
	return details
}

// add takes a frame that is not sent. Of positions, grids and details, only the latest count.
func (b *backlog) add(frame *metadata.Scene) {
	owed := &b.owed
	owed.Splits = append(owed.Splits, frame.Splits...)
	owed.Merges = append(owed.Merges, frame.Merges...)
	owed.Deleted = append(owed.Deleted, frame.Deleted...)
	if frame.PTZ != nil {
		b.ptz = *frame.PTZ
		owed.PTZ = &b.ptz
	}
	if len(frame.Grids) > 0 {
		owed.Grids = owed.Grids[:0]
	}
	for _, grid := range frame.Grids {
		grid.Cells = bytes.Clone(grid.Cells) // They are the decoder's.
		owed.Grids = append(owed.Grids, grid)
	}
	if len(frame.Details) > 0 {
		owed.Details, frame.Details = frame.Details, owed.Details
	}
	b.isDue = b.isDue || owed.PTZ != nil || len(owed.Deleted)+len(owed.Grids)+len(owed.Details) > 0
}

// moveTo completes a frame that is sent.
func (b *backlog) moveTo(frame *metadata.Scene) {
	owed := &b.owed
	frame.Splits = append(owed.Splits, frame.Splits...)
	frame.Merges = append(owed.Merges, frame.Merges...)
	frame.PTZ = cmp.Or(frame.PTZ, owed.PTZ)
	if len(frame.Grids) == 0 {
		frame.Grids = append(frame.Grids, owed.Grids...)
	}
	if len(frame.Details) == 0 {
		owed.Details, frame.Details = frame.Details, owed.Details
	}

	// A client may never draw an object that its own frame deletes, so that Delete waits for the next.
	var waiting []int
	frame.Deleted = slices.DeleteFunc(slices.Insert(frame.Deleted, 0, owed.Deleted...), func(id int) bool {
		_, isKept := b.places[id]
		if isKept {
			waiting = append(waiting, id)
		}
		return isKept
	})
	hasCarried := b.moveObjectsTo(frame)
	b.isDue = hasCarried || len(waiting) > 0
	*owed = metadata.Scene{Deleted: waiting, Grids: owed.Grids[:0], Details: owed.Details[:0]}
}

// moveObjectsTo reports whether it has added any that the frame did not have.
func (b *backlog) moveObjectsTo(frame *metadata.Scene) bool {
	if len(b.places) == 0 {
		return false
	}
	for i := range frame.Objects {
		o := &frame.Objects[i]
		if at, isKept := b.places[o.ID]; isKept {
			o.Plate = cmp.Or(o.Plate, b.owed.Objects[at].Plate)
			delete(b.places, o.ID)
		}
	}
	for _, o := range b.owed.Objects {
		if _, isGone := b.places[o.ID]; isGone {
			frame.Objects = append(frame.Objects, o)
		}
	}
	hasCarried := len(b.places) > 0
	clear(b.places)
	return hasCarried
}
