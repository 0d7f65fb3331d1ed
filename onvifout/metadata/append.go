package metadata

import (
	"encoding/base64"
	"time"
)

// A Selection leaves parts of a document out. The zero value leaves out nothing.
type Selection struct {
	NoAnalytics, NoPTZ, NoGeoLocation, NoPolygons bool
	// Events, if set, chooses the events to write.
	Events func(*Event) bool
}

// Append appends the document as XML, on one line and without a line break.
func (d *Document) Append(b []byte) []byte {
	b, _ = d.AppendSelection(b, &Selection{})
	return b
}

// AppendSelection is like Append. It also reports whether the selection left
// the document any content.
func (d *Document) AppendSelection(b []byte, s *Selection) ([]byte, bool) {
	w := writer(b).raw(`<?xml version="1.0" encoding="UTF-8"?>`)
	w = w.raw(`<tt:MetadataStream xmlns:tt="http://www.onvif.org/ver10/schema" xmlns:br="urn:onvif-bridge:metadata">`)
	empty := len(w)

	if scene := d.Scene; scene != nil {
		if !s.NoAnalytics {
			w = scene.write(w.raw(`<tt:VideoAnalytics>`), d.Time, s).raw(`</tt:VideoAnalytics>`)
		}
		if scene.PTZ != nil && !s.NoPTZ {
			w = scene.PTZ.write(w.raw(`<tt:PTZ>`), d.Time).raw(`</tt:PTZ>`)
		}
	}

	open := false
	for i := range d.Events {
		e := &d.Events[i]
		if s.Events != nil && !s.Events(e) {
			continue
		}
		if !open {
			w = w.raw(`<tt:Event xmlns:wsnt="http://docs.oasis-open.org/wsn/b-2">`)
			open = true
		}
		w = e.Append(w)
	}
	if open {
		w = w.raw(`</tt:Event>`)
	}
	filled := len(w) > empty
	return w.raw(`</tt:MetadataStream>`), filled
}

func (sc *Scene) write(w writer, at time.Time, s *Selection) writer {
	w = w.raw(`<tt:Frame UtcTime="`).time(at).raw(`" Source="` + SceneModule + `">`)
	if sc.PTZ != nil && !s.NoPTZ {
		w = sc.PTZ.write(w, at)
	}
	for i := range sc.Objects {
		w = sc.Objects[i].write(w, s)
	}
	if len(sc.Splits)+len(sc.Merges)+len(sc.Deleted) > 0 {
		w = sc.writeTree(w)
	}
	w = w.extension(sc.Details).raw(`</tt:Frame>`)

	for i := range sc.Grids {
		w = sc.Grids[i].write(w, at)
	}
	return w
}

func (sc *Scene) writeTree(w writer) writer {
	w = w.raw(`<tt:ObjectTree>`)
	for _, split := range sc.Splits {
		w = w.raw(`<tt:Split>`).references("tt:from", split.From).references("tt:to", split.To...).raw(`</tt:Split>`)
	}
	for _, merge := range sc.Merges {
		w = w.raw(`<tt:Merge>`).references("tt:from", merge.From...).references("tt:to", merge.To).raw(`</tt:Merge>`)
	}
	return w.references("tt:Delete", sc.Deleted...).raw(`</tt:ObjectTree>`)
}

func (w writer) references(element string, ids ...int) writer {
	for _, id := range ids {
		w = w.raw(`<`).raw(element).raw(` ObjectId="`).int(id).raw(`"/>`)
	}
	return w
}

func (p *PTZ) write(w writer, at time.Time) writer {
	w = w.raw(`<tt:PTZStatus><tt:Position><tt:PanTilt x="`).number(p.Pan).raw(`" y="`).number(p.Tilt)
	w = w.raw(`" space="http://www.onvif.org/ver10/tptz/PanTiltSpaces/SphericalPositionSpace"/></tt:Position>`)
	w = w.raw(`<tt:UtcTime>`).time(at).raw(`</tt:UtcTime>`)
	if p.HorizontalView > 0 {
		w = w.raw(`<tt:FieldOfView hfov="`).number(p.HorizontalView).raw(`" vfov="`).number(p.VerticalView).raw(`"/>`)
	}
	return w.raw(`</tt:PTZStatus>`)
}

func (g *Grid) write(w writer, at time.Time) writer {
	w = w.raw(`<tt:Frame UtcTime="`).time(at).raw(`" Source="`).text(g.Source).raw(`"><tt:Transformation>`)
	w = w.raw(`<tt:Translate x="`).precise(g.Area.Left).raw(`" y="`).precise(g.Area.Top)
	w = w.raw(`"/><tt:Scale x="`).precise((g.Area.Right - g.Area.Left) / float64(g.Columns))
	w = w.raw(`" y="`).precise((g.Area.Bottom - g.Area.Top) / float64(g.Rows))
	w = w.raw(`"/></tt:Transformation><tt:Extension><tt:MotionInCells Columns="`).int(g.Columns)
	w = w.raw(`" Rows="`).int(g.Rows).raw(`" Cells="`)

	var scratch [512]byte
	w = base64.StdEncoding.AppendEncode(w, appendPackBits(scratch[:0], g.Cells))
	return w.raw(`"/></tt:Extension></tt:Frame>`)
}

func (w writer) extension(details []Detail) writer {
	if len(details) == 0 {
		return w
	}
	return w.raw(`<tt:Extension>`).details(details).raw(`</tt:Extension>`)
}

func (w writer) details(details []Detail) writer {
	for i := range details {
		d := &details[i]
		w = w.raw(`<br:Item Name="`).text(d.Name)
		if len(d.Children) > 0 {
			w = w.raw(`">`).details(d.Children).raw(`</br:Item>`)
			continue
		}
		w = w.raw(`" Value="`).text(d.Text)
		for j, n := range d.Numbers {
			if j > 0 {
				w = w.raw(` `)
			}
			w = w.number(n)
		}
		w = w.raw(`"/>`)
	}
	return w
}
