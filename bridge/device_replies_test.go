package bridge

import (
	"bytes"
	"cmp"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// replay answers as a real camera did, and refuses what was not recorded. It tells the bodies that it is sent.
func replay(t *testing.T, folder string, sent *testkit.Buffer) string {
	t.Helper()
	folders := map[string]string{xmlns.Device: "device", xmlns.Media: "media1", xmlns.Media2: "media2", xmlns.PTZ: "ptz"}
	var own string
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body := testkit.Must(io.ReadAll(r.Body))
		if r.Method != http.MethodPost {
			http.NotFound(w, r)
			return
		}
		testkit.Must(sent.Write(body))
		operation := testkit.XML(body).FindElement("//Body/*")
		reply, err := os.ReadFile(filepath.Join(folder, folders[operation.NamespaceURI()], operation.Tag+".xml"))
		if err != nil {
			w.WriteHeader(http.StatusBadRequest)
			reply = []byte("<Envelope><Body><Fault><Code><Subcode><Value>ter:ActionNotSupported</Value></Subcode></Code></Fault></Body></Envelope>")
		}
		// The streams are looked for on this server, and not on a port that is none of the test's.
		testkit.Must(w.Write(recordedURI.ReplaceAll(reply, []byte("${1}:"+own+"/"))))
	}))
	t.Cleanup(server.Close)
	own = testkit.Must(url.Parse(server.URL)).Port()
	return server.URL
}

var recordedURI = regexp.MustCompile(`(Uri>\w+://[\d.]+)(:\d+)?/`)

func TestTheRepliesOfRealCameras(t *testing.T) {
	t.Parallel()
	folders := testkit.Must(filepath.Glob(filepath.Join(testkit.Shared(t, "onvif/replies"), "*", "media1")))
	testkit.Equal(t, "there are cameras", len(folders) >= 5, true)
	for _, media := range folders {
		folder := filepath.Dir(media)
		t.Run(filepath.Base(folder), func(t *testing.T) {
			t.Parallel()
			recorded := func(name string) testkit.Answer {
				return testkit.Answer{Body: testkit.Must(os.ReadFile(filepath.Join(folder, name)))}
			}
			var sent testkit.Buffer
			r := startBridge(t, deviceKey(replay(t, folder, &sent)))
			r.awaitSource(t, "device", true)
			c, want := r.client(), recorded("media1/GetProfiles.xml")
			newer := c.Call(t, "tr2:GetProfiles", tag("tr2:Type", "All"))
			for _, path := range []string{"Resolution/Width", "FrameRateLimit", "BitrateLimit"} {
				testkit.Equal(t, path, newer.Text(path), want.Text(path))
			}
			testkit.Equal(t, "GOP", newer.Text("VideoEncoder/@GovLength"), cmp.Or(want.Text("GovLength"), want.Text("FrameRateLimit")))
			older := c.Call(t, "trt:GetProfiles", "")
			testkit.Equal(t, "PTZ", older.Text("PTZConfiguration/@token"), want.Text("PTZConfiguration/@token"))
			testkit.Equal(t, "timeout", newer.Text("DefaultPTZTimeout"), want.Text("DefaultPTZTimeout"))

			files := testkit.Must(filepath.Glob(filepath.Join(folder, "ptz", "*.xml")))
			testkit.Equal(t, "has PTZ", strings.Contains(services(t, c), "ptz"), len(files) > 0)
			for _, file := range files {
				name := strings.TrimSuffix(filepath.Base(file), ".xml")
				got := c.Call(t, "tptz:"+name, inMain)
				if name != "GetCompatibleConfigurations" { // That one is the profile's.
					testkit.Equal(t, name, content(got), content(recorded("ptz/"+name+".xml")))
				}
			}
			testkit.Equal(t, "the bridge's token is sent", strings.Contains(sent.String(), ">main<"), false)
			told := string(bytes.Join(r.answers.All(), nil))
			testkit.Equal(t, "a login or address is told", regexp.MustCompile(`Nonce|Username>|192\.0\.2`).FindString(told), "")
			testkit.Validate(t, older.Body, newer.Body)
		})
	}
}

// content lists what a body says, whatever its prefixes and layout.
func content(a testkit.Answer) (facts []string) {
	for _, e := range a.All("Body/*//*") {
		fact := e.NamespaceURI() + " " + e.Tag
		if e.Tag != "UseCount" {
			fact += " " + strings.TrimSpace(e.Text())
		}
		for _, attribute := range e.Attr {
			if attribute.Space != "xmlns" {
				fact += " " + attribute.Key + "=" + attribute.Value
			}
		}
		facts = append(facts, fact)
	}
	slices.Sort(facts)
	return facts
}

func TestThePeopleAndVehiclesOfRealCamerasAreClassesInView(t *testing.T) {
	t.Parallel()
	for file, want := range map[string]string{"tapo_tpsmartevent_vehicle.xml": "Vehicle", "ajax_human_vehicle.xml": "Human Vehicle"} {
		var out bytes.Buffer
		in := bytes.NewReader(testkit.ReadShared(t, "onvif/replies/events/"+file))
		testkit.Must(Convert(t.Context(), in, &out, ConvertOptions{Set: []string{"device=http://192.0.2.1"}}))
		documents := bytes.Split(bytes.TrimSpace(out.Bytes()), []byte("\n"))
		testkit.Equal(t, file, testkit.Values(testkit.Events(documents...), "ObjectDetection/Object", "ClassTypes"), []string{want})
	}
}
