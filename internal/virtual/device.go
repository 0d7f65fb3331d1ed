package virtual

import (
	"context"

	"github.com/beevik/etree"
)

// A Device is the ONVIF camera behind a virtual one. Any goroutine may call it.
type Device interface {
	// Recall takes what an earlier run has stored, and returns what of it still applies.
	Recall(stored DeviceInfo) DeviceInfo
	// Forward sends an operation that declares its own prefixes, and returns the
	// response in the same form. An error is a *DeviceFault, which is fit for a client.
	Forward(ctx context.Context, operation *etree.Element, effect Effect) (*etree.Element, error)
	// RequestKeyFrame asks for one soon, and does not wait.
	RequestKeyFrame(stream int)
}

// An Effect is what an operation does to a camera. It says whether the operation may be sent twice.
type Effect int

// All but those that only read keep their order, within one service.
const (
	Reads Effect = iota
	// Sets can be repeated, and ActsOnce cannot, as a relay's pulse.
	Sets
	ActsOnce
	// Configures changes what the DeviceInfo says.
	Configures
	// Moves can be repeated, and MovesOnce cannot, as a relative move.
	Moves
	MovesOnce
	// Stops is repeated until it gets through.
	Stops
)

// A DeviceFault is the camera's refusal of an operation, or the reason why it gave no answer.
type DeviceFault struct {
	// Sender says that the request is to blame.
	Sender bool
	// Subcodes have the usual prefixes.
	Subcodes []string
	Reason   string
}

func (f *DeviceFault) Error() string {
	return f.Reason
}

// DeviceInfo is what the camera behind a virtual one has. It is kept in the
// state file, so a field's JSON name and meaning may never change. XML declares its own prefixes.
type DeviceInfo struct {
	// ID tells whether the configuration still means the same camera.
	ID string `json:"id"`
	// SubStream says that the camera gives a sub stream which the configuration does not name.
	SubStream bool       `json:"sub_stream,omitempty"`
	Encoders  [2]Encoder `json:"encoders,omitzero"`

	// PTZConfiguration is empty for a fixed camera.
	PTZConfiguration    string `json:"ptz_configuration,omitempty"`
	PTZCapabilities     string `json:"ptz_capabilities,omitempty"`
	Imaging             bool   `json:"imaging,omitempty"`
	ImagingCapabilities string `json:"imaging_capabilities,omitempty"`
	// Relays are RelayOutputs elements, and RelayOptions the RelayOutputOptions of those that have any.
	Relays       []string `json:"relays,omitempty"`
	RelayOptions []string `json:"relay_options,omitempty"`
}

// An Encoder is what a camera says of one. What it leaves unsaid is zero.
type Encoder struct {
	Codec     string `json:"codec,omitempty"`
	Width     int    `json:"width,omitempty"`
	Height    int    `json:"height,omitempty"`
	FrameRate int    `json:"frame_rate,omitempty"`
	Kilobits  int    `json:"kilobits,omitempty"`
	GOP       int    `json:"gop,omitempty"`
	// Guessed says that the stream is read at an address of the user's, and may be another encoder's.
	Guessed bool `json:"guessed,omitempty"`
}
