package bridge

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

func TestACameraThatCannotRestartIsTriedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log, out := &testkit.Buffer{}, &testkit.Output{}
		s := newService(zerolog.New(log))
		s.newServer = func(virtual.ServerConfig) (virtual.Server, error) { return out, nil }
		config := testkit.Must(ParseConfig([]byte(onLoopback + withUsers + "cameras:\n" + entry("cam", "format: json"))))
		ctx, stop := context.WithCancel(t.Context())
		ended := make(chan error)
		go func() { ended <- s.run(ctx, config, Options{}) }()
		after := func(d time.Duration) string {
			time.Sleep(d)
			synctest.Wait()
			return fmt.Sprintf("ready: %t, cameras: %d", s.Ready(), len(s.Status("").Cameras))
		}
		testkit.Equal(t, "at first", after(0), "ready: true, cameras: 1")

		out.Refuse(errors.New("the port is taken"))
		out.Config().Reboot()
		testkit.Equal(t, "while it cannot start", after(time.Minute), "ready: false, cameras: 0")
		testkit.Equal(t, "log lines", strings.Count(log.String(), "the port is taken"), 1)
		out.Refuse(nil)
		testkit.Equal(t, "once it can", after(retryInterval), "ready: true, cameras: 1")
		testkit.Equal(t, "its subscriptions are handed on", out.Config().Legacy != nil, true)
		testkit.Equal(t, "motion starts once", testkit.Values(testkit.Events(out.Documents()...), "MotionAlarm", "State"), []string{"false"})
		stop()
		testkit.Check(<-ended)
	})
}
