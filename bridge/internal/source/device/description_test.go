package device

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

func TestOneBadReplyTakesNothingAway(t *testing.T) {
	withRig(t, func(r *rig, config *Config) {
		config.Relays = true
		r.answers["GetRelayOutputs"] = says(`<RelayOutputs token="1"/>`)
	}, func(t *testing.T, r *rig) {
		r.answer("GetRelayOutputs", says("<broken"))
		wait(2 * descriptionLife)
		testkit.Equal(t, "after a broken reply", r.Summary().Offers, []string{"ptz", "relays", "events"})
		r.answer("GetRelayOutputs", says(""))
		wait(2 * incompleteLife)
		testkit.Equal(t, "after an empty list", r.Summary().Offers, []string{"ptz", "events"})
	})
}

func TestACameraThatStopsAnsweringIsNoticedAndKeepsItsStream(t *testing.T) {
	withRig(t, withoutEvents, func(t *testing.T, r *rig) {
		r.answer("GetSystemDateAndTime", hangs)
		wait(checkInterval + 3*endpoint.DefaultTimeout)
		testkit.Equal(t, "told", r.take(), "device down")
		testkit.Equal(t, "stream", testkit.Must(r.Stream(t.Context(), 0, false)).WithPassword(), "rtsp://user:pa55word@camera.example/a")
	})
}

func TestAWrongPasswordIsTriedSeldom(t *testing.T) {
	const refused = "<Fault><Code><Subcode><Value>ter:NotAuthorized</Value></Subcode></Code></Fault>"
	withRig(t, func(r *rig, _ *Config) { r.answers["GetServices"] = says(refused) }, func(t *testing.T, r *rig) {
		wait(time.Minute)
		testkit.Equal(t, "tries in a minute", len(r.called("GetServices")), 7)
		testkit.Fails(t, r.forward("tptz:Stop", "", virtual.Stops), "refused the bridge's own login")
	})
}

func TestOnlyTheSameCameraIsRecalled(t *testing.T) {
	config := func(address string) Config {
		return Config{Address: testkit.Must(endpoint.Parse(address, "")), Relays: true}
	}
	first := config("http://u:old@cam")
	stored := virtual.DeviceInfo{ID: first.id(), PTZConfiguration: "<a/>", Relays: []string{"<b/>"}}
	recall := func(address string) virtual.DeviceInfo {
		d := New(config(address), nil, zerolog.Nop())
		defer d.Close()
		return d.Recall(stored)
	}
	testkit.Equal(t, "a new password, and no PTZ wanted", recall("http://u:new@cam"), virtual.DeviceInfo{ID: stored.ID, Relays: stored.Relays})
	testkit.Equal(t, "another camera", recall("http://u:old@other"), virtual.DeviceInfo{})
}

func TestTheLoginGoesToNoOtherHost(t *testing.T) {
	c := newClient(&Config{Address: testkit.Must(endpoint.Parse("https://u:p@cam:8443", ""))})
	for given, want := range map[string]string{
		"http://10.0.0.1/onvif/sub?id=1":      "https://cam:8443/onvif/sub?id=1",
		"https://10.0.0.1:1024/a http://b/c":  "https://cam:1024/a https://cam:8443/a",
		"https://10.0.0.1:8443:8443/a":        "https://cam:8443/a",
		"http:///a":                           "https://cam:8443/a",
		"/a":                                  "https://cam:8443/a",
		"https://x:y@[fe80::1%25eth0]:8443/a": "https://cam:8443/a",
		"https://evil:8443?@other/":           "https://cam:8443?@other/",
		"file:///etc/passwd":                  "https://cam:8443/etc/passwd",
	} {
		g, isValid := parseGiven(given)
		testkit.Equal(t, given, fmt.Sprint(isValid, " ", strings.Join(c.subscriptionURLs(g), " ")), "true "+want)
	}
}

