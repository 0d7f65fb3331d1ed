package listen

import (
	"context"
	"log"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"
)

const (
	// RequestTimeout is how long a client may take to send a request.
	RequestTimeout = 15 * time.Second
	idleTimeout    = 2 * time.Minute
	// WriteTimeout is how long a client may refuse to read.
	WriteTimeout = 30 * time.Second
)

type secureKey struct{}

// An HTTP server answers the connections that it is given.
type HTTP struct {
	server *http.Server
	queue  *Queue
	done   sync.WaitGroup
}

// NewHTTP starts a server. Handlers may take as long as they like, since the
// write timeout counts from each write.
func NewHTTP(address net.Addr, handler http.Handler, logger zerolog.Logger) *HTTP {
	h := &HTTP{queue: NewQueue(address), server: &http.Server{
		Handler:           logRefusals(handler, logger),
		ReadHeaderTimeout: RequestTimeout,
		ReadTimeout:       RequestTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    32 << 10,
		ErrorLog:          log.New(errorWriter{logger}, "", 0),
		ConnContext: func(ctx context.Context, conn net.Conn) context.Context {
			c, _ := conn.(impatientConn)
			return context.WithValue(ctx, secureKey{}, c.Secure)
		},
	}}
	h.done.Go(func() { _ = h.server.Serve(h.queue) }) // It ends only when closed.
	return h
}

// Handle serves one connection.
func (h *HTTP) Handle(c *Conn) {
	h.queue.Push(impatientConn{c})
}

// Close gives the answers under way a moment, and closes all connections.
func (h *HTTP) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), 200*time.Millisecond)
	defer cancel()
	if h.server.Shutdown(ctx) != nil {
		h.server.Close()
	}
	h.queue.Close()
	h.done.Wait()
}

// IsSecure reports whether a request came over TLS.
func IsSecure(r *http.Request) bool {
	secure, _ := r.Context().Value(secureKey{}).(bool)
	return secure
}

type impatientConn struct {
	*Conn
}

func (c impatientConn) Write(b []byte) (int, error) {
	if err := c.SetWriteDeadline(time.Now().Add(WriteTimeout)); err != nil {
		return 0, err
	}
	return c.Conn.Write(b)
}

type errorWriter struct {
	log zerolog.Logger
}

func (w errorWriter) Write(line []byte) (int, error) {
	w.log.Error().Str("error", strings.TrimSpace(string(line))).Msg("HTTP server")
	return len(line), nil
}
