package analyticsservice

import (
	"bytes"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// getSupportedMetadata lets the stream's own writer write the sample, so the two cannot differ.
func (s service) getSupportedMetadata(r *soap.Request, out soap.Node) error {
	if err := getModuleOptions(r, out); err != nil {
		return err
	}
	sample := metadata.Document{Time: time.Now(), Scene: sampleScene(s.Description())}
	xml := sample.Append(nil)
	// The frame's content is what lies between its start tag and the last end tag of a Frame.
	_, content, _ := bytes.Cut(xml, []byte(`Source="`+metadata.SceneModule+`">`))
	content, grid, _ := bytes.Cut(content, []byte("</tt:Frame>"))
	start := bytes.Index(grid, []byte("<tt:Extension>"))
	end := bytes.Index(grid, []byte("</tt:Frame>"))
	if start >= 0 {
		content = slices.Concat(content, grid[start:end])
	}
	frame := out.Add("AnalyticsModule").Attr("Type", moduleType).Add("SampleFrame")
	return frame.Attr("UtcTime", sample.Time.UTC().Format(time.RFC3339)).Attr("Source", metadata.SceneModule).Raw(content)
}

// sampleScene holds all that a format can send, in the top left quarter as ONVIF asks.
func sampleScene(d *metadata.Description) *metadata.Scene {
	scene := &metadata.Scene{}
	if d.PTZ {
		scene.PTZ = &metadata.PTZ{HorizontalView: 60, VerticalView: 45}
	}
	if d.Grids {
		scene.Grids = []metadata.Grid{{Columns: 2, Rows: 2, Cells: []byte{0x80}}}
	}
	if !d.Objects {
		return scene
	}

	o := metadata.Object{
		ID: 1, HasShape: true, Box: metadata.Box{Left: -0.8, Top: 0.8, Right: -0.2, Bottom: 0.2}, Centre: metadata.Point{X: -0.5, Y: 0.5},
		HasSpeed: d.Speed, HasPosition: d.Position, HasElevation: d.Position,
	}
	if d.Polygons {
		o.Polygon = []metadata.Point{{X: -0.8, Y: 0.2}, {X: -0.2, Y: 0.2}, {X: -0.5, Y: 0.8}}
	}
	if d.Colours {
		o.Colours = []metadata.Colour{{R: 255, Weight: 1}}
	}
	if d.Heights {
		o.BodyHeight = 180
	}
	if d.Plates {
		o.Plate = metadata.Plate{Number: "AB123", Likelihood: 1}
	}
	if d.Traits {
		o.Face = []metadata.Trait{{Name: "fc:Gender", Text: "Female"}}
		o.Body = []metadata.Trait{{Name: "bd:Behaviour", Children: []metadata.Trait{{Name: "bd:Activity", Text: "Walking"}}}}
	}
	for _, class := range d.Classes {
		o.Classes = append(o.Classes, metadata.Class{Type: class, Likelihood: 1})
	}
	scene.Objects = []metadata.Object{o}
	scene.Deleted = []int{0}

	for _, vehicle := range d.Vehicles {
		other := metadata.Object{ID: len(scene.Objects) + 1, Vehicle: metadata.Class{Type: vehicle, Likelihood: 1}}
		scene.Objects = append(scene.Objects, other)
	}
	if slices.Contains(d.Classes, "HumanFace") {
		face := metadata.Object{ID: len(scene.Objects) + 1, Parent: 1, HasParent: true, HasShape: true, Box: o.Box, Centre: o.Centre}
		face.Classes = []metadata.Class{{Type: "HumanFace", Likelihood: 1}}
		scene.Objects = append(scene.Objects, face)
	}
	return scene
}
