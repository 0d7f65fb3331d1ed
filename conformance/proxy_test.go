package conformance_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// An edit rewrites text on its way. The nil one leaves it alone.
type edit func(string) string

func (e edit) apply(text string) string {
	if e == nil {
		return text
	}
	return e(text)
}

// replace takes pairs of a regular expression and what to put in its place.
func replace(pairs ...string) edit {
	var patterns []*regexp.Regexp
	for i := 0; i < len(pairs); i += 2 {
		patterns = append(patterns, regexp.MustCompile(pairs[i]))
	}
	return func(text string) string {
		for i, pattern := range patterns {
			text = pattern.ReplaceAllString(text, pairs[2*i+1])
		}
		return text
	}
}

// once stops an edit after the first text that it changes.
func once(e edit) edit {
	done := false
	return func(text string) string {
		if done {
			return text
		}
		edited := e(text)
		done = edited != text
		return edited
	}
}

// A tamper is what a proxy does to the traffic.
type tamper struct {
	// operation is the one to whose request and reply the next three apply.
	operation      string
	request, reply edit
	// pretend, if set, is the qualified name of an empty response, sent without asking the bridge.
	pretend          string
	withoutChallenge bool
	// refused, if set, matches the operation's requests that get a fault with this detail.
	refused *regexp.Regexp
	detail  string
	// answer, if set, sees every request, and may return a reply in the place of the device's.
	answer edit

	// response edits those of RTSP, and document the metadata.
	response, document edit
	// packet edits interleaved RTP and RTCP. It returns nil to drop one.
	packet func(channel byte, data []byte) []byte
}

func reply(operation string, pairs ...string) tamper {
	return tamper{operation: operation, reply: replace(pairs...)}
}

func request(operation string, pairs ...string) tamper {
	return tamper{operation: operation, request: replace(pairs...)}
}

// pretend acknowledges an operation, such as tds:SetScopes, and does nothing.
func pretend(operation string) tamper {
	_, local, _ := strings.Cut(operation, ":")
	return tamper{operation: local, pretend: operation + "Response"}
}

func refuse(operation, pattern, detail string) tamper {
	return tamper{operation: operation, refused: regexp.MustCompile(pattern), detail: detail}
}

const faultEnvelope = `<e:Envelope xmlns:e="http://www.w3.org/2003/05/soap-envelope" xmlns:wsnt="http://docs.oasis-open.org/wsn/b-2"><e:Header>` +
	`<Action xmlns="http://www.w3.org/2005/08/addressing">http://www.w3.org/2005/08/addressing/soap/fault</Action></e:Header><e:Body><e:Fault>` +
	`<e:Code><e:Value>e:Sender</e:Value></e:Code><e:Reason><e:Text>no</e:Text></e:Reason><e:Detail>%s</e:Detail></e:Fault></e:Body></e:Envelope>`

// startProxy returns the device service's URL at a proxy in front of a camera's SOAP and RTSP.
func startProxy(t *testing.T, camera bridge.CameraAddresses, spoil tamper) string {
	t.Helper()
	return startProxyAt(t, testkit.Listen(t), camera, spoil)
}

