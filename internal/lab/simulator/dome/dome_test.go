package dome_test

import (
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestLogins(t *testing.T) {
	c := start(t, dome.Options{})
	const operation = "tds:GetDeviceInformation"
	anonymous := c.withoutLogin()
	testkit.Equal(t, "no login", anonymous.try(operation).Status, http.StatusUnauthorized)
	testkit.Equal(t, "wrong password", anonymous.withHeader(testkit.Token("admin", "x", time.Now())).try(operation).Fault(), "ter:NotAuthorized")
	repeated := anonymous.withHeader(testkit.Token("admin", password, time.Now()))
	testkit.Equal(t, "a token twice", []bool{repeated.works(operation), repeated.works(operation)}, []bool{true, false})
	c.ShiftClock(-time.Hour)
	testkit.Equal(t, "a token from another time", c.works(operation), false)
	for given, want := range map[string]bool{password: true, "wrong": false} {
		anonymous.soap.HTTP = digestClient(given)
		testkit.Equal(t, "Digest with "+given, anonymous.works(operation), want)
	}
}

func TestCallsAreRecordedAndIntercepted(t *testing.T) {
	c := start(t, dome.Options{})
	c.withoutLogin().try("tds:SystemReboot")
	c.Intercept(func(operation string, w http.ResponseWriter, _ *http.Request) bool {
		w.WriteHeader(http.StatusTeapot)
		return operation == "SetRelayOutputState"
	})
	testkit.Equal(t, "status", c.try("tds:SetRelayOutputState", relayState(dome.GateRelay, "active")).Status, http.StatusTeapot)
	testkit.Equal(t, "relay", c.Relay(dome.GateRelay), false)
	c.Intercept(nil)
	c.call("tptz:Stop", mainProfile)
	calls := c.Calls()
	testkit.Equal(t, "refused", []bool{calls[0].Refused, calls[1].Refused, calls[2].Refused}, []bool{true, false, false})
	stop := calls[2]
	testkit.Equal(t, "call", []string{stop.Service, stop.Operation, stop.Body}, []string{"ptz", "Stop", element("tptz:Stop", mainProfile)})
	testkit.Equal(t, "header", strings.Contains(stop.Header, "<Username>admin<"), true)
}

func TestCloseEndsAHangingCallAndFreesThePorts(t *testing.T) {
	c := start(t, dome.Options{Patrol: true})
	c.play(dome.MainProfile)
	c.Intercept(func(_ string, _ http.ResponseWriter, r *http.Request) bool {
		<-r.Context().Done()
		return true
	})
	failed := make(chan error)
	go func() {
		_, err := http.Post(c.base+paths["tds"], "application/soap+xml", strings.NewReader(testkit.Envelope("", "tds:GetServices", "")))
		failed <- err
	}()
	testkit.Eventually(t, "the call", func() bool { return len(c.Calls()) == 2 })
	c.Close()
	testkit.Equal(t, "the call fails", <-failed != nil, true)
	port := testkit.Must(strconv.Atoi(testkit.Must(url.Parse(c.base)).Port()))
	testkit.Equal(t, "URL", start(t, dome.Options{Port: port, RTSPPort: c.RTSPPort()}).URL(), c.base)
}

func TestStartNamesWhatIsWrong(t *testing.T) {
	taken := testkit.Listen(t).Addr().(*net.TCPAddr).Port
	for _, row := range []struct {
		options dome.Options
		text    string
	}{
		{dome.Options{Port: taken}, "in use"},
		{dome.Options{RTSPPort: taken}, "in use"},
		{dome.Options{GOP: -1}, "GOP"},
		{dome.Options{Quirks: []dome.Quirk{"it flies"}}, "it flies"},
	} {
		_, err := dome.Start(row.options)
		testkit.Fails(t, err, row.text)
	}
}

func TestPullPoints(t *testing.T) {
	onFakeClock(t, dome.Options{}, func(t *testing.T, c client) {
		c.SetMotion(true)
		c.Raise(dome.Event{Topic: "tns1:VideoSource/Flash"})
		subscription := c.subscribe(element("Filter", element("TopicExpression", "tns1:VideoSource//.")), element("InitialTerminationTime", "PT10S"))
		initial := subscription.pull()
		testkit.Equal(t, "initial states", testkit.Values(initial, "", "State"), []string{"true"})
		testkit.Equal(t, "operation", initial[0].Operation, "Initialized")

		time.AfterFunc(30*time.Second, func() { c.SetMotion(false) })
		changed := testkit.Events(subscription.tryPull("PT1M").Body)
		testkit.Equal(t, "a pull that waits", []string{changed[0].Operation, changed[0].Data["State"]}, []string{"Changed", "false"})
		subscription.call("tev:SetSynchronizationPoint")
		testkit.Equal(t, "operation", subscription.pull()[0].Operation, "Initialized")

		subscription.call("wsnt:Renew", element("TerminationTime", "PT1H"))
		time.Sleep(59 * time.Minute)
		testkit.Equal(t, "renewed", c.Subscriptions(), 1)
		time.Sleep(time.Minute)
		testkit.Equal(t, "expired", len(subscription.tryPull("PT1S").All("ResourceUnknownFault")), 1)

		time.AfterFunc(time.Second, c.ForgetSubscriptions)
		testkit.Equal(t, "forgotten during a pull", len(c.subscribe(element("Filter", element("TopicExpression", "tns1:None"))).
			tryPull("PT1M").All("ResourceUnknownFault")), 1)
		c.subscribe().call("wsnt:Unsubscribe")
		testkit.Equal(t, "left", c.Subscriptions(), 0)
	})
}

func BenchmarkMove(b *testing.B) {
	_, handler := dome.WithoutSockets(dome.Options{User: "admin", Password: password})
	soap := testkit.Client{URL: "http://127.0.0.1/onvif/PTZ", User: "admin", Password: password, HTTP: &http.Client{Transport: direct{handler}}}
	c := client{soap: soap, url: soap.URL}
	for b.Loop() {
		if !c.works("tptz:ContinuousMove", mainProfile, element("Velocity", panTilt(0.5, 0))) {
			b.Fatal("the move failed")
		}
	}
}
