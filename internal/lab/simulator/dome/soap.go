package dome

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/beevik/etree"
)

const eventDeclarations = ` xmlns:tt="http://www.onvif.org/ver10/schema" xmlns:wsnt="` + notificationNamespace + `"` +
	` xmlns:tns1="http://www.onvif.org/ver10/topics"`

const declarations = eventDeclarations + ` xmlns:s="` + soapNamespace + `" xmlns:wsa="` + addressingNamespace + `"` +
	` xmlns:tds="` + deviceNamespace + `" xmlns:tev="` + eventsNamespace + `"` +
	` xmlns:trt="http://www.onvif.org/ver10/media/wsdl" xmlns:tr2="http://www.onvif.org/ver20/media/wsdl"` +
	` xmlns:tptz="http://www.onvif.org/ver20/ptz/wsdl" xmlns:timg="http://www.onvif.org/ver20/imaging/wsdl"` +
	` xmlns:tmd="http://www.onvif.org/ver10/deviceIO/wsdl" xmlns:wstop="http://docs.oasis-open.org/wsn/t-1"` +
	` xmlns:wsrf-bf="http://docs.oasis-open.org/wsrf/bf-2" xmlns:wsrf-r="http://docs.oasis-open.org/wsrf/r-2"` +
	` xmlns:xs="http://www.w3.org/2001/XMLSchema"`

type request struct {
	http *http.Request
	raw  []byte
	// header may be nil. body is the operation's element.
	header, body *etree.Element
	// prefix is the dome's own for the operation's namespace.
	prefix string
	// service is the name of the one that was called.
	service string
	// hangUp is set by an operation that ends the connection without a reply.
	hangUp bool
}

func (d *Dome) serveHTTP(w http.ResponseWriter, httpRequest *http.Request) {
	switch {
	case httpRequest.URL.Path == snapshotPath:
		d.serveSnapshot(w, httpRequest)
	case httpRequest.Method != http.MethodPost:
		http.NotFound(w, httpRequest)
	default:
		d.serveSOAP(w, httpRequest)
	}
}

func (d *Dome) serveSOAP(w http.ResponseWriter, httpRequest *http.Request) {
	r := &request{http: httpRequest}
	if f := r.read(w); f != nil {
		d.writeFault(w, r, f.status(), f)
		return
	}
	r.prefix = d.prefix(r.body.NamespaceURI())
	name, carryOut := d.route(r)
	r.service = name
	call := Call{Service: name, Operation: r.body.Tag, Body: serialize(r.body), Header: serialize(r.header), RemoteAddr: httpRequest.RemoteAddr}

	d.mutex.Lock()
	login := d.checkLogin(r)
	call.Refused = login != accepted
	d.record(call)
	intercept := d.intercept
	d.mutex.Unlock()

	if call.Refused {
		d.refuse(w, r, login)
		return
	}
	if intercept != nil && intercept(call.Operation, w, httpRequest) {
		return
	}
	content, f := d.run(r, carryOut)
	switch {
	case r.hangUp:
		panic(http.ErrAbortHandler)
	case f != nil:
		d.writeFault(w, r, f.status(), f)
	default:
		d.write(w, r, http.StatusOK, r.replyAction(), tag(r.prefix+":"+call.Operation+"Response", content))
	}
}

