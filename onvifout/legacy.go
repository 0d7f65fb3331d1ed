package onvifout

import (
	"net/http"
	"sync"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services"
)

// A legacy is the part of a camera that a restart leaves alone. Recorders take
// minutes to notice that a subscription is gone, and some never do.
type legacy struct {
	hub   *services.Hub
	front *front
}

func (l *legacy) ClosePort() {
	if l.front != nil {
		l.front.close()
		l.front = nil
	}
}

func (l *legacy) Close() {
	l.hub.Close()
	l.ClosePort()
}

// A front is a camera's port. Between two runs of the camera, requests wait.
type front struct {
	address string
	options listen.Options
	port    *listen.Port
	http    *listen.HTTP

	mutex   sync.Mutex
	handler http.Handler
	// resumed is closed while there is a handler.
	resumed chan struct{}
}

func openFront(address string, options listen.Options, log zerolog.Logger) (*front, error) {
	port, err := listen.Open(address, options)
	if err != nil {
		return nil, err
	}
	f := &front{address: address, options: options, port: port, resumed: make(chan struct{})}
	f.http = listen.NewHTTP(port.Addr(), f, log)
	port.Serve(f.http.Handle)
	return f, nil
}

func (f *front) suits(address string, options listen.Options) bool {
	return f.address == address && f.options.TLS == options.TLS && f.options.RequireTLS == options.RequireTLS
}

func (f *front) resume(handler http.Handler) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.handler = handler
	close(f.resumed)
}

func (f *front) pause() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.handler = nil
	f.resumed = make(chan struct{})
}

func (f *front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	for {
		f.mutex.Lock()
		handler, resumed := f.handler, f.resumed
		f.mutex.Unlock()
		if handler != nil {
			handler.ServeHTTP(w, r)
			return
		}
		select {
		case <-resumed:
		case <-r.Context().Done():
			return
		}
	}
}

func (f *front) close() {
	f.http.Close()
	f.port.Close()
}
