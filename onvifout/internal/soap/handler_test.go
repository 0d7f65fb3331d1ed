package soap

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
)

// serve starts a device with the operations Echo, Refuse, Crash, Secret and GetWsdlUrl.
func serve(t *testing.T) (testkit.Client, *testkit.Buffer) {
	t.Helper()
	lines := &testkit.Buffer{}
	log := zerolog.New(lines)
	operations := Operations{
		"Echo": {Role: access.Viewer, Answer: func(r *Request, out Node) error {
			out.Int("Length", len(r.Text("Text")))
			return nil
		}},
		"Refuse": {Answer: func(*Request, Node) error { return InvalidValue("no such thing", "ter:NoThing") }},
		"Crash":  {Answer: func(*Request, Node) error { panic("in an operation") }},
		"GetWsdlUrl": ForAnyone(func(_ *Request, out Node) error {
			out.Text("WsdlUrl", "http://example.org/")
			return nil
		}),
		"Secret": {Role: access.Administrator},
	}
	handler := &Handler{
		OperationsOf: func(string) Operations { return operations }, Log: log,
		Guard: access.NewGuard(access.Policy{Users: []access.User{{Name: "u", Password: "p", Role: access.Viewer}}}, log),
	}
	port := testkit.Must(listen.Open("127.0.0.1:0", listen.Options{MaxConnections: 512}))
	server := listen.NewHTTP(port.Addr(), handler, log)
	port.Serve(server.Handle)
	t.Cleanup(port.Close)
	t.Cleanup(server.Close)
	return testkit.Client{URL: "http://" + port.Addr().String(), User: "u", Password: "p"}, lines
}

func in11(envelope string) string {
	return strings.Replace(envelope, Envelope, envelope11, 1)
}

func TestSOAP11IsAnsweredInSOAP11(t *testing.T) {
	c, _ := serve(t)
	for name, want := range map[string]struct {
		message, answer string
		status          int
	}{
		"a call":   {in11(testkit.Envelope(testkit.Token("u", "p", time.Now()), "tds:Echo", "")), "<tds:EchoResponse>", 200},
		"a fault":  {in11(testkit.Envelope("", "tds:Refuse", "")), "<faultcode>ter:NoThing</faultcode><faultstring>no such thing<", 500},
		"no login": {in11(testkit.Envelope("", "tds:Echo", "")), "<faultcode>ter:NotAuthorized<", 401},
		"a header": {in11(testkit.Envelope(`<X s:mustUnderstand="1"/>`, "tds:Echo", "")), "<faultcode>env:MustUnderstand<", 500},
	} {
		answer := c.Post("text/xml", want.message)
		testkit.Equal(t, name, []string{answer.Header.Get("Content-Type"), testkit.XML(answer.Body).NamespaceURI()}, []string{"text/xml; charset=utf-8", envelope11})
		if answer.Status != want.status || !strings.Contains(string(answer.Body), want.answer) {
			t.Errorf("%s: %d %s", name, answer.Status, answer.Body)
		}
	}
	damaged := testkit.Must(http.NewRequest(http.MethodPost, c.URL, strings.NewReader("<")))
	V11.SetRequestHeaders(damaged.Header, "")
	testkit.Equal(t, "by the headers", testkit.Must(http.DefaultClient.Do(damaged)).Header.Get("Content-Type"), V11.contentType())
	answer := c.Post("text/xml", testkit.Envelope("", "tds:Refuse", ""))
	testkit.Equal(t, "the envelope decides", []string{answer.Fault(), answer.Header.Get("Content-Type")}, []string{"ter:NoThing", V12.contentType()})
}

func TestEveryRefusalIsLoggedWithItsCause(t *testing.T) {
	c, log := serve(t)
	stale := testkit.Must(http.NewRequest(http.MethodPost, c.URL, strings.NewReader(testkit.Envelope("", "tds:Echo", ""))))
	stale.Header.Set("Authorization", `Digest username="u", realm="r", nonce="1x-1", uri="/", response="0"`)
	stale.Close = true
	for cause, send := range map[string]func(){
		"not well-formed":                 func() { c.Post("text/xml", "<") },
		"no envelope of SOAP":             func() { c.Post("text/xml", "<a/>") },
		"content type must be":            func() { c.Post("multipart/form-data", "") },
		"Absent: the bridge does not":     func() { c.Try("tds:Absent", "") },
		"Refuse: no such thing":           func() { c.Try("tds:Refuse", "") },
		"needs the role Administrator":    func() { c.Try("tds:Secret", "") },
		"no credentials were sent":        func() { c.Post("text/xml", testkit.Envelope("", "tds:Echo", "")) },
		"authorized: the Digest nonce is": func() { testkit.Must(http.DefaultClient.Do(stale)) },
	} {
		send()
		log.Await(t, cause)
	}
	testkit.Equal(t, "a wrong password in the log", strings.Contains(log.String(), "wrong"), false)
}

