package main

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// asProgram makes the test binary the program, for tests that need a process.
const asProgram = "BRIDGE_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	testkit.Check(os.Setenv(asProgram, "1"))
	os.Exit(m.Run())
}

func call(t *testing.T, stdin string, args ...string) (code int, stdout, stderr string) {
	t.Helper()
	var out, errs testkit.Buffer
	code = execute(t.Context(), append([]string{"/usr/bin/onvif-bridge"}, args...), strings.NewReader(stdin), &out, &errs)
	return code, out.String(), errs.String()
}

// background runs a command until the test ends, and returns its output.
func background(t *testing.T, args ...string) *testkit.Buffer {
	t.Helper()
	var out, errs testkit.Buffer
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan int)
	go func() { ended <- execute(ctx, append([]string{"bridge"}, args...), nil, &out, &errs) }()
	t.Cleanup(func() {
		cancel()
		if code := <-ended; code != 0 || t.Failed() {
			t.Errorf("%s: exit %d: %s", args[0], code, &errs)
		}
	})
	return &out
}

func TestExitCodes(t *testing.T) {
	good := testkit.WriteFile(t, "good.yml", []byte("anonymous: true\ncameras: [{name: a, format: axis, source: a, onvif: 1}]"))
	recording := testkit.WriteFile(t, "a.xml", []byte("<vca/>"))
	bad := testkit.WriteFile(t, "bad.yml", []byte("\nrstp: 1"))
	for _, c := range []struct {
		args, stdin string
		code        int
		says        string
	}{
		{"--help", "", 0, "onvif-bridge demo"},
		{"--version", "", 0, bridge.Version()},
		{"completion bash", "", 0, "onvif-bridge"},
		{"check -c " + good, "", 0, "is valid: 1 camera"},
		{"check -c " + bad, "", 1, `bad.yml:2: rstp: unknown key; did you mean "rtsp"?`},
		{"run -c " + bad + ".absent", "", 1, "no such file"},
		{"run bridge.yml", "", 2, "-c FILE"},
		{"convert --format axis rtsp://u:p@cam", "", 1, "not a URL"},
		{"convert --format frigate -", "", 1, "--set KEY=VALUE"},
		{"probe 192.0.2.1", "", 1, "without its scheme"},
		{"check -c " + testkit.WriteFile(t, "a.yml", []byte("cameras: [{format: dahua, source: 'rtsp://cam'}]")), "", 1, "metadata: this key is needed"},
		{"rn", "", 2, "run"},
		{"convert -", "", 2, "give --format"},
		{"convert --format bosh -", "", 2, "choose one of"},
		{"convert --format vcasys -", "<vca/><vca>", 0, `"count":1`},
		{"convert --format vcasys -", "<vca><a></vca>", 1, `nothing in the input is readable: damaged document: element "a" is closed by "vca"`},
		{"convert --format axis -", "<vca/>", 1, "holds no axis metadata"},
		{"convert --format vcasys -", "", 1, "holds no vcasys metadata"},
		{"probe " + recording, "", 0, "format: vcasys"},
		{"probe --whole " + recording, "", 0, "users:"},
		{"probe --name= " + recording, "", 1, "the name is empty"},
		{"probe " + bad, "", 1, "What to switch on"},
		{"record " + recording, "", 2, `"output" not set`},
		{"record -o - " + recording, "", 1, "expected a URL"},
		{"demo --listen 0.0.0.0", "", 2, "needs --password"},
	} {
		if code, stdout, stderr := call(t, c.stdin, strings.Fields(c.args)...); code != c.code || !strings.Contains(stdout+stderr, c.says) {
			t.Errorf("%s: exit %d, want %d and %q in:\n%.500s%s", c.args, code, c.code, c.says, stdout, stderr)
		}
	}
}

func TestConvertCountsOnFromTheModificationTime(t *testing.T) {
	path := testkit.WriteFile(t, "a.xml", []byte("<vca/><vca/>"))
	testkit.Check(os.Chtimes(path, time.Time{}, time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC)))
	_, stdout, _ := call(t, "", "convert", "--format", "vcasys", path)
	var times []string
	for _, frame := range testkit.Find(bytes.Split(bytes.TrimSpace([]byte(stdout)), []byte("\n")), "//Frame") {
		times = append(times, frame.SelectAttrValue("UtcTime", ""))
	}
	testkit.Equal(t, "times", times, []string{"2020-01-02T03:04:05.000Z", "2020-01-02T03:04:05.040Z"})
}

func TestSharedCases(t *testing.T) {
	t.Parallel()
	t.Logf("%s", testkit.Run(t, nil, testkit.Python(t, "lxml"), testkit.Shared(t, "tools/expect"), testkit.Must(os.Executable())))
}

func TestFieldCases(t *testing.T) {
	t.Parallel()
	t.Logf("%s", testkit.Run(t, nil, testkit.Python(t, "lxml"), testkit.Shared(t, "field/check"), testkit.Must(os.Executable())))
}

func TestDemo(t *testing.T) {
	t.Parallel()
	out := background(t, "demo", "--free-ports")
	out.Await(t, "Ctrl+C")
	urls := regexp.MustCompile(`rtsp://127\.0\.0\.1:\S+`).FindAllString(out.String(), -1)
	testkit.Equal(t, "a camera of each format, and the dome", len(urls), len(bridge.Formats())+1)
	out.Await(t, "See them at http://127.0.0.1:")
	for _, url := range urls {
		testkit.Play(t, url, testkit.ReaderOptions{}).AwaitVideo(t, 3)
	}

	page := regexp.MustCompile(`See them at (\S+)`).FindStringSubmatch(out.String())[1]
	read := func(path string) string {
		response := testkit.Must(http.Get(page + path))
		defer response.Body.Close()
		return string(testkit.Must(io.ReadAll(response.Body)))
	}
	withBoxes := regexp.MustCompile(`"name":"(\w+)"[^{]*"objects":true`).FindStringSubmatch(read("status.json"))[1]
	testkit.Equal(t, "the camera that the page opens on", withBoxes, demoCamera)
	drawn := regexp.MustCompile(`^\{"stored":\[\{"name":"Westbound".*\{"name":"Lawn"`)
	testkit.Equal(t, "it has a line and a zone that can be edited", drawn.MatchString(read("rules/"+demoCamera)), true)
}

func TestSimulatePrintsAValidConfiguration(t *testing.T) {
	t.Parallel()
	out := background(t, "simulate", "--port", "0")
	out.Await(t, "cameras:")
	config, err := bridge.ParseConfig([]byte("anonymous: true\n" + out.String()))
	if err != nil || len(config.Cameras()) != len(bridge.Formats()) {
		t.Fatal(err, out)
	}
}
