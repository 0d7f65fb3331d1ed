package soap

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// A Message is a SOAP 1.2 envelope.
type Message struct {
	Header *dom.Node
	// Body is the first element inside the envelope's body.
	Body *dom.Node
	Raw  []byte
}

// Parse reads an envelope.
func Parse(raw []byte) (Message, error) {
	envelope, err := dom.Parse(raw)
	if err != nil {
		return Message{}, fmt.Errorf("the message is not XML: %w", err)
	}
	if envelope.Name() != "env:Envelope" || !envelope.Has("Body/*") {
		return Message{}, fmt.Errorf("the message is %s, not a SOAP 1.2 envelope with a body", envelope.Name())
	}
	return Message{Header: envelope.Find("Header"), Body: envelope.Find("Body/*"), Raw: raw}, nil
}

// Fault returns a fault's code and subcodes joined by slashes, or "" for any other message.
func (m Message) Fault() string {
	if m.Body.Name() != "env:Fault" {
		return ""
	}
	codes := []string{m.Body.QName("Code/Value")}
	for code := m.Body.Find("Code/Subcode"); code != nil; code = code.Find("Subcode") {
		codes = append(codes, code.QName("Value"))
	}
	return strings.Join(codes, "/")
}

// A Reply is what came back over HTTP.
type Reply struct {
	Status  int
	Headers http.Header
	Content []byte
}

// Envelope returns a message to send.
func Envelope(header, body string) *dom.Node {
	return dom.Build(dom.Element("env:Envelope", dom.Element("env:Header", header), dom.Element("env:Body", body)))
}
