package bridge

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A reloading bridge runs from a file.
type reloading struct {
	*running
	path string
}

func startFile(t *testing.T, path string, options Options) reloading {
	t.Helper()
	return reloading{startService(t, newService(zerolog.Nop()), testkit.Must(LoadConfig(path)), options), path}
}

// after waits for the reload that a change causes, and returns its error.
func (r reloading) after(t *testing.T, change func()) string {
	t.Helper()
	before := strings.Count(r.log.String(), "reloaded")
	change()
	testkit.Eventually(t, "a reload", func() bool { return strings.Count(r.log.String(), "reloaded") > before })
	return r.service.Status("").ReloadError
}

func (r reloading) save(t *testing.T, yaml string) string {
	t.Helper()
	return r.after(t, func() { testkit.Check(os.WriteFile(r.path, []byte(yaml), 0o600)) })
}

func (r reloading) names() (names []string) {
	for _, camera := range r.service.Status("").Cameras {
		names = append(names, camera.Name)
	}
	return names
}

func TestReloadTouchesOnlyWhatHasChanged(t *testing.T) {
	t.Parallel()
	camera := testkit.NewCamera(t, healthy)
	camera.Film(t, 1400, nil)
	keys, head := "format: vcasys, source: '"+withLogin(camera.URL())+"'", onLoopback+withUsers+"cameras:\n"
	r := startFile(t, testkit.WriteFile(t, "bridge.yml", []byte(head+entry("kept", keys)+entry("changed", keys)+entry("removed", keys))), Options{})
	var readers []*testkit.Reader
	for _, c := range r.Cameras {
		readers = append(readers, testkit.Play(t, withLogin(c.RTSP), testkit.ReaderOptions{}))
	}

	cameras := entry("added", keys) + entry("changed", keys+", timeout: 9s") + entry("kept", keys)
	testkit.Equal(t, "error", r.save(t, strings.Replace(head, "name: viewer", "name: guard", 1)+cameras), "")
	testkit.Equal(t, "cameras", r.names(), []string{"added", "changed", "kept"})
	testkit.Equal(t, "logins", []int{r.as("viewer").Try("tds:GetScopes", "").Status, r.as("guard").Try("tds:GetScopes", "").Status}, []int{400, 200})
	<-readers[1].Ended
	<-readers[2].Ended
	changed := testkit.Play(t, withLogin(r.Cameras[1].RTSP), testkit.ReaderOptions{})

	taken := testkit.Listen(t).Addr().String()
	for bad, cause := range map[string]string{
		head + entry("kept", keys+", tiemout: 3s"): `did you mean "timeout"`,
		"": "add a user",
		head + strings.Replace(entry("changed", keys), "127.0.0.1:0", taken, 1): "address already in use",
	} {
		if got := r.save(t, bad); !strings.Contains(got, cause) {
			t.Errorf("got the error %q, want %q", got, cause)
		}
		testkit.Equal(t, "cameras after a bad file", r.names(), []string{"added", "changed", "kept"})
	}
	testkit.Equal(t, "error", r.save(t, strings.Replace(head, "web: ''", "web: 127.0.0.1:0", 1)+cameras), "")
	for _, reader := range []*testkit.Reader{readers[0], changed} {
		reader.AwaitVideo(t, 5)
		reader.Await(t, 0, "<tt:Frame")
		checkContinuous(t, reader)
	}
}

func TestReloadThatFailsHalfWayReturnsToWhatWas(t *testing.T) {
	t.Parallel()
	rest := withUsers + "cameras:\n" + entry("cam", newMockEngine(t).keys())
	r := startFile(t, testkit.WriteFile(t, "bridge.yml", []byte(onLoopback+rest)), Options{})
	notState := testkit.WriteFile(t, "state.json", []byte("not JSON"))
	if got := r.save(t, strings.Replace(onLoopback, "state: ''", "state: '"+notState+"'", 1)+rest); !strings.Contains(got, "state") {
		t.Errorf("got the error %q", got)
	}
	testkit.Equal(t, "ready", r.service.Ready(), true)
	testkit.Play(t, withLogin(r.service.Status("127.0.0.1").Cameras[0].RTSP), testkit.ReaderOptions{}).Await(t, 0, "<tt:Frame")
}