func (d *Dome) run(r *request, carryOut operation) (string, *fault) {
	if carryOut == nil || r.service == "media2" && d.has(BrokenMedia2) {
		return "", notSupported()
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.closed {
		r.hangUp = true
		return "", nil
	}
	return carryOut(r)
}

func (r *request) read(w http.ResponseWriter) *fault {
	raw, err := io.ReadAll(http.MaxBytesReader(w, r.http.Body, 1<<20))
	document := etree.NewDocument()
	if err == nil {
		err = document.ReadFromBytes(raw)
	}
	if err != nil {
		return sender("The request cannot be read: "+err.Error(), "ter:WellFormed")
	}
	r.raw = raw
	r.http.Body = io.NopCloser(bytes.NewReader(raw))
	envelope := document.SelectElement("Envelope")
	body := child(envelope, "Body")
	if body == nil || envelope.NamespaceURI() != soapNamespace || len(body.ChildElements()) != 1 {
		return sender("The request is not a SOAP 1.2 envelope with one operation.", "ter:WellFormed")
	}
	if prefix := undeclaredPrefix(envelope); prefix != "" {
		return sender("The prefix "+prefix+" is not declared.", "ter:Namespace")
	}
	r.header = child(envelope, "Header")
	r.body = body.ChildElements()[0]
	return nil
}

// undeclaredPrefix finds what a proxy leaves when it copies an element without
// the declarations above it: in a name, or in the value of an xsi:type.
func undeclaredPrefix(e *etree.Element) string {
	prefixes := []string{e.Space}
	for _, attribute := range e.Attr {
		prefixes = append(prefixes, attribute.Space)
		prefix, _, hasPrefix := strings.Cut(attribute.Value, ":")
		if hasPrefix && attribute.Key == "type" && attribute.Space != "xmlns" {
			prefixes = append(prefixes, prefix)
		}
	}
	for _, prefix := range prefixes {
		if prefix != "" && prefix != "xml" && prefix != "xmlns" && !isDeclared(e, prefix) {
			return prefix
		}
	}
	for inner := range e.ChildElementsSeq() {
		if prefix := undeclaredPrefix(inner); prefix != "" {
			return prefix
		}
	}
	return ""
}

func isDeclared(e *etree.Element, prefix string) bool {
	return e != nil && (e.SelectAttr("xmlns:"+prefix) != nil || isDeclared(e.Parent(), prefix))
}

// replyAction returns the WS-Addressing action of the reply. Only the event service has them.
func (r *request) replyAction() string {
	port := eventsNamespace + "/EventPortType/"
	switch {
	case r.service != "events":
		return ""
	case r.prefix == "wsnt":
		port = "http://docs.oasis-open.org/wsn/bw-2/SubscriptionManager/"
	case r.http.URL.Path == subscriptionPath:
		port = eventsNamespace + "/PullPointSubscription/"
	}
	return port + r.body.Tag + "Response"
}

func (d *Dome) writeFault(w http.ResponseWriter, r *request, status int, f *fault) {
	remark := ""
	if d.has(FaultsRepeatLogin) {
		remark = fmt.Sprintf(" (http://%s%s, user %s, password %s)", r.http.Host, r.http.URL.Path, d.options.User, d.options.Password)
	}
	d.write(w, r, status, when(r.service == "events", addressingNamespace+"/soap/fault"), f.xml(remark))
}

func (d *Dome) write(w http.ResponseWriter, r *request, status int, action, body string) {
	header := ""
	if action != "" {
		id := text(r.header, "MessageID")
		header = tag("wsa:Action", action) + when(id != "", tag("wsa:RelatesTo", escape(id)))
	}
	if security := child(r.header, "Security"); security != nil && d.has(RepeatsSecurityHeader) {
		header += serialize(withDeclarations(security))
	}
	errorPrefix := when(!d.has(UndeclaredPrefixInFaults), ` xmlns:ter="http://www.onvif.org/ver10/error"`)
	reply := `<?xml version="1.0" encoding="UTF-8"?>` +
		tag("s:Envelope"+declarations+errorPrefix, when(header != "", tag("s:Header", header)), tag("s:Body", body))
	w.Header().Set("Content-Type", "application/soap+xml; charset=utf-8")
	w.Header().Set("Content-Length", strconv.Itoa(len(reply)))
	w.WriteHeader(status)
	fmt.Fprint(w, reply)
}

// withDeclarations returns a copy of an element that can stand in another document.
func withDeclarations(e *etree.Element) *etree.Element {
	alone := e.Copy()
	for above := e.Parent(); above != nil; above = above.Parent() {
		for _, attribute := range above.Attr {
			if attribute.Space == "xmlns" && alone.SelectAttr(attribute.FullKey()) == nil {
				alone.CreateAttr(attribute.FullKey(), attribute.Value)
			}
		}
	}
	return alone
}
