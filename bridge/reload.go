package bridge

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"net"
	"reflect"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/live"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
)

// reload serves the file's configuration, or else goes on with the one before.
func (s *service) reload(path string) {
	if path == "" {
		return
	}
	before := s.config
	next, err := LoadConfig(path)
	if err == nil {
		err = checkNewPorts(before, next.values)
	}
	if err == nil {
		err = s.apply(next.values)
		if err != nil {
			if err := s.apply(before); err != nil {
				s.log.Error().Err(err).Msg("cannot return to the previous configuration; retrying")
			}
		}
	}
	s.mutex.Lock()
	s.reloadError = err
	s.mutex.Unlock()
	if err != nil {
		s.log.Error().Err(err).Msg("the configuration was not reloaded")
	} else {
		s.log.Info().Int("cameras", len(s.cameras)).Msg("the configuration was reloaded")
	}
}

// checkNewPorts finds a port that cannot be had before any reader has been dropped for it.
func checkNewPorts(before, next *config.Config) error {
	held := map[string]bool{}
	for _, address := range before.Ports() {
		_, port, _ := net.SplitHostPort(address)
		held[port] = true
	}
	for _, address := range next.Ports() {
		host, port, _ := net.SplitHostPort(address)
		if held[port] {
			port = "0" // Only the host can be tried.
		}
		listener, err := net.Listen("tcp", net.JoinHostPort(host, port))
		if err != nil {
			return fmt.Errorf("%s: %w", address, err)
		}
		listener.Close()
	}
	for port := next.RTPPort; next.RTPPort != 0 && next.RTPPort != before.RTPPort && port <= next.RTPPort+1; port++ {
		host, _, _ := net.SplitHostPort(next.RTSP)
		socket, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.ParseIP(host), Port: port})
		if err != nil {
			return fmt.Errorf("rtp_port: %w", err)
		}
		socket.Close()
	}
	return nil
}

// apply makes the service serve a configuration, and leaves alone all that it does not change.
func (s *service) apply(c *config.Config) (err error) {
	var secure *tls.Config
	if c.TLS.Certificate != "" {
		secure, err = listen.TLSConfig(c.TLS.Certificate, c.TLS.Key)
		if err != nil {
			return err
		}
	}
	before := cmp.Or(s.config, c)
	s.config = c
	// First, so that no new port is ever open to the users of before.
	s.guard.SetPolicy(c.Access)

	// All is closed before anything is opened, since ports may change hands.
	if before.Web != c.Web || before.TLS != c.TLS {
		s.closeWeb()
	}
	if !reflect.DeepEqual(before.Listeners, c.Listeners) {
		s.closeServer()
	}
	s.remove(func(running *live.Camera) bool {
		return !slices.ContainsFunc(c.Cameras, func(entry *config.Camera) bool {
			return running.Keys().CanBecome(entry)
		})
	})
	s.settleHandovers(c.Cameras)

	if s.server == nil {
		err = s.openServer(c, secure)
	}
	if err == nil && s.web == nil && c.Web != "" {
		err = s.openWeb(c.Web, secure)
	}
	if err == nil {
		err = s.addCameras(c)
	}
	s.ready.Store(err == nil)
	if err != nil {
		return err
	}
	for _, camera := range s.cameras {
		s.setEventBroker(camera)
	}
	return nil
}

func (s *service) addCameras(c *config.Config) error {
	for place, entry := range c.Cameras {
		if at := s.indexOf(entry.Name); at >= 0 {
			s.mutex.Lock()
			s.cameras[place], s.cameras[at] = s.cameras[at], s.cameras[place]
			s.mutex.Unlock()
			s.cameras[place].Become(entry)
		} else if err := s.add(entry, place); err != nil {
			return err
		}
	}
	return nil
}
