package bridge

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image/jpeg"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/icholy/digest"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// These tests hold the bridge to what real clients are known to demand. Those
// of discovery and of one address a camera are in network_linux_test.go.

func tag(name, content string) string {
	return "<" + name + ">" + content + "</" + name + ">"
}

var mainProfile = tag("ProfileToken", "main")

func TestIdentityIsStableAndDistinctForHomeAssistantAndProtect(t *testing.T) {
	t.Parallel()
	keys := "format: vcasys, metadata: absent"
	yaml := onLoopback + withUsers + "cameras:\n" + entry("gate", keys) + entry("yard", keys) +
		entry("own", keys+", mac: '02:00:5E:10:00:01', serial: S1, uuid: 3f1c2b9e-5a41-4c59-9d2e-7b6a0c8e1f24")
	r := startYAML(t, yaml)
	var got []string
	for _, camera := range r.Cameras {
		c := r.client().At(camera.ONVIF)
		got = append(got, c.Call(t, "tds:GetNetworkInterfaces", "").Text("HwAddress")+" "+
			c.Call(t, "tds:GetDeviceInformation", "").Text("SerialNumber")+" "+c.Call(t, "tds:GetEndpointReference", "").Text("GUID"))
	}
	// A VMS has stored these: no release may change them.
	testkit.Equal(t, "identities", got, []string{
		"02:6a:f2:0a:94:de OB026AF20A94DE urn:uuid:b0c16f67-4eda-5cd0-b411-14d9793551df",
		"02:35:d6:62:e3:3b OB0235D662E33B urn:uuid:58a4ac3c-1bfd-5b05-9de9-e34fc792ec0a",
		"02:00:5e:10:00:01 S1 urn:uuid:3f1c2b9e-5a41-4c59-9d2e-7b6a0c8e1f24",
	})
}

