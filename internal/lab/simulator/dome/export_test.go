package dome

import "net/http"

// WithoutSockets returns a dome for a test on a fake clock, and its HTTP handler. It needs no Close.
func WithoutSockets(options Options) (*Dome, http.Handler) {
	d := newDome(options)
	return d, d.web.Handler
}
