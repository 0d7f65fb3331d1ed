// Package metadata is the model of ONVIF's tt:MetadataStream, and its writer.
//
// It keeps no state and starts no goroutine. Several goroutines may write one
// document out at once, as long as none changes it.
package metadata

import "time"

// The tokens by which events refer to the virtual camera's parts.
const (
	VideoSourceToken              = "video_source"
	VideoSourceConfigurationToken = "video_source_config"
	AnalyticsConfigurationToken   = "analytics_config"
	AudioSourceConfigurationToken = "audio_source_config"
)

// SceneModule is the analytics module that frames of objects come from.
const SceneModule = "Scene"

// A Document is one tt:MetadataStream: what happened at one moment.
type Document struct {
	Time time.Time
	// Scene is nil in a document of events alone.
	Scene  *Scene
	Events []Event
}

// A Scene is the description of one video frame.
type Scene struct {
	PTZ     *PTZ
	Objects []Object
	Splits  []Split
	Merges  []Merge
	Deleted []int
	Grids   []Grid
	Details []Detail
}

// A Point is in normalised coordinates: -1 to 1 from the centre, y up.
type Point struct {
	X, Y float64
}

// A Box is in the coordinates of Point, so Top is above Bottom.
type Box struct {
	Left, Top, Right, Bottom float64
}

// PTZ is a camera's direction and field of view, in degrees.
type PTZ struct {
	Pan, Tilt                    float64
	HorizontalView, VerticalView float64
}

// A Split is one track becoming two or more.
type Split struct {
	From int
	To   []int
}

// A Merge is two or more tracks becoming one.
type Merge struct {
	From []int
	To   int
}

// A Grid becomes MotionInCells, in a Frame of its own.
type Grid struct {
	Source        string
	Columns, Rows int
	Area          Box
	// Cells has one bit a cell, row by row from the top left, high bit first.
	Cells []byte
}

// A Detail is a fact that ONVIF has no word for. It is written under tt:Extension.
type Detail struct {
	Name     string
	Text     string
	Numbers  []float64
	Children []Detail
}