func TestReloadOnSignalAndOnKubernetesSwappingALink(t *testing.T) {
	t.Parallel()
	secret, dir, keys := testkit.WriteFile(t, "secret", []byte("first")), t.TempDir(), newMockEngine(t).keys()
	mount := func(name string) {
		yaml := onLoopback + "users: [{name: admin, password: '${file:" + secret + "}'}]\ncameras:\n" + entry("cam", keys) + entry(name, keys)
		testkit.Check(os.Symlink(filepath.Dir(testkit.WriteFile(t, "bridge.yml", []byte(yaml))), filepath.Join(dir, "..next")))
		testkit.Check(os.Rename(filepath.Join(dir, "..next"), filepath.Join(dir, "..data")))
	}
	mount("one")
	testkit.Check(os.Symlink("..data/bridge.yml", filepath.Join(dir, "bridge.yml")))
	signals := make(chan os.Signal)
	r := startFile(t, filepath.Join(dir, "bridge.yml"), Options{Reload: signals})

	for _, name := range []string{"two", "three"} {
		r.after(t, func() { mount(name) })
		testkit.Equal(t, "cameras", r.names(), []string{"cam", name})
	}
	testkit.Check(os.WriteFile(secret, []byte(password), 0o600))
	r.after(t, func() { signals <- os.Interrupt })
	r.client().Call(t, "tds:GetScopes", "")
}

func TestRemovedUserLosesAllThatIsRunning(t *testing.T) {
	t.Parallel()
	yaml := strings.Replace(onLoopback, "web: ''", "web: 127.0.0.1:0", 1) + withUsers + "cameras:\n" + entry("cam", newMockEngine(t).keys())
	r := startFile(t, testkit.WriteFile(t, "bridge.yml", []byte(yaml)), Options{})
	asViewer := func(url string) string { return strings.Replace(url, "://", "://viewer:"+password+"@", 1) }
	consumer := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer consumer.Close()

	removed := testkit.Play(t, asViewer(r.Cameras[0].RTSP), testkit.ReaderOptions{})
	kept := r.play(t, testkit.ReaderOptions{})
	subscribe(t, r.client(), "")
	subscribe(t, r.as("viewer"), "")
	r.as("viewer").Call(t, "wsnt:Subscribe", tag("ConsumerReference", tag("Address", consumer.URL)))
	page := testkit.Must(http.Get(asViewer(r.Web) + "live/cam"))
	defer page.Body.Close()

	testkit.Equal(t, "error", r.save(t, strings.Replace(yaml, "name: viewer", "name: guard", 1)), "")
	<-removed.Ended
	testkit.Must(io.Copy(io.Discard, page.Body))
	testkit.Eventually(t, "two subscriptions to end", func() bool { return r.service.Status("").Cameras[0].Subscribers == 1 })
	kept.Await(t, len(kept.Documents()), "<tt:Frame")
}

func TestReloadAppliesTheUsersBeforeItOpensAPort(t *testing.T) {
	t.Parallel()
	keys := newMockEngine(t).keys()
	path := testkit.WriteFile(t, "bridge.yml", []byte(onLoopback+"anonymous: true\ncameras:\n"+entry("cam", keys)))
	// A camera's format is looked up just before its port is opened.
	open := make(chan bool, 2)
	s := newService(zerolog.Nop())
	s.formatNamed = func(name string) vendorin.Format {
		open <- s.guard.Policy().Anonymous
		return formatNamed(name)
	}
	r := reloading{startService(t, s, testkit.Must(LoadConfig(path)), Options{}), path}
	r.save(t, onLoopback+withUsers+"cameras:\n"+entry("cam", keys)+entry("added", keys))
	testkit.Equal(t, "open to anyone", []bool{<-open, <-open}, []bool{true, false})
}
