package rtsp

import (
	"bufio"
	"encoding/base64"
	"io"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/socket"
)

const (
	tunnelAnswer = "HTTP/1.0 200 OK\r\nConnection: close\r\nCache-Control: no-store\r\nPragma: no-cache\r\n" +
		"Content-Type: application/x-rtsp-tunnelled\r\n\r\n"
)

// Tunnels serves RTSP over HTTP. A GET carries the answers and the media; one
// POST after another, with the same cookie, carries the requests in base64.
// gortsplib's own tunnel takes neither line breaks nor a second POST.
type Tunnels struct {
	accept func(*conn)
	log    zerolog.Logger

	mutex sync.Mutex
	open  map[string]*tunnel
}

// Or returns a handler that leaves all other requests to next.
func (ts *Tunnels) Or(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		cookie := r.Header.Get("X-Sessioncookie")
		if cookie == "" {
			next.ServeHTTP(w, r)
			return
		}
		raw, buffered, err := http.NewResponseController(w).Hijack()
		if err != nil {
			return
		}
		defer raw.Close()
		key := ipOf(raw.RemoteAddr()).String() + " " + cookie
		if r.Method == http.MethodPost {
			ts.serveRequests(key, raw, buffered.Reader, listen.IsSecure(r))
		} else {
			ts.serveAnswers(key, raw, listen.IsSecure(r))
		}
	})
}

func (ts *Tunnels) serveAnswers(key string, raw net.Conn, secure bool) {
	t := &tunnel{Conn: raw, secure: secure, closed: make(chan struct{})}
	t.requests, t.feed = net.Pipe()
	t.rtsp = &conn{Conn: t, writer: socket.NewWriter(t, nil), tcpOnly: true}
	defer t.Close()

	ts.mutex.Lock()
	_, taken := ts.open[key]
	if !taken {
		ts.open[key] = t
	}
	ts.mutex.Unlock()
	if taken {
		ts.refuse(raw, "another tunnel has this cookie")
		return
	}
	defer func() {
		ts.mutex.Lock()
		delete(ts.open, key)
		ts.mutex.Unlock()
	}()

	if _, err := io.WriteString(raw, tunnelAnswer); err != nil {
		return
	}
	ts.accept(t.rtsp)
	_, _ = io.Copy(io.Discard, raw) // This returns when either side closes.
}

func (ts *Tunnels) serveRequests(key string, raw net.Conn, body *bufio.Reader, secure bool) {
	ts.mutex.Lock()
	t := ts.open[key]
	ts.mutex.Unlock()
	if t == nil || t.secure != secure {
		ts.refuse(raw, "no GET has opened a tunnel with this cookie")
		return
	}
	finished := make(chan struct{})
	defer close(finished)
	go func() {
		select {
		case <-t.closed:
			raw.Close()
		case <-finished:
		}
	}()
	if err := t.pump(body); err != nil {
		ts.refuse(raw, "the content is not base64")
	}
	// Some clients open a POST for each request, so the end of one ends the tunnel only after a TEARDOWN.
	t.rtsp.writing.Lock()
	defer t.rtsp.writing.Unlock()
	if t.rtsp.finished.Load() {
		t.Close()
	}
}

func (ts *Tunnels) refuse(raw net.Conn, cause string) {
	ts.log.Debug().Stringer("client", raw.RemoteAddr()).Str("error", cause).Msg("tunnel refused")
}

// A tunnel is the GET connection, with the POSTs' content to read.
type tunnel struct {
	net.Conn
	rtsp           *conn
	requests, feed net.Conn
	secure         bool
	closed         chan struct{}
	once           sync.Once
}

// pump decodes quantum by quantum, since each request is padded on its own.
// It fails only on bad content.
func (t *tunnel) pump(body *bufio.Reader) error {
	var quantum, decoded []byte
	for {
		c, err := body.ReadByte()
		if err != nil {
			return nil
		}
		if c > ' ' {
			quantum = append(quantum, c)
		}
		if len(quantum) == 4 {
			decoded, err = base64.StdEncoding.AppendDecode(decoded, quantum)
			if err != nil {
				return err
			}
			quantum = quantum[:0]
		}
		if body.Buffered() == 0 && len(decoded) > 0 {
			if _, err := t.feed.Write(decoded); err != nil {
				return nil
			}
			decoded = decoded[:0]
		}
	}
}

func (t *tunnel) Read(b []byte) (int, error) {
	return t.requests.Read(b)
}

func (t *tunnel) SetReadDeadline(deadline time.Time) error {
	return t.requests.SetReadDeadline(deadline)
}

func (t *tunnel) Close() error {
	t.once.Do(func() { close(t.closed) })
	t.requests.Close()
	t.feed.Close()
	return t.Conn.Close()
}
