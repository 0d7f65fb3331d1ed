package device

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beevik/etree"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/listen/listentest"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xsd"
)

// A rig is a Device before a scripted camera, on a fake clock. It is the Device's Observer.
type rig struct {
	*Device
	began time.Time
	// guard, if set, reports whether a request's login is good, and refuses it otherwise.
	guard func(http.ResponseWriter, *http.Request) bool

	mutex sync.Mutex
	// answers replace the usual ones, by operation.
	answers map[string]answer
	calls   []call
	told    []string
	pending chan string
}

// An answer returns the content of a response. It may wait, or panic with http.ErrAbortHandler to hang up.
type answer func(r *http.Request, operation *etree.Element) string

type call struct {
	operation *etree.Element
	at        time.Duration
}

const twoViews = `<Profiles token="A"><VideoSourceConfiguration token="cA"><SourceToken>sA</SourceToken></VideoSourceConfiguration>
	<VideoEncoderConfiguration><Encoding>H264</Encoding></VideoEncoderConfiguration>
	<PTZConfiguration token="p"><DefaultPTZTimeout>PT30S</DefaultPTZTimeout></PTZConfiguration></Profiles>
	<Profiles token="B"><VideoSourceConfiguration token="cB"><SourceToken>sB</SourceToken></VideoSourceConfiguration>
	<VideoEncoderConfiguration><Encoding>H264</Encoding></VideoEncoderConfiguration></Profiles>`

func says(content string) answer {
	return func(*http.Request, *etree.Element) string { return content }
}

func hangsUp(*http.Request, *etree.Element) string {
	panic(http.ErrAbortHandler)
}

func hangs(r *http.Request, _ *etree.Element) string {
	<-r.Context().Done()
	return ""
}

const refusal = "<Fault><Code><Value>Sender</Value></Code></Fault>"

// withRig lets the script set answers and the configuration, and then runs the test a second after the start.
func withRig(t *testing.T, script func(*rig, *Config), test func(*testing.T, *rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := &rig{began: time.Now(), pending: make(chan string, 100)}
		r.answers = map[string]answer{
			"GetCapabilities": says("<Capabilities><Events><XAddr>/e</XAddr></Events><Media><XAddr>/m</XAddr></Media><PTZ><XAddr>/p</XAddr></PTZ></Capabilities>"),
			"GetProfiles":     says(twoViews),
			"GetStreamUri":    says("<Uri>rtsp://inner/a</Uri>"),
			"PullMessages":    r.pull,
		}
		port := listentest.NewListener()
		server := &http.Server{Handler: r}
		go func() { _ = server.Serve(port) }() // It ends when it is closed.
		defer server.Close()

		config := Config{
			Address: testkit.Must(endpoint.Parse("http://user:pa55word@camera.example", "")), Timeout: endpoint.DefaultTimeout, PTZ: true, Events: true,
			dial: func(context.Context, string, string) (net.Conn, error) { return port.Dial(), nil },
		}
		if script != nil {
			script(r, &config)
		}
		r.Device = New(config, &Subscriptions{}, zerolog.Nop())
		r.Start(r)
		defer r.Close()
		wait(1100 * time.Millisecond)
		test(t, r)
	})
}

func wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (r *rig) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	if r.guard != nil && !r.guard(w, request) {
		return
	}
	operation := testkit.XML(testkit.Must(io.ReadAll(request.Body))).FindElement("//Body/*")
	r.mutex.Lock()
	r.calls = append(r.calls, call{operation, time.Since(r.began)})
	scripted := r.answers[operation.Tag]
	r.mutex.Unlock()
	content := ""
	if scripted != nil {
		content = scripted(request, operation)
	}
	if !strings.HasPrefix(content, "<Fault>") {
		content = "<AResponse>" + content + "</AResponse>"
	}
	fmt.Fprint(w, "<Envelope><Body>"+content+"</Body></Envelope>")
}

func (r *rig) pull(request *http.Request, operation *etree.Element) string {
	timeout, _ := xsd.ParseDuration(text(operation, "Timeout"))
	select {
	case message := <-r.pending:
		return message
	case <-time.After(timeout):
	case <-request.Context().Done():
	}
	return ""
}

func (r *rig) answer(operation string, a answer) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.answers[operation] = a
}

func (r *rig) raise(topic, source, operation string, on bool) {
	r.pending <- fmt.Sprintf(`<NotificationMessage><Topic>tns1:%s</Topic><Message><Message PropertyOperation=%q>`+
		`<Source><SimpleItem Name="Source" Value=%q/></Source><Data><SimpleItem Name="State" Value="%t"/></Data></Message></Message></NotificationMessage>`,
		topic, operation, source, on)
	wait(time.Second)
}

// called returns the names of the calls whose name matches, in their order.
func (r *rig) called(pattern string) (names []string) {
	for _, c := range r.callsOf(pattern) {
		names = append(names, c.operation.Tag)
	}
	return names
}

func (r *rig) callsOf(pattern string) []call {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	chosen := regexp.MustCompile("^(" + pattern + ")$")
	return slices.DeleteFunc(slices.Clone(r.calls), func(c call) bool { return !chosen.MatchString(c.operation.Tag) })
}

func (r *rig) forward(name, arguments string, effect virtual.Effect) error {
	_, err := r.Forward(context.Background(), newOperation(name, arguments), effect)
	return err
}

func (r *rig) note(text string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if len(r.told) == 0 || r.told[len(r.told)-1] != text || strings.Contains(text, "=") {
		r.told = append(r.told, text)
	}
}

// take returns what the Observer has been told since the last take.
func (r *rig) take() string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	told := strings.Join(r.told, ", ")
	r.told = nil
	return told
}

func (r *rig) Described(virtual.DeviceInfo) {}
func (r *rig) Subscribing()                 {}
func (r *rig) WantsMovement() bool          { return !r.config.Events }
func (r *rig) MovementChanged(is bool)      { r.note(fmt.Sprint("moving ", is)) }
func (r *rig) CallLost(error)               { r.note("call lost") }
func (r *rig) EventsMissed(error)           { r.note("events missed") }

func (r *rig) DeviceChanged(failure error) {
	if failure != nil {
		r.note("device down")
	}
}

func (r *rig) SubscriptionChanged(failure error) {
	r.note(fmt.Sprint("subscribed ", failure == nil))
}

func (r *rig) Notification(xml []byte) {
	e := testkit.XML(xml)
	r.note(path.Base(e.FindElement("//Topic").Text()) + "=" + attribute(e.FindElement("//Data/SimpleItem"), "Value"))
}
