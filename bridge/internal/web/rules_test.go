package web

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

const (
	rulesURL = "http://127.0.0.1:8080/rules/Front%20gate/1"

	fence = `{"name":"Fence","type":"LineDetector","segments":[[[0,0.5],[1,0.5]]]}`
	door  = `{"name":"Door","type":"OccupancyCounting","segments":[[[0,0],[1,1]]],"reset_times":["03:00:00"]}`
	yard  = `{"name":"Yard","type":"FieldDetector","field":[[0,0],[1,0],[1,1]],"after":"1s"}`
)

type fakeRules struct {
	configured, stored []rules.Rule
	states             []rules.State
	failure            error
}

func (f *fakeRules) Rules() (configured, stored []rules.Rule, states []rules.State) {
	return f.configured, f.stored, f.states
}

func (f *fakeRules) EditRules(edit func([]rules.Rule) ([]rules.Rule, error)) error {
	if f.failure != nil {
		return f.failure
	}
	edited, err := edit(f.stored)
	if err != nil {
		return err
	}
	if err := rules.CheckAll(slices.Concat(f.configured, edited)); err != nil {
		return fmt.Errorf("%w: %w", virtual.ErrInvalidRule, err)
	}
	f.stored = edited
	return nil
}

// A rulesRig is a server whose camera has the fence in its configuration, and the door stored.
type rulesRig struct {
	bridge fakeBridge
	config Config
	log    testkit.Buffer
}

func newRulesRig() *rulesRig {
	r := &rulesRig{}
	testkit.Check(json.Unmarshal([]byte("["+fence+"]"), &r.bridge.rules.configured))
	testkit.Check(json.Unmarshal([]byte("["+door+"]"), &r.bridge.rules.stored))
	r.config = configFor(&r.bridge)
	r.config.Log = zerolog.New(&r.log)
	return r
}

// send asks as the operator, unless prepare changes that.
func (r *rulesRig) send(method, body string, prepare ...func(*http.Request)) *httptest.ResponseRecorder {
	request := httptest.NewRequest(method, rulesURL, strings.NewReader(body))
	request.SetBasicAuth("olga", "s3cret")
	request.Header.Set("Content-Type", "application/json")
	for _, change := range prepare {
		change(request)
	}
	response := httptest.NewRecorder()
	(&Server{config: r.config}).handler().ServeHTTP(response, request)
	return response
}

func (r *rulesRig) stored() string {
	return string(testkit.Must(json.Marshal(r.bridge.rules.stored)))
}

func (r *rulesRig) checkRefusal(t *testing.T, response *httptest.ResponseRecorder, status int, cause string) {
	t.Helper()
	testkit.Equal(t, "status", response.Code, status)
	testkit.Fails(t, errors.New(response.Body.String()), cause)
	testkit.Equal(t, "stored", r.stored(), "["+door+"]")
}

func changeOf(before, after string) string {
	return `{"before":` + before + `,"after":` + after + `}`
}

func asViewer(r *http.Request) {
	r.SetBasicAuth("viewer", "s3cret")
}

func withHeader(name, value string) func(*http.Request) {
	return func(r *http.Request) { r.Header.Set(name, value) }
}

func TestTheListOfRules(t *testing.T) {
	r := newRulesRig()
	var operators, viewers ruleList
	testkit.Check(json.Unmarshal(r.send(http.MethodGet, "").Body.Bytes(), &operators))
	want := ruleList{
		Configured: r.bridge.rules.configured, Stored: r.bridge.rules.stored, YAML: rules.YAML(r.bridge.rules.stored),
		Classes: rules.ClassNames(), HasStateFile: true,
	}
	testkit.Equal(t, "an operator's", operators, want)
	testkit.Check(json.Unmarshal(r.send(http.MethodGet, "", asViewer).Body.Bytes(), &viewers))
	want.ReadOnly = "changing lines and zones needs the role operator"
	testkit.Equal(t, "a viewer's", viewers, want)
	testkit.Equal(t, "a stranger's", r.send(http.MethodGet, "", withHeader("Authorization", "")).Code, http.StatusUnauthorized)
	testkit.Equal(t, "an unknown camera's", get(t, &r.bridge, "/rules/none").Code, http.StatusNotFound)
}

func TestAChangeTouchesOneRuleAndIsLogged(t *testing.T) {
	r := newRulesRig()
	r.bridge.rules.stored[0].Segments[0][0].X = math.Copysign(0, -1) // A browser gives it back as 0.
	moved, renamed := strings.Replace(door, "[1,1]", "[1,0.5]", 1), strings.Replace(yard, "Yard", "Lawn", 1)
	testkit.Equal(t, "status", r.send(http.MethodPost, changeOf(door, door)).Code, http.StatusNoContent)
	for _, step := range []struct{ before, after, stored, logged string }{
		{"null", yard, door + "," + yard, `"rule":"Yard","message":"a line or zone was added"`},
		{door, moved, moved + "," + yard, `"rule":"Door","message":"a line or zone was changed"`},
		{yard, renamed, moved + "," + renamed, `"rule":"Lawn","was":"Yard","message":"a line or zone was renamed"`},
		{moved, "null", renamed, `"rule":"Door","message":"a line or zone was deleted"`},
	} {
		testkit.Equal(t, "status", r.send(http.MethodPost, changeOf(step.before, step.after)).Code, http.StatusNoContent)
		testkit.Equal(t, "stored", r.stored(), "["+step.stored+"]")
		line := `{"level":"info","camera":"Front gate/1","user":"olga","client":"192.0.2.1:1234",` + step.logged + "}\n"
		testkit.Equal(t, line, strings.HasSuffix(r.log.String(), line), true)
	}
}

