package bridge

import (
	"context"
	"crypto/tls"
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/live"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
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
	log          zerolog.Logger
	formatNamed  func(string) vendorin.Format
	guard        *access.Guard
	newServer    func(virtual.ServerConfig) (virtual.Server, error)
	connections  *live.Connections
	restarts     chan string
	ready        atomic.Bool
	hasStateFile atomic.Bool

	// These belong to run's goroutine. Config is the one that is being served.
	config *config.Config
	server virtual.Server
	web    *web.Server
	// handovers are those of the cameras that have stopped, by name, until they start again.
	handovers map[string]live.Handover

	// Only run's goroutine changes these; others read them under mutex.
	mutex       sync.Mutex
	cameras     []*live.Camera
	reloadError error
}

func newService(log zerolog.Logger) *service {
	return &service{
		log: log, formatNamed: formatNamed, newServer: onvifout.NewServer, connections: live.NewConnections(source.Run),
		restarts: make(chan string, 64), handovers: map[string]live.Handover{},
	}
}

func (s *service) run(ctx context.Context, c *Config, options Options) error {
	s.guard = access.NewGuard(c.values.Access, s.log)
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
	s.hasStateFile.Store(c.State != "")
	s.server, err = s.newServer(virtual.ServerConfig{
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
	s.remove(func(*live.Camera) bool { return true })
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
	s.settleHandovers(nil)
}