func TestWhatAnotherSiteCanSendUnaskedIsRefused(t *testing.T) {
	for kind, isTaken := range map[string]bool{"text/plain": false, "text/plain; x=xml": false, "": false, "application/soap+xml; charset=utf-8": true} {
		request := httptest.NewRequest(http.MethodPost, "/", nil)
		request.Header.Set("Origin", "http://other.example")
		request.Header.Set("Content-Type", kind)
		testkit.Equal(t, kind, checkHTTP(httptest.NewRecorder(), request) == nil, isTaken)
	}
}

func TestPanicCostsOnlyItsConnection(t *testing.T) {
	c, log := serve(t)
	large := testkit.Envelope("", "tds:Crash", strings.Repeat(" ", 2*ordinarySize))
	for range 2 * cap(largeRequests) {
		_, err := http.Post(c.URL, "text/xml", strings.NewReader(large))
		testkit.Fails(t, err, "EOF")
	}
	log.Await(t, "in an operation")
	c.Call(t, "tds:Echo", strings.Repeat(" ", 2*ordinarySize))
}

func TestLargeRequestsThatNeverEndHoldUpNoOrdinaryOne(t *testing.T) {
	c, _ := serve(t)
	var stalled []net.Conn
	for range 8 {
		conn := testkit.Must(net.Dial("tcp", strings.TrimPrefix(c.URL, "http://")))
		fmt.Fprintf(conn, "POST / HTTP/1.1\r\nHost: h\r\nContent-Length: %d\r\n\r\n<", maxRequestSize)
		stalled = append(stalled, conn)
	}
	testkit.Eventually(t, "them to be read", func() bool { return len(largeRequests) == cap(largeRequests) })
	c.Call(t, "tds:Echo", "")
	testkit.Equal(t, "still being read", len(largeRequests), cap(largeRequests))

	for _, conn := range stalled {
		conn.Close()
	}
	text := strings.Repeat("x", maxRequestSize-4096)
	testkit.Equal(t, "a large one", c.Call(t, "tds:Echo", "<Text>"+text+"</Text>").Text("Length"), fmt.Sprint(len(text)))
}

// peakHeap returns the most memory that was in use during some work, beyond what was before.
func peakHeap(work func()) uint64 {
	inUse := func() uint64 {
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	runtime.GC()
	before := inUse()
	peak := before
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	for {
		select {
		case <-done:
			return peak - before
		case <-time.After(time.Millisecond):
			peak = max(peak, inUse())
		}
	}
}

func TestStrangersTakeLittleMemory(t *testing.T) {
	c, _ := serve(t)
	wrong := testkit.Token("u", "wrong", time.Now())
	for name, flood := range map[string]struct {
		clients int
		message string
	}{
		"empty elements":               {32, testkit.Envelope("", "tds:Echo", strings.Repeat("<a/>", 250000))},
		"attributes":                   {32, testkit.Envelope("", "tds:Echo", "<a "+strings.Repeat(`a="" `, 200000)+"/>")},
		"text":                         {16, testkit.Envelope("", "tds:Echo", strings.Repeat("x", 1000000))},
		"many that wait for an answer": {100, testkit.Envelope(wrong, "tds:Echo", strings.Repeat("<a/>", 3500))},
	} {
		message := []byte(flood.message)
		peak := peakHeap(func() {
			var sending sync.WaitGroup
			for range flood.clients {
				sending.Go(func() {
					conn := testkit.Must(net.Dial("tcp", strings.TrimPrefix(c.URL, "http://")))
					defer conn.Close()
					fmt.Fprintf(conn, "POST / HTTP/1.1\r\nHost: h\r\nContent-Length: %d\r\n\r\n", len(message))
					testkit.Must(conn.Write(message))
					testkit.Check(conn.SetReadDeadline(time.Now().Add(2 * time.Second)))
					_, _ = conn.Read(make([]byte, 1)) // A throttled one may have no answer yet.
				})
			}
			sending.Wait()
		})
		if peak > 28<<20 {
			t.Errorf("%s: %d MiB", name, peak>>20)
		}
	}
}