func TestWhatClientsDemand(t *testing.T) {
	t.Parallel()
	camera := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media})
	camera.Film(t, 1400, nil)
	r := startYAML(t, onLoopback+withUsers+simulated(t, "bosch")+"    substream: "+camera.URL())
	c, anyone := r.client(), testkit.Client{URL: r.Cameras[0].ONVIF, Answers: r.answers}
	profiles := c.Call(t, "trt:GetProfiles", "")

	for name, check := range map[string]func(*testing.T){
		"Milestone: one enabled interface, not loopback": func(t *testing.T) {
			a := c.Call(t, "tds:GetNetworkInterfaces", "")
			testkit.Equal(t, "enabled", a.Texts("NetworkInterfaces/Enabled"), []string{"true"})
			testkit.Equal(t, "addresses", len(a.Texts("Address")), 0)
		},
		"Home Assistant: the usual path, H264 in Media1, a clock by NTP": func(t *testing.T) {
			testkit.Equal(t, "path", testkit.Must(url.Parse(c.URL)).Path, "/onvif/device_service")
			testkit.Equal(t, "encoding", profiles.Text("VideoEncoderConfiguration/Encoding"), "H264")
			testkit.Equal(t, "clock", c.Call(t, "tds:GetSystemDateAndTime", "").Text("DateTimeType"), "NTP")
		},
		"Nx, Synology, Protect: RTSP on the host of SOAP, at a lasting path": func(t *testing.T) {
			byName := c.At(strings.Replace(c.URL, "127.0.0.1", "localhost", 1))
			want := strings.Replace(r.Cameras[0].RTSP, "127.0.0.1", "localhost", 1)
			testkit.Equal(t, "URI", byName.Call(t, "trt:GetStreamUri", mainProfile).Text("Uri"), want)
			testkit.Equal(t, "path", testkit.Must(url.Parse(want)).Path, "/bosch")
		},
		"Synology: any prefix, no action, application/xml": func(t *testing.T) {
			message := testkit.Envelope("", "GetHostname", "")
			a := anyone.Post("application/xml", strings.Replace(message, "<GetHostname", `<GetHostname xmlns="http://www.onvif.org/ver10/device/wsdl"`, 1))
			testkit.Equal(t, "name", a.Text("Name"), "bosch")
		},
		"Protect: errors are SOAP too, with an exact length": func(t *testing.T) {
			a := anyone.At(c.URL+"/../other").Try("tds:Unheard", "")
			testkit.Equal(t, "fault", a.Fault(), "ter:ActionNotSupported")
			testkit.Equal(t, "length", a.Header.Get("Content-Length"), strconv.Itoa(len(a.Body)))
			testkit.Equal(t, "prefix", testkit.XML(a.Body).SelectAttrValue("xmlns:ter", ""), "http://www.onvif.org/ver10/error")
		},
		"ONVIF Device Manager: the clock without a login": func(t *testing.T) {
			testkit.Equal(t, "year", anyone.Call(t, "tds:GetSystemDateAndTime", "").Text("UTCDateTime/Date/Year"), strconv.Itoa(time.Now().UTC().Year()))
		},
		"ONVIF Device Manager: Digest with MD5 and a quoted qop": func(t *testing.T) {
			refusal := anyone.Try("tds:GetScopes", "")
			challenge := testkit.Must(digest.FindChallenge(refusal.Header))
			proof := testkit.Must(digest.Digest(challenge, digest.Options{
				Method: "POST", URI: "/onvif/device_service", Count: 1, Username: "admin", Password: password,
			}))
			request := testkit.Must(http.NewRequest(http.MethodPost, c.URL, strings.NewReader(testkit.Envelope("", "tds:GetScopes", ""))))
			request.Header.Set("Authorization", strings.Replace(proof.String(), "qop=auth", `qop="auth"`, 1))
			testkit.Equal(t, "answer", []string{challenge.Algorithm, do(request).Text("ScopeDef")}, []string{"MD5", "Fixed"})
		},
		"ZoneMinder: a Timestamp before the token": func(t *testing.T) {
			header := strings.Replace(testkit.Token("admin", password, time.Now()), "<UsernameToken>", "<Timestamp><Created>x</Created></Timestamp><UsernameToken>", 1)
			testkit.Equal(t, "status", c.Post("text/xml", testkit.Envelope(header, "tds:GetScopes", "")).Status, http.StatusOK)
		},
		"Milestone, Home Assistant: refusals are NotAuthorized": func(t *testing.T) {
			wrong := c
			wrong.Password = "wrong"
			without, with := anyone.Try("trt:GetProfiles", ""), wrong.Try("trt:GetProfiles", "")
			testkit.Equal(t, "answers", fmt.Sprint(without.Status, without.Fault(), with.Status, with.Fault()), "401ter:NotAuthorized400ter:NotAuthorized")
		},
		"Nx: tokens agree between the media services": func(t *testing.T) {
			newer := c.Call(t, "tr2:GetProfiles", tag("Type", "All"))
			testkit.Equal(t, "profiles", newer.Texts("Profiles/@token"), profiles.Texts("Profiles/@token"))
			testkit.Equal(t, "encoders", newer.Texts("VideoEncoder/@token"), profiles.Texts("VideoEncoderConfiguration/@token"))
		},
		"Protect, Dahua: main then sub, each whole, no numeric tokens": func(t *testing.T) {
			source := c.Call(t, "trt:GetVideoSources", "").Text("VideoSources/@token")
			testkit.Equal(t, "order", profiles.Texts("Profiles/@token"), []string{"main", "sub"})
			testkit.Equal(t, "sources", profiles.Texts("SourceToken"), []string{source, source})
			testkit.Equal(t, "rates", profiles.Texts("RateControl/FrameRateLimit"), []string{"25", "25"})
			testkit.Play(t, withLogin(c.Call(t, "trt:GetStreamUri", tag("ProfileToken", "sub")).Text("Uri")), testkit.ReaderOptions{}).AwaitVideo(t, 3)
		},
		"Nx, Hikvision: setting the encoder and the time is acknowledged": func(t *testing.T) {
			c.Call(t, "trt:SetVideoEncoderConfiguration", `<Configuration token="video_main"><Resolution><Width>1</Width></Resolution></Configuration>`)
			c.Call(t, "tds:SetSystemDateAndTime", tag("DateTimeType", "Manual"))
			testkit.Equal(t, "sizes", c.Call(t, "trt:GetVideoEncoderConfigurationOptions", mainProfile).Texts("Width"), []string{"640"})
		},
		"Nx, Hikvision, Dahua: empty lists, not faults": func(t *testing.T) {
			for _, operation := range []string{"trt:GetAudioSources", "trt:GetAudioEncoderConfigurations", "tds:GetRelayOutputs", "trt:GetOSDs"} {
				testkit.Equal(t, operation, len(c.Call(t, operation, "").All("Body/*/*")), 0)
			}
		},
		"Protect: a snapshot by Digest and by Basic": func(t *testing.T) {
			address := c.Call(t, "trt:GetSnapshotUri", mainProfile).Text("Uri")
			client := http.Client{Transport: &digest.Transport{Username: "viewer", Password: password, Transport: &http.Transport{DisableKeepAlives: true}}}
			response := testkit.Must(client.Get(address))
			defer response.Body.Close()
			testkit.Equal(t, "widths", []int{testkit.Must(jpeg.DecodeConfig(response.Body)).Width, snapshotWidth(withLogin(address))}, []int{640, 640})
			testkit.Equal(t, "without a login", get(address).Status, http.StatusUnauthorized)
		},
		"Milestone: metadata in each profile, alone over UDP": func(t *testing.T) {
			token := c.Call(t, "trt:GetMetadataConfigurations", "").Text("Configurations/@token")
			testkit.Equal(t, "configurations", profiles.Texts("MetadataConfiguration/@token"), []string{token, token})
			r.play(t, testkit.ReaderOptions{UDP: true, Only: analytics}).Await(t, 0, "<tt:Frame")
		},
		"Hikvision: RTP_TCP, and a second DESCRIBE": func(t *testing.T) {
			testkit.Equal(t, "RTP_TCP", c.Call(t, "tds:GetCapabilities", "").Text("RTP_TCP"), "true")
			rtsp := dialRTSP(t, r.Cameras[0].RTSP)
			testkit.Equal(t, "answers", []int{rtsp.ask("DESCRIBE", "", "").code, rtsp.ask("DESCRIBE", "", "").code}, []int{200, 200})
		},
		"Nx, GStreamer: own SSRC, marked documents, 90 kHz, a likelihood": func(t *testing.T) {
			reader := r.play(t, testkit.ReaderOptions{})
			reader.Await(t, 0, `<tt:Type Likelihood="`, "<tt:ClassCandidate>", `Z" Source=`)
			reader.AwaitVideo(t, 1)
			testkit.Equal(t, "format", reader.Offer.Medias[1].Formats[0].RTPMap(), "vnd.onvif.metadata/90000")
			for _, p := range reader.Packets(analytics) {
				tail := string(p.Payload[max(len(p.Payload)-20, 0):])
				if p.SSRC == reader.Packets(video)[0].SSRC || p.Marker && tail != "</tt:MetadataStream>"[20-len(tail):] {
					t.Fatalf("packet %v", p)
				}
			}
		},
		"Home Assistant, Scrypted, Milestone: states at once, plain, one item, all declared": func(t *testing.T) {
			declared, pullPoint := c.Call(t, "tev:GetEventProperties", ""), subscribe(t, c, "")
			for _, e := range pullUntil(t, pullPoint, "ObjectsInside", "true") {
				_, path, _ := strings.Cut(e.Topic, ":")
				if !regexp.MustCompile(`^(tns1|tnsbridge):[\w/]+$`).MatchString(e.Topic) || len(e.Data) != 1 || declared.Text("TopicSet/"+path+"/@topic") != "true" {
					t.Errorf("%+v", e)
				}
				if strings.HasSuffix(e.Topic, "ObjectsInside") && e.Source["Rule"] != "Yard" {
					t.Errorf("the zone's name is not in %+v", e)
				}
			}
			pullPoint.Call(t, "tev:SetSynchronizationPoint", "")
			again := pullUntil(t, pullPoint, "SignalLoss", "false")
			loss := slices.IndexFunc(again, func(e testkit.Event) bool { return strings.HasSuffix(e.Topic, "SignalLoss") })
			testkit.Equal(t, "again", again[loss].Operation, "Initialized")
		},
		"Home Assistant, ONVIF Device Manager: any termination time, at least a minute": func(t *testing.T) {
			inAnHour := time.Now().Add(time.Hour + time.Second).UTC().Format(time.RFC3339)
			for asked, want := range map[string]time.Duration{"": 10 * time.Minute, "PT1S": time.Minute, "PT600S": 10 * time.Minute, inAnHour: time.Hour} {
				a := c.Call(t, "tev:CreatePullPointSubscription", tag("InitialTerminationTime", asked))
				at := func(name string) time.Time { return testkit.Must(time.Parse(time.RFC3339, a.Text(name))) }
				testkit.Equal(t, asked, at("TerminationTime").Sub(at("CurrentTime")).Round(time.Minute), want)
			}
		},
		"Protect: dozens of subscriptions, and a large limit": func(t *testing.T) {
			first := subscribe(t, c, "")
			for range 40 {
				subscribe(t, c, "")
			}
			testkit.Equal(t, "fault", first.Try("tev:PullMessages", tag("Timeout", "PT1M")+tag("MessageLimit", "2147483647")).Fault(), "")
		},
	} {
		t.Run(name, check)
	}
	testkit.Validate(t, r.answers.All()...)
}

