package listen_test

import (
	"fmt"
	"io"
	"net"
	"testing"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
)

func TestConnectionsAreCapped(t *testing.T) {
	var log testkit.Buffer
	port := testkit.Must(listen.Open("127.0.0.1:0", listen.Options{MaxConnections: 2, Log: zerolog.New(&log)}))
	defer port.Close()
	port.Serve(func(c *listen.Conn) {
		defer c.Close()
		_, _ = io.Copy(c, c) // It ends with the connection.
	})
	echoes := func() (net.Conn, bool) {
		conn := testkit.Must(net.Dial("tcp", port.Addr().String()))
		t.Cleanup(func() { conn.Close() })
		fmt.Fprint(conn, "ping")
		_, err := io.ReadFull(conn, make([]byte, 4))
		return conn, err == nil
	}

	first, one := echoes()
	_, two := echoes()
	_, three := echoes()
	testkit.Equal(t, "served", []bool{one, two, three}, []bool{true, true, false})
	log.Await(t, "there are too many")
	first.Close()
	testkit.Eventually(t, "a place", func() bool {
		_, served := echoes()
		return served
	})
}
