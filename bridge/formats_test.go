package bridge

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestEverySampleConvertsToValidONVIF(t *testing.T) {
	t.Parallel()
	var all [][]byte
	for _, format := range Formats() {
		for _, path := range testkit.Must(filepath.Glob(filepath.Join(testkit.Shared(t, "samples"), format.Name, "*"))) {
			if !strings.HasSuffix(path, ".case.json") {
				t.Log(path)
				documents, _ := convert(t, testkit.Must(os.ReadFile(path)), "format="+format.Name, "picture=1920x1080")
				all = append(all, documents...)
			}
		}
	}
	testkit.Validate(t, all...)
}

func TestEachFormatFromSourceToPullPoint(t *testing.T) {
	t.Parallel()
	r := startYAML(t, onLoopback+withUsers+simulated(t))
	var pullPoints []testkit.Client
	for _, camera := range r.Cameras {
		pullPoints = append(pullPoints, subscribe(t, r.client().At(camera.ONVIF), ""))
	}
	for i, camera := range r.Cameras {
		t.Log(camera.Name)
		topic, item := "ObjectsInside", "IsInside"
		if camera.Format == "axis" || camera.Format == "vivotek" {
			topic = "MotionRegionDetector/Motion"
			item = "State"
		}
		var events []testkit.Event
		testkit.Eventually(t, topic+" to go on and off", func() bool {
			events = append(events, pull(t, pullPoints[i])...)
			return strings.Contains(strings.Join(testkit.Values(events, topic, item), " "), "true false")
		})
		declared := r.client().At(camera.ONVIF).Call(t, "tev:GetEventProperties", "")
		for _, e := range events {
			for item := range e.Data {
				path := regexp.MustCompile(`\w+:`).ReplaceAllString(e.Topic, "") + "/MessageDescription/Data/*[@Name='" + item + "']"
				testkit.Equal(t, path+" is declared", len(declared.All(path)), 1)
			}
		}
	}
	testkit.Validate(t, r.answers.All()...)
}

func TestJSONByPost(t *testing.T) {
	t.Parallel()
	r := startBridge(t, "format: json")
	reader, pullPoint := r.play(t, testkit.ReaderOptions{}), subscribe(t, r.client(), "")
	url := strings.Replace(r.Cameras[0].ONVIF, "onvif/device_service", "metadata", 1)
	post := func(user, origin, body string) string {
		request := testkit.Must(http.NewRequest(http.MethodPost, url, strings.NewReader(body)))
		request.SetBasicAuth(user, password)
		request.Header.Set("Origin", origin)
		answer := do(request)
		return fmt.Sprintf("%d %.30s", answer.Status, bytes.TrimSpace(answer.Body))
	}
	good := `{"counters": [{"name": "In", "value": 1}]}`
	testkit.Equal(t, "answers", []string{
		post("nobody", "", good), post("viewer", "", good), post("admin", "http://192.0.2.1", good), post("admin", "", ""),
		post("admin", "", strings.Repeat(" ", 4<<20+1)), post("admin", "", `{"objects": [{}, {"box": 1}]}`+"\n"+good), post("operator", "", good),
	}, []string{
		"401 a user name and password are n", "403 this needs the role Operator", "403 cross-origin request detected,", "400 the body is empty",
		"413 the body is larger than the li", "400 objects[1].box: expected a lis", "204 ",
	})
	pullUntil(t, pullPoint, "Counter", "1")

	page := string(testkit.Must(os.ReadFile(testkit.Root("docs/formats/json.md"))))
	sender := regexp.MustCompile("(?s)```python\n(.*?)```").FindStringSubmatch(page)[1]
	testkit.Run(t, []byte(sender), testkit.Python(t, "urllib"), "-", url, "operator:"+password)
	reader.Await(t, 0, `left="-0.5" top="0.5" right="0" bottom="-1"`, ">Human<")
	pullUntil(t, pullPoint, "ObjectsInside", "true")

	var states strings.Builder
	for n := range 2000 {
		fmt.Fprintf(&states, `{"states": [{"name": "rule%d", "active": true}]}`, n)
	}
	testkit.Equal(t, "past a limit", post("admin", "", states.String()), "400 there are more event propertie")
}

func TestJSONFromFileHTTPAndMQTT(t *testing.T) {
	t.Parallel()
	state := func(name string) string { return `{"states": [{"name": "` + name + `", "active": true}]}` + "\n" }
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, state("http")) }))
	t.Cleanup(server.Close)
	broker := testkit.NewMosquitto(t, password)
	broker.Publish(t, "detector/yard", state("old"), "-r")
	r := startYAML(t, onLoopback+withUsers+"cameras:\n"+
		entry("file", "format: json, metadata: '"+testkit.WriteFile(t, "a.jsonl", []byte(state("file")))+"'")+
		entry("http", "format: json, metadata: '"+server.URL+"'")+
		entry("mqtt", "format: json, metadata: '"+withLogin(broker.URL)+"/detector/#'"))

	var reader *testkit.Reader
	for _, camera := range r.Cameras {
		reader = testkit.Play(t, withLogin(camera.RTSP), testkit.ReaderOptions{})
		if camera.Name == "mqtt" {
			reader.AwaitValue(t, "SignalLoss", "State", "false")
			broker.Publish(t, "detector/yard", state("mqtt"))
		}
		reader.Await(t, 0, `"Rule" Value="`+camera.Name+`"`)
	}
	testkit.Equal(t, "a retained message counts", bytes.Contains(bytes.Join(reader.Documents(), nil), []byte(`"old"`)), false)
	broker.Stop()
	reader.AwaitValue(t, "Analytics/Alarm", "State", "false")
	broker.Start(t)
	reader.AwaitValue(t, "SignalLoss", "State", "false")
}

func TestFrigatesOwnExampleThroughMosquitto(t *testing.T) {
	t.Parallel()
	message, broker := testkit.ReadShared(t, "samples/frigate/update_documentation_example.json"), testkit.NewMosquitto(t, password)
	r := startBridge(t, "format: frigate, picture: 1920x1080, camera_id: front_door, metadata: '"+withLogin(broker.URL)+"'")
	pullPoint := subscribe(t, r.client(), "")
	pullUntil(t, pullPoint, "SignalLoss", "false")
	broker.Publish(t, "frigate/events", string(message))
	pullUntil(t, pullPoint, "ObjectsInside", "true")
}

func TestEachFormatHasAPage(t *testing.T) {
	for _, format := range Formats() {
		page := string(testkit.Must(os.ReadFile(testkit.Root("docs/formats/" + format.Name + ".md"))))
		testkit.Equal(t, format.Name+" is named", strings.Contains(page, "`format: "+format.Name+"`"), true)
	}
}
