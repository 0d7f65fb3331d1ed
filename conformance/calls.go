package conformance

import (
	"context"
	"net/http"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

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

func (t *trial) needService(service string) {
	name := map[string]string{
		"trt": "Media", "tr2": "Media2", "tev": "event", "tan": "analytics", "tmd": "DeviceIO", "timg": "imaging", "tptz": "PTZ",
	}[service]
	t.need(t.has(service), "the device has no "+name+" service")
}

// post returns whatever the device replies.
func (t *trial) post(to soap.Endpoint, operation string, arguments ...string) soap.Reply {
	ctx, cancel := context.WithTimeout(t.ctx, patience)
	defer cancel()
	reply, err := t.soap.Post(ctx, to, operation, strings.Join(arguments, ""))
	t.succeed(operation, err)
	return reply
}

// send returns the operation's response or a fault, each with the HTTP status and the action that belong to it.
func (t *trial) send(to soap.Endpoint, operation string, arguments ...string) soap.Message {
	return t.answerIn(operation, t.post(to, operation, arguments...))
}

func (t *trial) answerIn(operation string, reply soap.Reply) soap.Message {
	answer, err := soap.Parse(reply.Content)
	t.require(err == nil, "%s is answered with HTTP %d, and %v", operation, reply.Status, err)
	t.keep(operation, answer.Raw)

	action := soap.FaultAction
	if answer.Fault() == "" {
		action = soap.Action(operation) + "Response"
		t.require(answer.Body.Name() == operation+"Response", "%s is answered with %s", operation, answer.Body.Name())
	} else {
		t.holds(answer.Body, "Reason/Text")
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
	return t.accepted(operation, t.send(to, operation, arguments...))
}

// accepted returns the response in an answer, which must be no fault.
func (t *trial) accepted(operation string, answer soap.Message) *dom.Node {
	t.require(answer.Fault() == "", "%s is refused with %s: %s", operation, answer.Fault(), answer.Body.Text("Reason/Text"))
	return answer.Body
}

// refused requires a fault whose codes start as given.
func (t *trial) refused(codes, operation string, arguments ...string) *dom.Node {
	return t.refusedAt(t.endpoint(operation), codes, operation, arguments...)
}

// anyFault is the start of every fault's codes.
const anyFault = "env:"

func (t *trial) refusedAt(to soap.Endpoint, codes, operation string, arguments ...string) *dom.Node {
	answer := t.send(to, operation, arguments...)
	t.require(answer.Fault() != "", "%s succeeds where it should be refused", operation)
	t.require(strings.HasPrefix(answer.Fault(), codes), "%s is refused with %s, not %s", operation, answer.Fault(), codes)
	return answer.Body
}

// badArgument returns the codes of the usual fault.
func badArgument(subcode string) string {
	return "env:Sender/ter:InvalidArgVal/ter:" + subcode
}
