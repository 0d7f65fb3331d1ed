package bridge

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func (r *running) as(user string) testkit.Client {
	c := r.client()
	c.User = user
	return c
}

func TestRoles(t *testing.T) {
	t.Parallel()
	r := startBridge(t, "format: vcasys, metadata: absent")
	for user, want := range map[string]int{"nobody": 0, "viewer": 1, "operator": 2, "admin": 3} {
		for level, operation := range []string{"trt:GetProfiles", "trt:CreateProfile", "tds:GetUsers"} {
			testkit.Equal(t, user+" "+operation, r.as(user).Try(operation, "").Fault() == "", level < want)
		}
	}
	owned := subscribe(t, r.as("operator"), "")
	testkit.Equal(t, "another's subscription", r.as("viewer").At(owned.URL).Try("wsnt:Unsubscribe", "").Fault(), "wsrf-r:ResourceUnknownFault")
	testkit.Equal(t, "without a login", r.as("").At(owned.URL).Try("tev:PullMessages", "").Status, http.StatusUnauthorized)
	owned.Call(t, "wsnt:Unsubscribe", "")
}

func TestTokens(t *testing.T) {
	t.Parallel()
	r := startBridge(t, "format: vcasys, metadata: absent")
	fault := func(token string) string {
		return r.client().Post("text/xml", testkit.Envelope(token, "tds:GetScopes", "")).Fault()
	}
	token := func(skew time.Duration) string { return testkit.Token("admin", password, time.Now().Add(skew)) }
	used := token(4 * time.Minute)
	testkit.Equal(t, "first use", fault(used), "")
	testkit.Eventually(t, "a replay to be refused", func() bool { return fault(used) == "ter:NotAuthorized" })
	for name, bad := range map[string]string{
		"old": token(-2 * time.Hour), "plain": strings.Replace(token(0), "PasswordDigest", "PasswordText", 1),
		"no nonce": strings.ReplaceAll(token(0), "Nonce>", "Other>"), "no date": strings.ReplaceAll(token(0), "Created", "Other"),
	} {
		testkit.Equal(t, name, fault(bad), "ter:NotAuthorized")
	}
	if !regexp.MustCompile(`the client's clock is 2h0m\d+s behind the bridge's`).MatchString(r.log.String()) {
		t.Error("the skew is not explained")
	}
}

func TestBaseNotification(t *testing.T) {
	t.Parallel()
	var attempts, connections atomic.Int32
	notifications := make(chan []byte, 100)
	consumer := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if attempts.Add(1) == 2 {
			w.WriteHeader(http.StatusInternalServerError)
		}
		notifications <- testkit.Must(io.ReadAll(r.Body))
	}))
	consumer.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			connections.Add(1)
		}
	}
	consumer.Listener.Close()
	var err error
	consumer.Listener, err = net.Listen("tcp", "127.0.0.2:0")
	if err != nil {
		testkit.Missing(t, "a second loopback address")
	}
	consumer.Start()
	defer consumer.Close()
	arguments := tag("ConsumerReference", tag("wsa:Address", consumer.URL)+tag("wsa:ReferenceParameters", `<x:Id xmlns:x="urn:x">5</x:Id>`)) +
		tag("Filter", tag("MessageContent", `boolean(//tt:SimpleItem[@Name="Count"])`))

	refusing := startBridge(t, "format: vcasys, metadata: absent")
	testkit.Equal(t, "to a third party", refusing.client().Try("wsnt:Subscribe", arguments).Fault(), "wsnt:SubscribeCreationFailedFault")

	engine := newMockEngine(t)
	r := startYAML(t, onLoopback+withUsers+"notify_networks: [127.0.0.2]\ncameras:\n"+entry("cam", engine.keys()))
	manager := r.client().At(r.client().Call(t, "wsnt:Subscribe", arguments).Text("Address"))
	var bodies [][]byte
	engine.write("<vca>" + counter(0) + "</vca><vca>" + counter(1) + "</vca><vca>" + counter(2) + "</vca>")
	for range 3 {
		bodies = append(bodies, <-notifications)
	}
	manager.Call(t, "wsnt:Renew", tag("TerminationTime", "PT5M"))
	manager.Call(t, "tev:SetSynchronizationPoint", "")
	bodies = append(bodies, <-notifications)
	testkit.Equal(t, "counts, one to a Notify", testkit.Values(testkit.Events(bodies...), "", "Count"), []string{"0", "1", "2", "2"})
	testkit.Equal(t, "connections", connections.Load(), 1)
	status := r.service.Status("").Cameras[0]
	testkit.Equal(t, "the refused one", []string{fmt.Sprint(status.Counts.LostEvents), status.LastError},
		[]string{"1", "an event was not delivered: admin at 127.0.0.1, tns1:RuleEngine/CountAggregation/Counter: the consumer answered 500"})
	r.log.Await(t, "an event was not delivered")
	testkit.Equal(t, "reference parameter", testkit.Answer{Body: bodies[0]}.Text("Header/Id"), "5")
	manager.Call(t, "wsnt:Unsubscribe", "")
	testkit.Equal(t, "subscribers", r.service.cameras[0].Output().Status().Subscribers, 0)
	testkit.Validate(t, slices.Concat(bodies, r.answers.All())...)
}

