package listen_test

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/listen/listentest"
)

const get = "GET / HTTP/1.1\r\nHost: x\r\n\r\n"

// connect returns a connection to an HTTP server in memory.
func connect(t *testing.T, handler http.HandlerFunc) net.Conn {
	t.Helper()
	listener := listentest.NewListener()
	port := listen.NewPort(listener, listen.Options{MaxConnections: 1})
	server := listen.NewHTTP(port.Addr(), handler, zerolog.Nop())
	port.Serve(server.Handle)
	t.Cleanup(port.Close)
	t.Cleanup(server.Close)
	conn := listener.Dial()
	t.Cleanup(func() { conn.Close() })
	return conn
}

func TestIdleAndSlowConnectionsAreClosed(t *testing.T) {
	for name, c := range map[string]struct {
		sent string
		want time.Duration
	}{
		"nothing at all":           {"", 10 * time.Second},
		"a head that does not end": {"POST / HTTP/1.1\r\nHost: x\r\n", 15 * time.Second},
		"idle after an answer":     {get, 120 * time.Second},
	} {
		synctest.Test(t, func(t *testing.T) {
			conn := connect(t, func(http.ResponseWriter, *http.Request) {})
			testkit.Must(io.WriteString(conn, c.sent))
			testkit.Equal(t, name, listentest.TimeToHangUp(conn).String(), c.want.String())
		})
	}
}

func TestClientThatDoesNotReadIsClosed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn := connect(t, func(http.ResponseWriter, *http.Request) {})
		testkit.Must(io.WriteString(conn, get))
		time.Sleep(30*time.Second - time.Millisecond)
		synctest.Wait()
		// Once the other end of a pipe is closed, it takes no deadline.
		testkit.Equal(t, "open just before 30 s", conn.SetDeadline(time.Time{}) == nil, true)
		time.Sleep(time.Millisecond)
		synctest.Wait()
		testkit.Fails(t, conn.SetDeadline(time.Time{}), "closed")
	})
}

// A pull waits for up to 5 minutes.
func TestHandlerMayTakeLongerThanEveryTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn := connect(t, func(w http.ResponseWriter, r *http.Request) {
			select {
			case <-time.After(5 * time.Minute):
				w.WriteHeader(http.StatusAccepted)
			case <-r.Context().Done():
			}
		})
		testkit.Must(io.WriteString(conn, get))
		testkit.Equal(t, "status", testkit.Must(http.ReadResponse(bufio.NewReader(conn), nil)).StatusCode, http.StatusAccepted)
	})
}
