package services

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
)

// A newDevice has never been described. Nothing but Recall is asked of it.
type newDevice struct {
	virtual.Device
}

func (newDevice) Recall(virtual.DeviceInfo) virtual.DeviceInfo {
	return virtual.DeviceInfo{}
}

func TestAClientWaitsAWhileForTheFirstDescription(t *testing.T) {
	for name, c := range map[string]struct {
		describedAfter, answeredAfter time.Duration
		hasPTZ                        bool
	}{
		"a camera that answers": {time.Second, time.Second, true},
		"one that hangs":        {time.Hour, camera.FirstVideoWait, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			state := camera.New(camera.Config{
				CameraConfig: virtual.CameraConfig{Name: "cam", Device: newDevice{}},
				Announce:     func() {},
				Producer:     camera.NewProducer(zerolog.Nop()),
				Store:        testkit.Must(settings.Open("")),
				Guard:        access.NewGuard(access.Policy{Anonymous: true}, zerolog.Nop()),
			})
			defer state.Producer.Close()
			defer state.Close()
			dome := virtual.DeviceInfo{ID: "1", PTZConfiguration: `<PTZConfiguration token="p"/>`}
			describing := time.AfterFunc(c.describedAfter, func() { state.SetDevice(dome) })
			defer describing.Stop()

			began := time.Now()
			ctx := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
			body := strings.NewReader(testkit.Envelope("", "tds:GetServices", ""))
			answer := httptest.NewRecorder()
			NewHandler(state).ServeHTTP(answer, httptest.NewRequestWithContext(ctx, http.MethodPost, camera.DevicePath, body))
			testkit.Equal(t, name+": the wait", time.Since(began), c.answeredAfter)
			testkit.Equal(t, name+": status", answer.Code, http.StatusOK)
			testkit.Equal(t, name+": PTZ", strings.Contains(answer.Body.String(), ">"+xmlns.PTZ+"<"), c.hasPTZ)
		})
	}
}
