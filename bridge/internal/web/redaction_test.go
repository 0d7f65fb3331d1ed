package web

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestOnlyAdministratorsSeeWhereADeviceIs(t *testing.T) {
	b := &fakeBridge{status: Status{Cameras: []Camera{
		{Device: &Device{}, LastError: "lookup dome.example: no such host", Sources: []Source{
			{Address: "http://dome.example"},
			{Address: "rtsp://192.0.2.7/user=onvifuser", Error: "dial tcp 192.0.2.8:554, [2001:db8::1]:554: refused"},
		}},
		{Sources: []Source{{Address: "rtsp://192.0.2.99/a"}}},
	}}}
	for _, role := range []access.Role{access.Viewer, access.Operator, access.Administrator} {
		config := configFor(b)
		config.Guard = access.NewGuard(access.Policy{Users: []access.User{{Name: "viewer", Password: "s3cret", Role: role}}}, zerolog.Nop())
		status := ask(t.Context(), config, http.MethodGet, "/status.json", "s3cret").Body.String()
		for _, secret := range []string{"dome.example", "192.0.2.7", "192.0.2.8", "2001:db8", "onvifuser"} {
			testkit.Equal(t, secret, strings.Contains(status, secret), role == access.Administrator)
		}
		testkit.Equal(t, "the cause", strings.Contains(status, "no such host"), true)
		testkit.Equal(t, "a camera without a device", strings.Contains(status, "192.0.2.99"), true)
	}
}