// certificate returns the start of the key `tls:`, and what makes a client trust it.
func certificate(t *testing.T) (keys string, trust *tls.Config) {
	t.Helper()
	donor := httptest.NewTLSServer(nil)
	donor.Close()
	pair := donor.TLS.Certificates[0]
	file := func(kind string, der []byte) string {
		return testkit.WriteFile(t, "pem", pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	keys = "tls: {certificate: " + file("CERTIFICATE", pair.Certificate[0]) +
		", key: " + file("PRIVATE KEY", testkit.Must(x509.MarshalPKCS8PrivateKey(pair.PrivateKey)))
	return keys, donor.Client().Transport.(*http.Transport).TLSClientConfig
}

func TestTLS(t *testing.T) {
	t.Parallel()
	keys, trust := certificate(t)
	optional := startYAML(t, onLoopback+withUsers+keys+"}\n"+simulated(t, "axis"))
	secure := optional.client().At(strings.Replace(optional.Cameras[0].ONVIF, "http", "https", 1))
	secure.HTTP = &http.Client{Transport: &http.Transport{TLSClientConfig: trust, DisableKeepAlives: true}}
	for _, c := range []testkit.Client{optional.client(), secure} {
		testkit.Equal(t, "the scheme follows the request", c.Call(t, "tds:GetServices", "").Text("XAddr"), c.URL)
	}
	testkit.Equal(t, "plain", optional.client().Call(t, "trt:GetStreamUri", mainProfile).Text("Uri"), optional.Cameras[0].RTSP)
	offered := secure.Call(t, "tr2:GetStreamUri", tag("Protocol", "RTSP")+mainProfile).Text("Uri")
	testkit.Equal(t, "by TLS", offered, strings.Replace(optional.Cameras[0].RTSP, "rtsp", "rtsps", 1))
	testkit.Play(t, withLogin(offered), testkit.ReaderOptions{TLS: &tls.Config{RootCAs: trust.RootCAs}}).AwaitVideo(t, 3)

	required := startYAML(t, onLoopback+withUsers+keys+", required: true}\n"+simulated(t, "axis"))
	stream := secure.At(required.Cameras[0].ONVIF).Call(t, "trt:GetStreamUri", mainProfile).Text("Uri")
	testkit.Equal(t, "scheme", stream[:8], "rtsps://")
	testkit.Play(t, withLogin(stream), testkit.ReaderOptions{TLS: &tls.Config{RootCAs: trust.RootCAs}}).AwaitVideo(t, 3)
	if reader, err := testkit.TryPlay(withLogin(strings.Replace(stream, "rtsps", "rtsp", 1)), testkit.ReaderOptions{}); err == nil {
		reader.Close()
		t.Error("plain text is served")
	}
	required.log.Await(t, "TLS is required")
}

func TestSourceCredentialsNeverReachAClient(t *testing.T) {
	t.Parallel()
	camera := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media + "a=x-secret:" + password + "\n", Login: "digest", Password: password})
	camera.Film(t, 1400, nil)
	r := startBridge(t, "format: axis, source: '"+withLogin(camera.URL())+"', snapshot: 'http://admin:"+password+"@127.0.0.1:1/?pwd="+password+"'")
	c := r.client()
	said := string(slices.Concat(c.Call(t, "trt:GetStreamUri", mainProfile).Body, c.Call(t, "trt:GetProfiles", "").Body, c.Call(t, "tds:GetUsers", "").Body,
		get(withLogin(c.Call(t, "trt:GetSnapshotUri", mainProfile).Text("Uri"))).Body)) + dialRTSP(t, r.Cameras[0].RTSP).ask("DESCRIBE", "", "").body
	if strings.Contains(said, password) || strings.Contains(said, camera.Host) || !strings.Contains(said, "H264/90000") {
		t.Errorf("%q", said)
	}
}
