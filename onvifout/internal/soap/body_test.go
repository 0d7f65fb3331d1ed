package soap

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/listen/listentest"
)

func TestBodyThatDoesNotEndIsRefusedAndClosed(t *testing.T) {
	for _, size := range []int{99, maxRequestSize} {
		synctest.Test(t, func(t *testing.T) {
			listener := listentest.NewListener()
			port := listen.NewPort(listener, listen.Options{MaxConnections: 1})
			server := listen.NewHTTP(port.Addr(), &Handler{}, zerolog.Nop())
			port.Serve(server.Handle)
			defer port.Close()
			defer server.Close()

			began := time.Now()
			conn := listener.Dial()
			testkit.Must(fmt.Fprintf(conn, "POST / HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n<", size))
			answer := string(testkit.Must(io.ReadAll(conn)))
			testkit.Equal(t, "the answer", strings.HasPrefix(answer, "HTTP/1.1 413 ") && strings.Contains(answer, "the request is incomplete"), true)
			// net/http lingers for half a second after a large body, so that the client gets the answer.
			testkit.Equal(t, "closed after", time.Since(began).Truncate(time.Second).String(), "15s")
			testkit.Equal(t, "large requests under way", len(largeRequests), 0)
		})
	}
}