func do(request *http.Request) testkit.Answer {
	request.Close = true
	response := testkit.Must(http.DefaultClient.Do(request))
	defer response.Body.Close()
	return testkit.Answer{Status: response.StatusCode, Header: response.Header, Body: testkit.Must(io.ReadAll(response.Body))}
}

func get(address string) testkit.Answer {
	return do(testkit.Must(http.NewRequest(http.MethodGet, address, nil)))
}

func snapshotWidth(address string) int {
	return testkit.Must(jpeg.DecodeConfig(bytes.NewReader(get(address).Body))).Width
}

func subscribe(t *testing.T, c testkit.Client, arguments string) testkit.Client {
	t.Helper()
	return c.At(c.Call(t, "tev:CreatePullPointSubscription", arguments).Text("SubscriptionReference/Address"))
}

func pull(t *testing.T, pullPoint testkit.Client) []testkit.Event {
	t.Helper()
	return testkit.Events(pullPoint.Call(t, "tev:PullMessages", tag("Timeout", "PT1S")+tag("MessageLimit", "1000")).Body)
}

// pullUntil returns the events up to the answer in which a topic has a value.
func pullUntil(t *testing.T, pullPoint testkit.Client, topic, value string) (events []testkit.Event) {
	t.Helper()
	testkit.Eventually(t, topic+" to be "+value, func() bool {
		more := pull(t, pullPoint)
		events = append(events, more...)
		return slices.ContainsFunc(more, func(e testkit.Event) bool {
			return strings.HasSuffix(e.Topic, topic) && slices.Contains(slices.Collect(maps.Values(e.Data)), value)
		})
	})
	return events
}

