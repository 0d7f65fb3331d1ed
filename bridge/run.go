// Package bridge presents cameras and analytics engines with proprietary
// metadata as ONVIF cameras.
package bridge

import (
	"context"
	"os"

	"github.com/rs/zerolog"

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
	s := &service{log: options.Log, formatNamed: formatNamed}
	return s.run(ctx, c, options)
}

func (s *service) addresses() Addresses {
	a := Addresses{Web: s.webURL()}
	for _, c := range s.cameras {
		a.Cameras = append(a.Cameras, c.addresses())
	}
	return a
}

func (c *camera) addresses() CameraAddresses {
	a := CameraAddresses{Name: c.config.Name, Format: c.config.Format}
	a.ONVIF, a.RTSP = c.out.URLs(listen.Reachable(c.out.Status().Address.Addr()).String())
	return a
}
