package rtsp

import (
	"fmt"
	"testing"
	"testing/synctest"

	"github.com/bluenviron/gortsplib/v5/pkg/base"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestConnectionsThatShareASessionTakeTurns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, _ := newRigInMemory(t)
		first, second := r.dial(t), r.dial(t)
		first.play(t, "/a", "0", "Transport: RTP/AVP;unicast;client_port=5000-5001\r\n")
		second.session = first.session

		// The first has its turn until it has read its answer.
		fmt.Fprintf(first, "PAUSE %s/a RTSP/1.0\r\nCSeq: 1\r\n%s\r\n", first.base, first.session)
		synctest.Wait()
		fmt.Fprintf(second, "PLAY %s/a RTSP/1.0\r\nCSeq: 1\r\n%s\r\n", second.base, second.session)
		synctest.Wait()
		testkit.Equal(t, "readers meanwhile", r.a.Readers(), 0)
		r.dial(t).play(t, "/b", "0", overTCP) // No other session waits.

		testkit.Equal(t, "PAUSE", testkit.Must(first.in.ReadResponse()).StatusCode, base.StatusOK)
		testkit.Equal(t, "PLAY", testkit.Must(second.in.ReadResponse()).StatusCode, base.StatusOK)
		testkit.Equal(t, "readers", r.a.Readers(), 1)
		synctest.Wait()
		r.locks.mutex.Lock()
		defer r.locks.mutex.Unlock()
		testkit.Equal(t, "locks left", len(r.locks.holders)+len(r.locks.held), 0)
	})
}
