package conformance

import (
	"context"
	"net/http"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

// scratchName is given to what a case creates or renames.
const scratchName = "conform"

// unknownToken names nothing on any device.
const unknownToken = "no-such-token-7f3a"

// endpoint returns where an operation is served, and skips the case if the device lists no such service.
func (t *trial) endpoint(operation string) soap.Endpoint {
	service, _, _ := strings.Cut(operation, ":")
	switch service {
	case "tds":
		return soap.Endpoint{URL: t.entry.String()}
	case "wsnt":
		service = "tev"
	}
	t.needService(service)
	return soap.Endpoint{URL: t.services[service].Text("XAddr")}
}

// post returns whatever the device replies.
func (t *trial) post(to soap.Endpoint, operation string, arguments ...string) soap.Reply {
	ctx, cancel := context.WithTimeout(t.ctx, answerTimeout)
	defer cancel()
	reply, err := t.soap.Post(ctx, to, operation, strings.Join(arguments, ""))
	t.requireNoError(operation, err)
	return reply
}

// send returns the operation's response or a fault, each with the HTTP status and the action that belong to it.
func (t *trial) send(to soap.Endpoint, operation string, arguments ...string) soap.Message {
	return t.parseAnswer(operation, t.post(to, operation, arguments...))
}

func (t *trial) parseAnswer(operation string, reply soap.Reply) soap.Message {
	answer, err := soap.Parse(reply.Content)
	t.require(err == nil, "%s is answered with HTTP %d, and %v", operation, reply.Status, err)
	t.keepForSchemas(operation, answer.Raw)

	action := soap.FaultAction
	if answer.Fault() == "" {
		action = soap.Action(operation) + "Response"
		t.require(answer.Body.Name() == operation+"Response", "%s is answered with %s", operation, answer.Body.Name())
	} else {
		t.requirePresent(answer.Body, "Reason/Text")
	}
	t.require((reply.Status == http.StatusOK) == (answer.Fault() == ""), "%s comes with HTTP %d", answer.Body.Name(), reply.Status)
	if got := answer.Header.Text("Action"); soap.Action(operation) != "" {
		t.require(got == action, "the answer to %s has the action %q, not %s", operation, got, action)
	}
	return answer
}

// call returns the response to an operation that must succeed.
func (t *trial) call(operation string, arguments ...string) *dom.Node {
	return t.callAt(t.endpoint(operation), operation, arguments...)
}

func (t *trial) callAt(to soap.Endpoint, operation string, arguments ...string) *dom.Node {
	return t.requireResponse(operation, t.send(to, operation, arguments...))
}

// requireResponse returns the response in an answer, which must be no fault.
func (t *trial) requireResponse(operation string, answer soap.Message) *dom.Node {
	t.require(answer.Fault() == "", "%s is refused with %s: %s", operation, answer.Fault(), answer.Body.Text("Reason/Text"))
	return answer.Body
}

// requireFault requires a fault whose codes start as given.
func (t *trial) requireFault(codes, operation string, arguments ...string) *dom.Node {
	return t.requireFaultAt(t.endpoint(operation), codes, operation, arguments...)
}

// anyFault is the start of every fault's codes.
const anyFault = "env:"

func (t *trial) requireFaultAt(to soap.Endpoint, codes, operation string, arguments ...string) *dom.Node {
	answer := t.send(to, operation, arguments...)
	t.require(answer.Fault() != "", "%s succeeds where it should be refused", operation)
	t.require(strings.HasPrefix(answer.Fault(), codes), "%s is refused with %s, not %s", operation, answer.Fault(), codes)
	return answer.Body
}

// invalidArgVal returns the codes of the usual fault.
func invalidArgVal(subcode string) string {
	return "env:Sender/ter:InvalidArgVal/ter:" + subcode
}
