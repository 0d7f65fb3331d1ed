package socket_test

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"testing/iotest"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/socket"
)

func TestWritesStayWholeAndInOrderPastAFullSocket(t *testing.T) {
	listener := testkit.Listen(t)
	out := testkit.Must(net.Dial("tcp", listener.Addr().String()))
	in := socket.Buffered(testkit.Must(listener.Accept()))
	defer in.Close()

	testkit.Check(in.SetReadDeadline(time.Now()))
	if _, err := in.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("past the deadline: %v", err)
	}
	testkit.Check(in.SetReadDeadline(time.Time{}))

	w, large := socket.NewWriter(out, out), bytes.Repeat([]byte("0123456789"), 3<<20)
	try := func(b []byte) [2]bool {
		accepted, finished := w.TryWrite(b)
		return [2]bool{accepted, finished}
	}
	testkit.Equal(t, "small, large, and one more", [][2]bool{try([]byte("first")), try(large), try([]byte("refused"))},
		[][2]bool{{true, true}, {true, false}, {false, false}})
	go func() {
		testkit.Must(w.Write([]byte("last")))
		out.Close()
	}()
	if got := testkit.Must(io.ReadAll(iotest.HalfReader(in))); string(got) != "first"+string(large)+"last" {
		t.Errorf("got %d bytes, or the wrong ones", len(got))
	}
}