func TestSecretsAreHiddenAndDataIsNot(t *testing.T) {
	for _, c := range []struct{ login, given, want string }{
		{"admin:12345", `<P x="0.123456" token="1"><Name>admin</Name></P>`, `<P x="0.123456" token="1"><Name>admin</Name></P>`},
		{"admin:12345", `<Name>12345</Name>`, `<Name>***</Name>`},
		{"admin:secret", `<Name>u%3Dadmin%26p%3Dsecret</Name>`, `<Name>u%3D***%26p%3D***</Name>`},
		{"admin:secret", `<R xmlns:x="http://192.0.2.1/x"><x:Name>cam192.0.2.1</x:Name></R>`, `<R xmlns:x="http://***/x"><x:Name>cam***</x:Name></R>`},
		{"admin:onvif", `<R a="http://www.onvif.org/ver10/x">http://www.onvif.org/?onvif</R>`, `<R a="http://www.onvif.org/ver10/x">***</R>`},
		{"admin:1", `<P x="1" token="1"/>`, `<P x="1" token="1"/>`},
		{"admin:p@ss", `<Name u="at 192.0.2.1">rtsp://admin:p%40ss@10.1.1.1/a by admin</Name>`, `<Name u="at ***">*** by ***</Name>`},
		{"admin:p@ss", `<R><Security><Nonce>n</Nonce></Security><Name>192.0.2.10</Name></R>`, `<R><Name>192.0.2.10</Name></R>`},
	} {
		var s secrets
		s.start(testkit.Must(endpoint.Parse("http://"+c.login+"@192.0.2.1", "")))
		testkit.Equal(t, c.given, string(serialize(s.clean(testkit.XML([]byte(c.given))))), c.want)
	}
}

// Whatever a camera replies, what the bridge makes of it is well-formed XML without the password.
func FuzzReply(f *testing.F) {
	f.Add(`<Envelope><Body><q:AResponse xmlns:tt="urn:x" a="tt:b"><tt:C xsi:type="d">pa55word &amp &#1; \xFF</tt:C></q:AResponse></Body></Envelope>`)
	f.Add(`<Envelope><Body><Fault><faultcode>pa55word</faultcode><faultstring>pa55word</faultstring></Fault></Body></Envelope>`)
	f.Add("<Envelope><Body><AResponse>" + twoViews + "</AResponse></Body></Envelope>")
	f.Add(`<Envelope><Body><Response><Message><Message><Data><SimpleItem Name="State" Value="1"/></Data></Message></Message></Response></Body></Envelope>`)
	c := newClient(&Config{Address: testkit.Must(endpoint.Parse("http://user:pa55word@cam", ""))})
	f.Fuzz(func(t *testing.T, body string) {
		response, err := c.readReply(&http.Response{StatusCode: http.StatusOK}, []byte(body))
		if err != nil {
			testkit.Equal(t, "the password is told", slices.Contains(strings.Fields(clientFault(err).Reason), "pa55word"), false)
			return
		}
		for _, e := range response.SelectElements("Profiles") {
			new(profile).add(e, xmlns.Media)
		}
		n := newNotification(c.secrets.clean(response))
		if n.isOn {
			testkit.Equal(t, "it is ended", n.ended().isOff, true)
		}
		testkit.Equal(t, "the password is told", bytes.Contains(n.xml, []byte(">pa55word<")), false)
		testkit.WellFormed(t, bytes.ReplaceAll(n.xml, []byte("\n"), []byte(" ")))
	})
}

func TestEachWayToRefuseALoginIsKnown(t *testing.T) {
	c := newClient(&Config{Address: testkit.Must(endpoint.Parse("http://user:pa55word@cam", ""))})
	const fault = "<Envelope><Body><Fault><faultstring>The security token could not be authenticated or authorized</faultstring></Fault></Body></Envelope>"
	_, err := c.readReply(&http.Response{StatusCode: http.StatusBadRequest}, []byte(fault))
	testkit.Equal(t, "WS-Security's words are a refusal", IsRefusal(err), true)
	testkit.Equal(t, "Basic is found", findChallenge(http.Header{"Www-Authenticate": {"Negotiate", `Basic realm="r"`}}) != nil, true)
}
