package dome_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/icholy/digest"
	"go.uber.org/goleak"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m)
}

const (
	password    = "s3cret"
	mainProfile = "<ProfileToken>Profile_1</ProfileToken>"
	source      = "<VideoSourceToken>VideoSource_1</VideoSourceToken>"
	fovSpace    = "http://www.onvif.org/ver10/tptz/PanTiltSpaces/TranslationSpaceFov"
)

var paths = map[string]string{
	"tds": "/onvif/device_service", "trt": "/onvif/Media", "tr2": "/onvif/Media2", "tev": "/onvif/Events",
	"tptz": "/onvif/PTZ", "timg": "/onvif/Imaging", "tmd": "/onvif/DeviceIO",
}

// A client calls one dome. Its with- methods return a changed copy.
type client struct {
	*dome.Dome
	t    *testing.T
	soap testkit.Client
	// base is the dome's URL. Without url, a call goes to the service of its prefix.
	base, url string
	header    string
	// signedAhead is added to the time of its tokens.
	signedAhead time.Duration
}

func start(t *testing.T, options dome.Options) client {
	options.User = "admin"
	options.Password = password
	d := testkit.Must(dome.Start(options))
	t.Cleanup(d.Close)
	return client{Dome: d, t: t, base: d.URL(), soap: testkit.Client{User: "admin", Password: password, Answers: &testkit.Answers{}}}
}

// onFakeClock runs a test against a dome that has no sockets.
func onFakeClock(t *testing.T, options dome.Options, test func(*testing.T, client)) {
	synctest.Test(t, func(t *testing.T) {
		options.User = "admin"
		options.Password = password
		options.Port = 80
		d, handler := dome.WithoutSockets(options)
		soap := testkit.Client{User: "admin", Password: password, HTTP: &http.Client{Transport: direct{handler}}}
		test(t, client{Dome: d, t: t, base: "http://127.0.0.1:80", soap: soap})
	})
}

// hungUp is the status that direct gives when the dome closes the connection.
const hungUp = 599

type direct struct{ handler http.Handler }

func (d direct) RoundTrip(r *http.Request) (response *http.Response, _ error) {
	defer func() {
		if cause := recover(); cause == http.ErrAbortHandler { //nolint:errorlint // It is a panic's value.
			response = &http.Response{StatusCode: hungUp, Body: io.NopCloser(strings.NewReader(""))}
		} else if cause != nil {
			panic(cause)
		}
	}()
	recorder := httptest.NewRecorder()
	d.handler.ServeHTTP(recorder, r)
	response = recorder.Result()
	response.Request = r
	return response, nil
}

func (c client) withURL(url string) client {
	c.url = url
	return c
}

func (c client) withHeader(header string) client {
	c.header = header
	return c
}

func (c client) withoutLogin() client {
	c.soap.User = ""
	return c
}

func (c client) try(operation string, arguments ...string) testkit.Answer {
	header := c.header
	if c.soap.User != "" {
		header += testkit.Token(c.soap.User, c.soap.Password, time.Now().Add(c.signedAhead))
	}
	url := c.url
	if url == "" {
		prefix, _, _ := strings.Cut(operation, ":")
		url = c.base + paths[prefix]
	}
	envelope := testkit.Envelope(header, operation, strings.Join(arguments, ""))
	if !strings.Contains(envelope, "xmlns:tptz=") {
		envelope = strings.Replace(envelope, " ", ` xmlns:tptz="http://www.onvif.org/ver20/ptz/wsdl" `, 1)
	}
	return c.soap.At(url).Post("application/soap+xml", envelope)
}

func (c client) call(operation string, arguments ...string) testkit.Answer {
	c.t.Helper()
	answer := c.try(operation, arguments...)
	if answer.Status != http.StatusOK {
		c.t.Fatalf("%s: %d %s", operation, answer.Status, answer.Body)
	}
	return answer
}

func (c client) works(operation string, arguments ...string) bool {
	return c.try(operation, arguments...).Status == http.StatusOK
}

// subscribe returns a client of a new pull point.
func (c client) subscribe(arguments ...string) client {
	c.t.Helper()
	return c.withURL(c.call("tev:CreatePullPointSubscription", arguments...).Text("Address"))
}

func (c client) tryPull(timeout string) testkit.Answer {
	return c.try("tev:PullMessages", element("Timeout", timeout), element("MessageLimit", "100"))
}

func (c client) pull() []testkit.Event {
	c.t.Helper()
	return testkit.Events(c.call("tev:PullMessages", element("Timeout", "PT0S"), element("MessageLimit", "100")).Body)
}

func (c client) place() []float64 {
	pan, tilt, zoom := c.Position()
	return []float64{pan, tilt, zoom}
}

func element(name string, content ...string) string {
	return "<" + name + ">" + strings.Join(content, "") + "</" + name + ">"
}

func panTilt(x, y float64) string {
	return fmt.Sprintf(`<tt:PanTilt x="%v" y="%v"/>`, x, y)
}

func zoom(x float64) string {
	return fmt.Sprintf(`<tt:Zoom x="%v"/>`, x)
}

func relayState(token, state string) string {
	return element("RelayOutputToken", token) + element("LogicalState", state)
}

func relayProperties(mode, delay string) string {
	return element("Properties", element("Mode", mode), element("DelayTime", delay), element("IdleState", "closed"))
}

func digestClient(password string) *http.Client {
	return digestOver(&http.Transport{DisableKeepAlives: true}, password)
}

func digestOver(transport http.RoundTripper, password string) *http.Client {
	return &http.Client{Transport: &digest.Transport{Username: "admin", Password: password, Transport: transport}}
}
