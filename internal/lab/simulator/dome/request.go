package dome

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strconv"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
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
		d.writeFault(w, r, f.Status(), f)
		return
	}
	r.prefix = d.prefix(r.body.NamespaceURI())
	name, carryOut := d.route(r)
	r.service = name
	call := Call{Service: name, Operation: r.body.Tag, Body: soap.Serialize(r.body), Header: soap.Serialize(r.header), RemoteAddr: httpRequest.RemoteAddr}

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
		d.writeFault(w, r, f.Status(), f)
	default:
		d.write(w, r, http.StatusOK, r.replyAction(), soap.Tag(r.prefix+":"+call.Operation+"Response", content))
	}
}

func (d *Dome) run(r *request, carryOut operation) (string, *soap.Fault) {
	if carryOut == nil || r.service == "media2" && d.has(BrokenMedia2) {
		return "", soap.NotSupported()
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.closed {
		r.hangUp = true
		return "", nil
	}
	return carryOut(r)
}

func (r *request) read(w http.ResponseWriter) *soap.Fault {
	raw, err := io.ReadAll(http.MaxBytesReader(w, r.http.Body, 1<<20))
	document := etree.NewDocument()
	if err == nil {
		err = document.ReadFromBytes(raw)
	}
	if err != nil {
		return soap.Sender("The request cannot be read: "+err.Error(), "ter:WellFormed")
	}
	r.raw = raw
	r.http.Body = io.NopCloser(bytes.NewReader(raw))
	envelope := document.SelectElement("Envelope")
	body := soap.Child(envelope, "Body")
	if body == nil || envelope.NamespaceURI() != soapNamespace || len(body.ChildElements()) != 1 {
		return soap.Sender("The request is not a SOAP 1.2 envelope with one operation.", "ter:WellFormed")
	}
	if prefix := soap.UndeclaredPrefix(envelope); prefix != "" {
		return soap.Sender("The prefix "+prefix+" is not declared.", "ter:Namespace")
	}
	r.header = soap.Child(envelope, "Header")
	r.body = body.ChildElements()[0]
	return nil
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

func (d *Dome) writeFault(w http.ResponseWriter, r *request, status int, f *soap.Fault) {
	remark := ""
	if d.has(FaultsRepeatLogin) {
		remark = fmt.Sprintf(" (http://%s%s, user %s, password %s)", r.http.Host, r.http.URL.Path, d.options.User, d.options.Password)
	}
	d.write(w, r, status, soap.When(r.service == "events", addressingNamespace+"/soap/fault"), f.XML(remark))
}

func (d *Dome) write(w http.ResponseWriter, r *request, status int, action, body string) {
	header := ""
	if action != "" {
		id := soap.Text(r.header, "MessageID")
		header = soap.Tag("wsa:Action", action) + soap.When(id != "", soap.Tag("wsa:RelatesTo", soap.Escape(id)))
	}
	if security := soap.Child(r.header, "Security"); security != nil && d.has(RepeatsSecurityHeader) {
		header += soap.Serialize(soap.WithDeclarations(security))
	}
	errorPrefix := soap.When(!d.has(UndeclaredPrefixInFaults), ` xmlns:ter="http://www.onvif.org/ver10/error"`)
	reply := `<?xml version="1.0" encoding="UTF-8"?>` +
		soap.Tag("s:Envelope"+declarations+errorPrefix, soap.When(header != "", soap.Tag("s:Header", header)), soap.Tag("s:Body", body))
	w.Header().Set("Content-Type", "application/soap+xml; charset=utf-8")
	w.Header().Set("Content-Length", strconv.Itoa(len(reply)))
	w.WriteHeader(status)
	fmt.Fprint(w, reply)
}
