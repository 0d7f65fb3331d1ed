package onvifout

import (
	"net/http"
	"sync"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
)

// A cameraPort is where a camera's services listen. Between two runs of the camera, requests wait.
type cameraPort struct {
	address  string
	options  listen.Options
	listener *listen.Port
	http     *listen.HTTP

	mutex   sync.Mutex
	handler http.Handler
	// resumed is closed while there is a handler.
	resumed chan struct{}
}

func openCameraPort(address string, options listen.Options, log zerolog.Logger) (*cameraPort, error) {
	listener, err := listen.Open(address, options)
	if err != nil {
		return nil, err
	}
	p := &cameraPort{address: address, options: options, listener: listener, resumed: make(chan struct{})}
	p.http = listen.NewHTTP(listener.Addr(), p, log)
	listener.Serve(p.http.Handle)
	return p, nil
}

func (p *cameraPort) suits(address string, options listen.Options) bool {
	return p.address == address && p.options.TLS == options.TLS && p.options.RequireTLS == options.RequireTLS
}

func (p *cameraPort) resume(handler http.Handler) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.handler = handler
	close(p.resumed)
}

func (p *cameraPort) pause() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.handler = nil
	p.resumed = make(chan struct{})
}

func (p *cameraPort) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	for {
		p.mutex.Lock()
		handler, resumed := p.handler, p.resumed
		p.mutex.Unlock()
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

func (p *cameraPort) close() {
	p.http.Close()
	p.listener.Close()
}
