package bridge

import (
	"context"
	"crypto/tls"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// retryInterval is how often a port that was lost in a restart is tried again.
const retryInterval = 5 * time.Second

// A service is a running bridge.
type service struct {
	log         zerolog.Logger
	formatNamed func(string) vendorin.Format
	guard       *access.Guard
	feeds       feeds
	restarts    chan string
	ready       atomic.Bool

	// These belong to run's goroutine. Config is the one that is being served.
	config *config.Config
	server virtual.Server
	web    *web.Server
	// estates are those of the cameras that have stopped, by name, until they start again.
	estates map[string]estate

	// Only run's goroutine changes these; others read them under mutex.
	mutex       sync.Mutex
	cameras     []*camera
	reloadError error
}

func (s *service) run(ctx context.Context, c *Config, options Options) error {
	s.guard = access.NewGuard(c.values.Access, s.log)
	s.restarts = make(chan string, 64)
	s.estates = map[string]estate{}
	saved, stopWatching := watchFile(c.path, s.log)
	defer stopWatching()
	defer s.close()
	if err := s.apply(c.values); err != nil {
		return err
	}
	if options.Ready != nil {
		options.Ready(s.addresses())
	}

	for {
		var retry <-chan time.Time
		if !s.Ready() {
			retry = time.After(retryInterval)
		}
		select {
		case <-retry:
			_ = s.apply(s.config) // The cause has been logged.
		case name := <-s.restarts:
			s.restart(name)
		case <-saved:
			s.reload(c.path)
		case <-options.Reload:
			s.reload(c.path)
		case <-ctx.Done():
			return nil
		}
	}
}

func (s *service) openServer(c *config.Config, secure *tls.Config) (err error) {
	s.server, err = onvifout.NewServer(virtual.ServerConfig{
		RTSP: c.RTSP, RTPPort: c.RTPPort, Advertised: c.Advertised, TLS: secure, RequireTLS: c.TLS.Required,
		Discovery: c.Discovery, StateFile: c.State, NotifyNetworks: c.NotifyNetworks, Guard: s.guard, Log: s.log,
	})
	return err
}

// openWeb never requires TLS, since health checks come without it.
func (s *service) openWeb(address string, secure *tls.Config) (err error) {
	s.web, err = web.Listen(web.Config{Address: address, TLS: secure, Guard: s.guard, Log: s.log, Version: Version(), Bridge: s})
	if err != nil {
		return fmt.Errorf("web: %w", err)
	}
	s.log.Info().Str("url", s.webURL()).Msg("serving the status page")
	return nil
}

func (s *service) webURL() string {
	if s.web == nil {
		return ""
	}
	address := s.web.Addr()
	return "http://" + netip.AddrPortFrom(listen.Reachable(address.Addr().Unmap()), address.Port()).String() + "/"
}

func (s *service) closeServer() {
	s.ready.Store(false)
	s.remove(func(*camera) bool { return true })
	if s.server != nil {
		s.server.Close()
		s.server = nil
	}
}

func (s *service) closeWeb() {
	if s.web != nil {
		s.web.Close()
		s.web = nil
	}
}

func (s *service) close() {
	s.closeServer()
	s.closeWeb()
	s.settleEstates(nil)
}

// settleEstates ends those that no camera is to inherit, and frees the ports that are to change hands.
func (s *service) settleEstates(heirs []*config.Camera) {
	var closing sync.WaitGroup
	for name, left := range s.estates {
		at := slices.IndexFunc(heirs, func(c *config.Camera) bool { return c.Name == name })
		switch {
		case at < 0:
			delete(s.estates, name)
			closing.Go(left.out.Close)
		case heirs[at].ONVIF != left.address:
			closing.Go(left.out.ClosePort)
		}
	}
	closing.Wait()
}

// add starts a camera, and gives it its place in the configuration's order.
func (s *service) add(entry *config.Camera, place int) error {
	c, err := s.startCamera(entry, s.estates[entry.Name])
	if err != nil {
		return err
	}
	delete(s.estates, entry.Name)
	s.mutex.Lock()
	s.cameras = slices.Insert(s.cameras, place, c)
	s.mutex.Unlock()
	addresses := c.addresses()
	c.log.Info().Str("onvif", addresses.ONVIF).Str("rtsp", addresses.RTSP).Msg("serving")
	return nil
}

// remove stops the chosen cameras, all at once, since each may wait for its clients.
func (s *service) remove(chosen func(*camera) bool) {
	var kept []*camera
	var closing sync.WaitGroup
	for _, c := range s.cameras {
		if !chosen(c) {
			kept = append(kept, c)
			continue
		}
		closing.Go(func() {
			left := c.stop()
			s.mutex.Lock()
			defer s.mutex.Unlock()
			s.estates[c.config.Name] = left
		})
	}
	s.mutex.Lock()
	s.cameras = kept
	s.mutex.Unlock()
	closing.Wait()
}

func (s *service) indexOf(name string) int {
	return slices.IndexFunc(s.cameras, func(c *camera) bool { return c.config.Name == name })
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
	place := s.indexOf(name)
	if place < 0 {
		return
	}
	c := s.cameras[place]
	c.log.Info().Msg("restarting at a client's request")
	s.remove(func(other *camera) bool { return other == c })
	if err := s.add(c.current, place); err != nil {
		c.log.Error().Err(err).Msg("cannot restart; retrying")
		s.ready.Store(false)
		return
	}
	s.cameras[place].out.SetEventBroker(s.config.MQTT.For(c.config.Path))
}
