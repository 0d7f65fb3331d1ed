// Package bridge presents cameras and analytics engines with proprietary
// metadata as ONVIF cameras. It holds the entry points and the table of formats.
// Run's goroutine starts, reloads and stops the cameras; the status page reads them, and edits their lines and zones.
package bridge

import (
	"context"
	"os"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/live"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
)

// Options are the surroundings of Run. The zero value is silent.
type Options struct {
	Log zerolog.Logger
	// Ready is called once, when every port is open.
	Ready func(Addresses)
	// Reload makes the bridge read its file again at each signal, as it does when the file is saved.
	Reload <-chan os.Signal
}

// Addresses say where a running bridge is reached.
type Addresses struct {
	// Web is the status page's URL, or empty.
	Web     string
	Cameras []CameraAddresses
}

// CameraAddresses are the URLs of one virtual camera.
type CameraAddresses struct {
	Name, Format, ONVIF, RTSP string
}

// Run serves the configured cameras until ctx ends. It fails only if it cannot start.
func Run(ctx context.Context, c *Config, options Options) error {
	return newService(options.Log).run(ctx, c, options)
}

func (s *service) addresses() Addresses {
	a := Addresses{Web: s.webURL()}
	for _, c := range s.cameras {
		a.Cameras = append(a.Cameras, addressesOf(c))
	}
	return a
}

func addressesOf(c *live.Camera) CameraAddresses {
	a := CameraAddresses{Name: c.Name(), Format: c.Keys().Format}
	a.ONVIF, a.RTSP = c.Output().URLs(listen.Reachable(c.Output().Status().Address.Addr()).String())
	return a
}