func TestAnonymousAcceptsAnySecurityHeaderForProtect(t *testing.T) {
	t.Parallel()
	r := startYAML(t, onLoopback+"anonymous: true\ncameras:\n"+entry("cam", "format: vcasys, metadata: absent"))
	message := testkit.Envelope(testkit.Token("", "", time.Time{}), "tds:GetScopes", "")
	testkit.Equal(t, "status", r.client().Post("application/soap+xml", message).Status, http.StatusOK)
}

func TestPulsesAsChangedForMilestone(t *testing.T) {
	t.Parallel()
	engine := newMockEngine(t)
	r := startBridge(t, engine.keys()+", pulses_as_changed: true")
	pullPoint := subscribe(t, r.client(), tag("Filter", tag("TopicExpression", "tns1:RuleEngine/LineDetector/Crossed")))
	engine.send("<events><event><rule_type>linecountera</rule_type><obj_id>7</obj_id><status>4</status></event></events>")
	testkit.Equal(t, "operation", pullUntil(t, pullPoint, "Crossed", "7")[0].Operation, "Changed")
	// It is still no state.
	pullPoint.Call(t, "tev:SetSynchronizationPoint", "")
	testkit.Equal(t, "repeated", len(pull(t, pullPoint)), 0)
}

func TestAdvertisedAddressesForNAT(t *testing.T) {
	t.Parallel()
	yaml := onLoopback + withUsers + "advertise: 'outer.example:18554'\ncameras:\n"
	r := startYAML(t, yaml+entry("cam", "format: vcasys, metadata: absent, advertise: ':18001'"))
	c := r.client().At("http://" + r.service.cameras[0].Output().Status().Address.String() + "/onvif/device_service")
	testkit.Equal(t, "addresses", []string{c.Call(t, "tds:GetServices", "").Text("XAddr"), c.Call(t, "trt:GetStreamUri", mainProfile).Text("Uri")},
		[]string{"http://outer.example:18001/onvif/device_service", "rtsp://outer.example:18554/cam"})
}

