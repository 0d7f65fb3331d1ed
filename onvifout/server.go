// Package onvifout presents virtual ONVIF cameras: their streams, services,
// events and discovery. Only package bridge can configure it; other programs
// use that package, or package metadata for the XML alone.
//
// The package itself owns each camera's port, and joins these parts in its internal folder:
//
//	services   the ONVIF operations, in a folder for each service
//	soap       envelopes, faults and dispatch
//	rtsp       streams, sessions and the HTTP tunnel
//	events     properties, and the queues of subscriptions
//	forward    events to MQTT
//	discovery  WS-Discovery
//	settings   the state file
//	loss       the count of what did not reach a client
//
// The bridge's goroutines bring video and documents, and never wait for a
// client. Each client's connection is served by goroutines of its own.
package onvifout

import (
	"fmt"
	"net"
	"net/netip"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/discovery"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
)

const (
	maxRTSPConnections = 4096
	// maxCameraConnections lets every subscription pull at once, twice over.
	maxCameraConnections = 512
)

type server struct {
	config    virtual.ServerConfig
	store     *settings.Store
	rtsp      *rtsp.Server
	discovery *discovery.Responder
}

// NewServer starts a server without cameras.
func NewServer(config virtual.ServerConfig) (virtual.Server, error) {
	s := &server{config: config}
	var err error
	s.store, err = settings.Open(config.StateFile)
	if err != nil {
		return nil, fmt.Errorf("state: %w", err)
	}
	s.store.Log = config.Log
	s.rtsp, err = rtsp.NewServer(rtsp.Config{
		Address: config.RTSP, RTPPort: config.RTPPort, Listen: s.listenOptions(maxRTSPConnections), Guard: config.Guard, Log: config.Log,
	})
	if err != nil {
		return nil, fmt.Errorf("rtsp: %w", err)
	}
	if config.Discovery {
		s.discovery = discovery.NewResponder(config.Log)
	}
	return s, nil
}

func (s *server) listenOptions(maxConnections int) listen.Options {
	return listen.Options{MaxConnections: maxConnections, TLS: s.config.TLS, RequireTLS: s.config.RequireTLS, Log: s.config.Log, Listen: s.config.Listen}
}

func (s *server) Close() {
	if s.discovery != nil {
		s.discovery.Close()
	}
	s.rtsp.Close()
	if err := s.store.Close(); err != nil {
		s.config.Log.Error().Err(err).Msg("the last counts are lost")
	}
}

func addrPort(address *net.TCPAddr) netip.AddrPort {
	return netip.AddrPortFrom(address.AddrPort().Addr().Unmap(), address.AddrPort().Port())
}
