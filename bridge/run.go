// Package bridge presents cameras and analytics engines with proprietary
// metadata as ONVIF cameras.
package bridge

import (
	"context"
	"crypto/tls"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Options are the surroundings of Run. The zero value is silent.
type Options struct {
	Log zerolog.Logger
	// Ready is called once, when every port is open.
	Ready func(Addresses)
}

// Addresses say where a running bridge is reached.
type Addresses struct {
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

// A service is a running bridge.
type service struct {
	log         zerolog.Logger
	formatNamed func(string) vendorin.Format
	config      *config.Config
	guard       *access.Guard
	server      virtual.Server
	feeds       feeds
	restarts    chan string

	// Only run's goroutine changes cameras; others read them under mutex.
	mutex   sync.Mutex
	cameras []*camera
}

func (s *service) run(ctx context.Context, c *Config, options Options) error {
	s.config, s.restarts = c.values, make(chan string, len(c.values.Cameras))
	if err := s.open(); err != nil {
		return err
	}
	defer s.close()
	for _, entry := range s.config.Cameras {
		if err := s.add(entry); err != nil {
			return err
		}
	}
	if options.Ready != nil {
		options.Ready(s.addresses())
	}

	for {
		select {
		case name := <-s.restarts:
			s.restart(name)
		case <-ctx.Done():
			return nil
		}
	}
}

func (s *service) open() (err error) {
	c := s.config
	s.guard = access.NewGuard(c.Access, s.log)
	var secure *tls.Config
	if c.TLS.Certificate != "" {
		if secure, err = listen.TLSConfig(c.TLS.Certificate, c.TLS.Key); err != nil {
			return err
		}
	}
	s.server, err = onvifout.NewServer(virtual.ServerConfig{
		RTSP: c.RTSP, RTPPort: c.RTPPort, Advertised: c.Advertised, TLS: secure, RequireTLS: c.TLS.Required,
		Discovery: c.Discovery, StateFile: c.State, NotifyNetworks: c.NotifyNetworks, Guard: s.guard, Log: s.log,
	})
	return err
}

func (s *service) close() {
	s.remove(func(*camera) bool { return true })
	s.server.Close()
}

func (s *service) add(entry *config.Camera) error {
	c, err := s.startCamera(entry)
	if err != nil {
		return err
	}
	s.mutex.Lock()
	s.cameras = append(s.cameras, c)
	s.mutex.Unlock()
	addresses := c.addresses()
	c.log.Info().Str("onvif", addresses.ONVIF).Str("rtsp", addresses.RTSP).Msg("serving")
	return nil
}

// remove closes the chosen cameras, all at once, since each may wait for its clients.
func (s *service) remove(chosen func(*camera) bool) {
	var kept []*camera
	var closing sync.WaitGroup
	for _, c := range s.cameras {
		if chosen(c) {
			closing.Go(c.close)
		} else {
			kept = append(kept, c)
		}
	}
	s.mutex.Lock()
	s.cameras = kept
	s.mutex.Unlock()
	closing.Wait()
}

// requestRestart leaves time for the client that asked to be answered.
func (s *service) requestRestart(name string) {
	time.AfterFunc(100*time.Millisecond, func() {
		select {
		case s.restarts <- name:
		default:
		}
	})
}

func (s *service) restart(name string) {
	for _, c := range s.cameras {
		if c.config.Name != name {
			continue
		}
		// A port that was chosen freely must stay the same.
		entry := *c.config
		if address := c.out.Status().Address; !address.Addr().IsUnspecified() {
			entry.ONVIF = address.String()
		}
		c.log.Info().Msg("restarting at a client's request")
		s.remove(func(other *camera) bool { return other == c })
		if err := s.add(&entry); err != nil {
			c.log.Error().Err(err).Msg("cannot restart")
		}
		return
	}
}

func (s *service) addresses() Addresses {
	var a Addresses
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
