package device

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

const envelopeURI = "http://www.w3.org/2003/05/soap-envelope"

// A request is one SOAP call.
type request struct {
	url string
	// operation declares its own prefixes.
	operation *etree.Element
	// repeatable says that no harm is done if the camera gets it twice.
	repeatable bool
	// timeout, if set, replaces the client's.
	timeout time.Duration

	// action is set for the calls that need WS-Addressing. To is then the
	// address as the camera has given it, and parameters are what it wants repeated.
	action, to string
	parameters []*etree.Element
}

// newOperation takes the bridge's own XML, in which any text of the camera's has been escaped.
func newOperation(name, arguments string) *etree.Element {
	document := etree.NewDocument()
	if err := document.ReadFromString("<" + name + ">" + arguments + "</" + name + ">"); err != nil {
		panic(err)
	}
	return xmlns.Detach(document.Root())
}

// argument returns an element with a text.
func argument(name, text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // A builder takes anything.
	return "<" + name + ">" + escaped.String() + "</" + name + ">"
}

func (r *request) actionURI() string {
	return cmp.Or(r.action, r.operation.NamespaceURI()+"/"+r.operation.Tag)
}

func (r *request) envelope(token *etree.Element) []byte {
	envelope := etree.NewElement("s:Envelope")
	envelope.CreateAttr("xmlns:s", envelopeURI)
	if token != nil || r.action != "" {
		header := envelope.CreateElement("s:Header")
		if token != nil {
			header.AddChild(token)
		}
		r.address(header)
	}
	envelope.CreateElement("s:Body").AddChild(r.operation.Copy())
	return append([]byte(`<?xml version="1.0" encoding="UTF-8"?>`), serialize(envelope)...)
}

func (r *request) address(header *etree.Element) {
	if r.action == "" {
		return
	}
	header.CreateAttr("xmlns:wsa", xmlns.Addressing)
	header.CreateElement("wsa:Action").SetText(r.action)
	header.CreateElement("wsa:MessageID").SetText(uuid.New().URN())
	header.CreateElement("wsa:To").SetText(cmp.Or(r.to, r.url))
	for _, parameter := range r.parameters {
		repeated := parameter.Copy()
		repeated.CreateAttr("wsa:IsReferenceParameter", "true")
		header.AddChild(repeated)
	}
}

func serialize(e *etree.Element) []byte {
	var out bytes.Buffer
	e.WriteTo(&out, &etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true})
	return out.Bytes()
}