func TestWhoMayNotChangeRules(t *testing.T) {
	for name, c := range map[string]struct {
		prepare func(*http.Request)
		status  int
		cause   string
	}{
		"a stranger":                   {withHeader("Authorization", ""), 401, "password"},
		"a viewer":                     {asViewer, 403, "role operator"},
		"another site":                 {withHeader("Sec-Fetch-Site", "cross-site"), 403, "cross-origin"},
		"another port":                 {withHeader("Sec-Fetch-Site", "same-site"), 403, "cross-origin"},
		"another site, over HTTP":      {withHeader("Origin", "http://other.example"), 403, "cross-origin"},
		"a form":                       {withHeader("Content-Type", "text/plain"), 415, "application/json"},
		"a request without a type":     {withHeader("Content-Type", ""), 415, "application/json"},
		"a request for another camera": {func(r *http.Request) { r.URL.Path = "/rules/none" }, 404, "no such camera"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRulesRig()
			r.checkRefusal(t, r.send(http.MethodPost, changeOf(door, "null"), c.prepare), c.status, c.cause)
		})
	}
}

func TestWithoutALoginOnlyAnAddressMayChangeRules(t *testing.T) {
	for host, want := range map[string]int{"127.0.0.1:8080": 204, "[::1]:8080": 204, "localhost": 204, "other.example:8080": 403, "127.0.0.1.example": 403} {
		r := newRulesRig()
		atHost := func(request *http.Request) { request.Host = host }
		testkit.Equal(t, host+" with a login", r.send(http.MethodPost, changeOf("null", yard), atHost).Code, http.StatusNoContent)
		r.config.Guard.SetPolicy(access.Policy{Anonymous: true})
		testkit.Equal(t, host, r.send(http.MethodPost, changeOf(door, "null"), atHost).Code, want)
		testkit.Equal(t, host+" is logged", strings.Contains(r.log.String(), `"user":"anonymous"`), want == http.StatusNoContent)
	}
}

func TestBadChanges(t *testing.T) {
	yardWith := func(from, to string) string { return changeOf("null", strings.Replace(yard, from, to, 1)) }
	for cause, c := range map[string]struct {
		body   string
		status int
	}{
		"not one JSON value":     {changeOf(door, "null") + "{}", 400},
		"expected a rule":        {"{}", 400},
		`unknown field "afer"`:   {`{"before":` + door + `,"afer":` + door + `}`, 400},
		"expected a point":       {yardWith("[1,0]", "[1]"), 400},
		"is not a duration":      {yardWith("1s", "soon"), 400},
		"looks like pixels":      {yardWith("[1,0]", "[640,0]"), 400},
		"too few points":         {yardWith("[1,0],", ""), 400},
		"a name of its own":      {yardWith("Yard", "fence"), 400},
		"limit of 128 KiB":       {yardWith("Yard", strings.Repeat("x", maxChangeSize)), 413},
		"from the configuration": {changeOf(fence, "null"), 403},
		"someone else has just":  {changeOf(strings.Replace(door, "03:", "04:", 1), door), 409},
		"changed or deleted":     {changeOf(yard, yard), 409},
	} {
		t.Run(cause, func(t *testing.T) {
			r := newRulesRig()
			r.checkRefusal(t, r.send(http.MethodPost, c.body), c.status, cause)
		})
	}
}

func TestChangesThatTheCameraCannotTake(t *testing.T) {
	for failure, status := range map[error]int{virtual.ErrNoObjects: 400, errors.New("the disk is full"): 500} {
		r := newRulesRig()
		r.bridge.rules.failure = failure
		r.checkRefusal(t, r.send(http.MethodPost, changeOf("null", yard)), status, failure.Error())
		testkit.Equal(t, "it is logged", strings.Contains(r.log.String(), failure.Error()), status == http.StatusInternalServerError)
	}
}

func TestEachChangeOfStateIsInTheLiveStream(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, stream := &fakeBridge{}, make(chan string)
		go func() { stream <- get(t, b, livePath).Body.String() }()
		for _, on := range []bool{true, true, false} {
			synctest.Wait()
			b.rules.states = []rules.State{{Name: "Yard", On: on}}
			b.monitor.Document(eventNumbered(1), time.Now(), false)
		}
		b.monitor.Close()
		text := <-stream
		testkit.Equal(t, "on and off", []int{strings.Count(text, `"on":true`), strings.Count(text, `"on":false`)}, []int{1, 1})
	})
}

func TestCountsAreMetrics(t *testing.T) {
	r := newRulesRig()
	r.bridge.status.Cameras = []Camera{{Name: "Front gate/1"}}
	r.bridge.rules.states = []rules.State{{Name: "Fence"}, {Name: "Door", Count: 7}}
	samples := slices.DeleteFunc(strings.Split(metricsOf(t, &r.bridge), "\n"), func(sample string) bool { return !strings.Contains(sample, "rule=") })
	testkit.Equal(t, "samples", samples, []string{`counted_objects{camera="Front gate/1",rule="Door"} 7`})
}