func startProxyAt(t *testing.T, listener net.Listener, camera bridge.CameraAddresses, spoil tamper) string {
	t.Helper()
	device, stream, relay := testkit.Must(url.Parse(camera.ONVIF)), testkit.Must(url.Parse(camera.RTSP)), testkit.Listen(t)
	go spoil.serveRTSP(relay, stream.Host)
	// The dome names its own port, whatever the Host header says.
	toRelay := strings.NewReplacer("rtsp://"+stream.Host, "rtsp://"+relay.Addr().String(), "http://"+device.Host+"/", "http://"+listener.Addr().String()+"/")

	server := &httptest.Server{Listener: listener, Config: &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked, _ := io.ReadAll(r.Body)
		if spoil.answer != nil {
			answer := spoil.answer(string(asked))
			if answer != "" {
				fmt.Fprint(w, answer)
				return
			}
		}
		active := tamper{}
		if regexp.MustCompile(`Body><(\w+:)?` + spoil.operation + `[ >]`).Match(asked) {
			active = spoil
		}
		if active.pretend != "" {
			fmt.Fprint(w, emptyResponse(active.pretend, string(asked)))
			return
		}
		if active.refused != nil && active.refused.Match(asked) {
			w.WriteHeader(http.StatusBadRequest)
			fmt.Fprintf(w, faultEnvelope, active.detail)
			return
		}
		edited := active.request.apply(string(asked))
		r.Body = io.NopCloser(strings.NewReader(edited))
		r.ContentLength = int64(len(edited))
		(&httputil.ReverseProxy{
			// The Host header stays, so the bridge names the proxy in its answers.
			Rewrite: func(p *httputil.ProxyRequest) {
				p.Out.URL.Scheme = "http"
				p.Out.URL.Host = device.Host
			},
			Transport: &http.Transport{DisableKeepAlives: true},
			ErrorLog:  log.New(io.Discard, "", 0),
			ModifyResponse: func(response *http.Response) error {
				defer response.Body.Close()
				answer, err := io.ReadAll(response.Body)
				response.Body = io.NopCloser(strings.NewReader(active.reply.apply(toRelay.Replace(string(answer)))))
				response.Header.Del("Content-Length")
				if spoil.withoutChallenge {
					response.Header.Del("WWW-Authenticate")
				}
				return err
			},
		}).ServeHTTP(w, r)
	})}}
	server.Start()
	t.Cleanup(server.Close)
	return server.URL + device.Path
}

// emptyResponse takes its namespace and its action from the request.
func emptyResponse(name, request string) string {
	prefix, _, _ := strings.Cut(name, ":")
	action := regexp.MustCompile(`>([^<]*)Request</wsa:Action>|$`).FindStringSubmatch(request)[1]
	return fmt.Sprintf(`<e:Envelope xmlns:e="http://www.w3.org/2003/05/soap-envelope"><e:Header>`+
		`<Action xmlns="http://www.w3.org/2005/08/addressing">%sResponse</Action></e:Header><e:Body><%s %s/></e:Body></e:Envelope>`,
		action, name, regexp.MustCompile(`xmlns:`+prefix+`="[^"]*"`).FindString(request))
}

func (spoil tamper) serveRTSP(listener net.Listener, target string) {
	for {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		camera := testkit.Must(net.Dial("tcp", target))
		go func() {
			_, _ = io.Copy(camera, client)
			camera.Close()
		}()
		go func() {
			spoil.relay(bufio.NewReader(camera), client)
			client.Close()
		}()
	}
}

func (spoil tamper) relay(in *bufio.Reader, out io.Writer) {
	var documents joiner
	for {
		head, err := in.Peek(4)
		if err != nil {
			return
		}
		if head[0] != '$' {
			fmt.Fprint(out, spoil.response.apply(readResponse(in)))
			continue
		}
		frame := make([]byte, 4+int(binary.BigEndian.Uint16(head[2:])))
		if _, err := io.ReadFull(in, frame); err != nil {
			return
		}
		channel, data := frame[1], frame[4:]
		if spoil.document != nil && channel == 0 {
			data = documents.add(data, spoil.document)
		} else if spoil.packet != nil {
			data = spoil.packet(channel, data)
		}
		if data != nil {
			_, _ = out.Write(append(binary.BigEndian.AppendUint16([]byte{'$', channel}, uint16(len(data))), data...))
		}
	}
}

func readResponse(in *bufio.Reader) string {
	head := ""
	for !strings.HasSuffix(head, "\r\n\r\n") {
		line, err := in.ReadString('\n')
		head += line
		if err != nil {
			return head
		}
	}
	length, _ := strconv.Atoi(regexp.MustCompile(`Content-Length: (\d+)|$`).FindStringSubmatch(head)[1])
	body, _ := io.ReadAll(io.LimitReader(in, int64(length)))
	return head + string(body)
}

// A joiner turns the packets of each document into one, so that the document can be edited.
type joiner struct {
	text     bytes.Buffer
	sequence uint16
}

func (j *joiner) add(data []byte, e edit) []byte {
	var p rtp.Packet
	testkit.Check(p.Unmarshal(data))
	j.text.Write(p.Payload)
	if !p.Marker {
		return nil
	}
	j.sequence++
	p.Payload = []byte(e(j.text.String()))
	p.SequenceNumber = j.sequence
	j.text.Reset()
	return testkit.Must(p.Marshal())
}