// The requests keep their own dates and digests, so the bridge must allow any skew.
func TestRealRequests(t *testing.T) {
	t.Parallel()
	r := startYAML(t, onLoopback+"clock_skew: 0s\nusers: [{name: testuser, password: testpass}]\n"+simulated(t, "bosch"))
	c := testkit.Client{URL: r.Cameras[0].ONVIF, User: "testuser", Password: "testpass", Answers: r.answers}
	for _, path := range testkit.Must(filepath.Glob(testkit.Shared(t, "onvif/requests") + "/*.xml")) {
		words := strings.Split(strings.TrimSuffix(filepath.Base(path), ".xml"), "-")
		operation, to := words[1], c
		switch operation {
		case "Probe":
			continue // See package discovery.
		case "PullMessages", "Unsubscribe":
			to = subscribe(t, c, "")
		}
		answer, want := to.Post("application/soap+xml", string(testkit.Must(os.ReadFile(path)))), operation+"Response"
		if slices.Contains(words, "noauth") {
			want = "Fault"
		}
		testkit.Equal(t, filepath.Base(path), answer.All("Body/*")[0].Tag, want)
	}
	testkit.Equal(t, "Synology's profiles", c.Call(t, "trt:GetProfiles", "").Texts("Profiles/Name"), []string{"main", "SynoProfile"})
	testkit.Validate(t, r.answers.All()...)
}

func TestZeepReceivesEvents(t *testing.T) {
	t.Parallel()
	found := addWithZeep(t, startYAML(t, onLoopback+withUsers+simulated(t, "bosch")).Cameras[0].ONVIF, "events")
	testkit.Equal(t, "first event", found.Operations[0], "Initialized")
}

// npmOnvif returns the path of a node that has the package.
func npmOnvif(t *testing.T) string {
	t.Helper()
	node := testkit.Tool(t, "node")
	if exec.Command(node, "-e", "require('onvif')").Run() != nil {
		testkit.Missing(t, "npm's onvif, in NODE_PATH")
	}
	return node
}

func TestNpmOnvifAsInProtectAndScrypted(t *testing.T) {
	t.Parallel()
	node := npmOnvif(t)
	r := startYAML(t, onLoopback+withUsers+simulated(t, "bosch"))
	var found struct {
		Serial, Stream, Snapshot string
		Width                    int
		Topics                   []string
	}
	port := testkit.Must(url.Parse(r.Cameras[0].ONVIF)).Port()
	testkit.Check(json.Unmarshal(testkit.Run(t, nil, node, "testdata/onvif_client.js", port, "admin", password), &found))
	if found.Stream != r.Cameras[0].RTSP || found.Width != 640 || snapshotWidth(withLogin(found.Snapshot)) != 640 || !slices.Contains(found.Topics, "ruleEngine") {
		t.Errorf("%+v", found)
	}
}
