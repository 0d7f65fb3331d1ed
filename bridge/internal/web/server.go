// Package web serves the status page, health checks and metrics. It owns their
// port and each camera's Monitor. All that it changes in the bridge is the lines and zones that are drawn.
//
// Each request has a goroutine, which reads the bridge through the Bridge
// interface. A camera's goroutines write to its Monitor, which has a mutex and
// never waits for a viewer.
package web

import (
	"crypto/tls"
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"net/http"
	"net/netip"
	"net/url"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
)

const maxConnections = 128

//go:embed page
var page embed.FS

// Config configures a Server.
type Config struct {
	Address string
	TLS     *tls.Config
	Guard   *access.Guard
	Log     zerolog.Logger
	Version string
	Bridge  Bridge
}

// A Server answers on one port.
type Server struct {
	config Config
	port   *listen.Port
	http   *listen.HTTP
}

// Listen starts a Server.
func Listen(config Config) (*Server, error) {
	port, err := listen.Open(config.Address, listen.Options{MaxConnections: maxConnections, TLS: config.TLS, Log: config.Log})
	if err != nil {
		return nil, err
	}
	s := &Server{config: config, port: port}
	s.http = listen.NewHTTP(port.Addr(), s.handler(), config.Log)
	port.Serve(s.http.Handle)
	return s, nil
}

// Addr returns the address that the server listens on.
func (s *Server) Addr() netip.AddrPort {
	return s.port.Addr().AddrPort()
}

// Close ends all connections.
func (s *Server) Close() {
	s.http.Close()
	s.port.Close()
}

func (s *Server) handler() http.Handler {
	files, _ := fs.Sub(page, "page") // The name is valid.
	guarded := http.NewServeMux()
	guarded.Handle("GET /", http.FileServerFS(files))
	guarded.HandleFunc("GET /status.json", s.serveStatus)
	guarded.Handle("GET /metrics", metricsHandler(s.config.Bridge, s.config.Version))
	guarded.HandleFunc("GET /live/{camera...}", s.serveLive)
	guarded.HandleFunc("GET /rules/{camera...}", s.serveRules)
	// A page on another site must not borrow the login that a browser has kept.
	guarded.Handle("POST /rules/{camera...}", http.NewCrossOriginProtection().Handler(http.HandlerFunc(s.changeRule)))

	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", s.serveReadiness)
	mux.Handle("/", s.config.Guard.Require(access.Viewer, guarded))

	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// Should a camera's text ever be taken for markup, it could neither run nor load anything.
		w.Header().Set("Content-Security-Policy", "default-src 'self'; media-src blob:; frame-ancestors 'none'; base-uri 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		mux.ServeHTTP(w, r)
	})
}

func (s *Server) serveReadiness(w http.ResponseWriter, _ *http.Request) {
	if s.config.Bridge.Ready() {
		fmt.Fprintln(w, "ok")
	} else {
		http.Error(w, "starting or stopping", http.StatusServiceUnavailable)
	}
}

func (s *Server) serveStatus(w http.ResponseWriter, r *http.Request) {
	status := s.config.Bridge.Status((&url.URL{Host: r.Host}).Hostname())
	status.Version = s.config.Version
	if access.LoginOf(r).Role < access.Administrator {
		status.hideDevices()
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(status) // The client has gone.
}
