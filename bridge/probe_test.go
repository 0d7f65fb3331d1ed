package bridge

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

var (
	sourceURL = regexp.MustCompile(`(?m)^ +(?:source|metadata): (\S+)`)
	// longEnough is the part of the simulator's loop in which every camera says something.
	longEnough = ListenOptions{Duration: 4 * time.Second}
)

// eachSimulated calls a function for each format's camera, all at once.
func eachSimulated(t *testing.T, do func(format string, urls []string)) {
	t.Helper()
	var running sync.WaitGroup
	for i, camera := range strings.Split(simulated(t), "- name: ")[1:] {
		var urls []string
		for _, match := range sourceURL.FindAllStringSubmatch(camera, -1) {
			urls = append(urls, match[1])
		}
		running.Go(func() { do(Formats()[i].Name, urls) })
	}
	running.Wait()
}

func TestProbePasteRun(t *testing.T) {
	t.Parallel()
	var entries testkit.Buffer
	eachSimulated(t, func(format string, urls []string) {
		printed, err := Probe(t.Context(), format, urls, longEnough)
		if err != nil || !strings.Contains(printed, "format: "+format+"\n") || !strings.Contains(printed, "640x360") {
			t.Errorf("%s: %v\n%s", format, err, printed)
		}
		testkit.Must(entries.Write([]byte(strings.NewReplacer("cameras:\n", "", `":8001"`, "127.0.0.1:0").Replace(printed))))
	})
	r := startYAML(t, onLoopback+withUsers+"cameras:\n"+entries.String())
	testkit.Equal(t, "cameras", len(r.Cameras), len(Formats()))
	var readers []*testkit.Reader
	for _, camera := range r.Cameras {
		readers = append(readers, testkit.Play(t, withLogin(camera.RTSP), testkit.ReaderOptions{}))
	}
	for i, reader := range readers {
		t.Log(r.Cameras[i].Name)
		reader.AwaitVideo(t, 3)
		reader.Await(t, 0, `"IsMotion" Value="true"`)
	}
}

func TestProbeSaysWhatItFindsOrWhatToSwitchOn(t *testing.T) {
	t.Parallel()
	brief := ListenOptions{Duration: time.Second}
	probe := func(url string) (string, error) { return Probe(t.Context(), "cam", []string{url}, brief) }
	odd := healthy
	odd.Password = `p@ss #${x}"`
	camera := testkit.NewCamera(t, odd)
	camera.Film(t, 1400, nil)
	url := strings.Replace(camera.URL(), "://", "://admin:"+odd.Password+"@", 1)

	_, err := probe(withLogin(camera.URL()))
	testkit.Fails(t, err, "refused the user name or password")
	_, err = probe(url)
	for _, format := range Formats() {
		testkit.Fails(t, err, format.Hint)
	}
	testkit.Fails(t, err, "Its video: H264")
	if strings.Contains(err.Error(), "p@ss") {
		t.Error("the error holds the password")
	}

	reporting := testkit.NewCamera(t, odd)
	raised := &atomic.Bool{}
	raised.Store(true)
	alarm(t, reporting, raised)
	printed := testkit.Must(probe(strings.Replace(url, camera.Host, reporting.Host, 1)))
	startYAML(t, onLoopback+withUsers+strings.Replace(printed, `":8001"`, "127.0.0.1:0", 1)).play(t, testkit.ReaderOptions{}).Await(t, 0, ">Human<")

	recording := testkit.WriteFile(t, "a.xml", []byte(tag("vca", strings.Replace(onePerson, "Person", "Van&#10;cameras: \u009b${X}", 1))))
	printed = testkit.Must(probe(recording))
	testkit.Equal(t, "a camera's text stays text", strings.Contains(printed, `# Classes:  Van\ncameras: \u009b${X}`), true)
	config := testkit.Must(ParseConfig([]byte("anonymous: true\n" + strings.NewReplacer("# classes", "classes", "#   ", "  ", "$${", "${").Replace(printed))))
	testkit.Equal(t, "suggested classes", len(config.values.Cameras[0].Classes), 1)
}

func TestRecordingsConvertAndReplay(t *testing.T) {
	t.Parallel()
	var entries testkit.Buffer
	eachSimulated(t, func(format string, urls []string) {
		var recording bytes.Buffer
		url := withLogin(urls[len(urls)-1])
		if err := Record(t.Context(), url, &recording, longEnough); err != nil || bytes.Contains(recording.Bytes(), []byte(password)) {
			t.Errorf("%s: %v, or the password is in the file", format, err)
		}
		path := testkit.WriteFile(t, format, recording.Bytes())
		var out bytes.Buffer
		summary, err := Convert(t.Context(), &recording, &out, ConvertOptions{Set: []string{"format=" + format, "picture=640x360"}})
		if err != nil || summary.Damaged > 1 || !strings.Contains(out.String(), `"IsMotion" Value="true"`) { // The end may cut a record.
			t.Errorf("%s: %v %+v", format, err, summary)
		}
		testkit.Must(entries.Write([]byte(entry(format, "picture: 640x360, format: "+format+", source: '"+path+"'"))))
	})
	r := startYAML(t, onLoopback+withUsers+"cameras:\n"+entries.String())
	for _, camera := range r.Cameras {
		reader := testkit.Play(t, withLogin(camera.RTSP), testkit.ReaderOptions{})
		reader.Await(t, 0, `"IsMotion" Value="true"`)
		if camera.Name == "bosch" {
			reader.AwaitVideo(t, 30)
		}
		reader.Close()
	}
}

func TestProbeOfABareAddress(t *testing.T) {
	t.Parallel()
	probe := func(elsewhere int, alerts http.HandlerFunc) (string, error) {
		mux := http.NewServeMux()
		mux.HandleFunc("/ISAPI/", alerts)
		mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "<html>Please log in</html>", elsewhere) })
		server := httptest.NewServer(mux)
		defer server.Close()
		return Probe(t.Context(), "cam", []string{server.URL}, ListenOptions{Duration: 2 * time.Second})
	}
	_, err := probe(404, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) })
	testkit.Fails(t, err, "403")
	_, err = probe(404, http.NotFound)
	testkit.Fails(t, err, "What to switch on")
	_, err = probe(200, http.NotFound)
	testkit.Fails(t, err, "sent no metadata")

	printed := testkit.Must(probe(200, func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "--b\r\nContent-Type: text/xml\r\n\r\n"+tag("EventNotificationAlert", tag("eventType", "VMD"))+"\r\n--b\r\nContent-Type: image/jpeg\r\n\r\n")
		testkit.Check(jpeg.Encode(w, image.NewRGBA(image.Rect(0, 0, 64, 64)), nil))
	}))
	testkit.Equal(t, printed, regexp.MustCompile(`format: hikvision\n +metadata: http://\S+/alertStream\n`).MatchString(printed), true)
}
