package engine

import (
	"context"
	"net/http"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

// ScratchName is given to what a case creates or renames.
const ScratchName = "conform"

// UnknownToken names nothing on any device.
const UnknownToken = "no-such-token-7f3a"

// Endpoint returns where an operation is served, and skips the case if the device lists no such service.
func (t *T) Endpoint(operation string) soap.Endpoint {
	service, _, _ := strings.Cut(operation, ":")
	switch service {
	case "tds":
		return soap.Endpoint{URL: t.Entry.String()}
	case "wsnt":
		service = "tev"
	}
	t.NeedService(service)
	return soap.Endpoint{URL: t.services[service].Text("XAddr")}
}

// Post returns whatever the device replies.
func (t *T) Post(to soap.Endpoint, operation string, arguments ...string) soap.Reply {
	ctx, cancel := context.WithTimeout(t.Ctx, AnswerTimeout)
	defer cancel()
	reply, err := t.SOAP.Post(ctx, to, operation, strings.Join(arguments, ""))
	t.RequireNoError(operation, err)
	return reply
}

// Send returns the operation's response or a fault, each with the HTTP status and the action that belong to it.
func (t *T) Send(to soap.Endpoint, operation string, arguments ...string) soap.Message {
	return t.ParseAnswer(operation, t.Post(to, operation, arguments...))
}

// ParseAnswer requires that a reply is the operation's response or a fault, as Send does.
func (t *T) ParseAnswer(operation string, reply soap.Reply) soap.Message {
	answer, err := soap.Parse(reply.Content)
	t.Require(err == nil, "%s is answered with HTTP %d, and %v", operation, reply.Status, err)
	t.KeepForSchemas(operation, answer.Raw)

	action := soap.FaultAction
	if answer.Fault() == "" {
		action = soap.Action(operation) + "Response"
		t.Require(answer.Body.Name() == operation+"Response", "%s is answered with %s", operation, answer.Body.Name())
	} else {
		t.RequirePresent(answer.Body, "Reason/Text")
	}
	t.Require((reply.Status == http.StatusOK) == (answer.Fault() == ""), "%s comes with HTTP %d", answer.Body.Name(), reply.Status)
	got := answer.Header.Text("Action")
	if soap.Action(operation) != "" {
		t.Require(got == action, "the answer to %s has the action %q, not %s", operation, got, action)
	}
	return answer
}

// Call returns the response to an operation that must succeed.
func (t *T) Call(operation string, arguments ...string) *dom.Node {
	return t.CallAt(t.Endpoint(operation), operation, arguments...)
}

// CallAt is Call for an endpoint that is no service's, such as a subscription.
func (t *T) CallAt(to soap.Endpoint, operation string, arguments ...string) *dom.Node {
	return t.RequireResponse(operation, t.Send(to, operation, arguments...))
}

// RequireResponse returns the response in an answer, which must be no fault.
func (t *T) RequireResponse(operation string, answer soap.Message) *dom.Node {
	t.Require(answer.Fault() == "", "%s is refused with %s: %s", operation, answer.Fault(), answer.Body.Text("Reason/Text"))
	return answer.Body
}

// RequireFault requires a fault whose codes start as given.
func (t *T) RequireFault(codes, operation string, arguments ...string) *dom.Node {
	return t.RequireFaultAt(t.Endpoint(operation), codes, operation, arguments...)
}

// AnyFault is the start of every fault's codes.
const AnyFault = "env:"

// RequireFaultAt is RequireFault for an endpoint that is no service's.
func (t *T) RequireFaultAt(to soap.Endpoint, codes, operation string, arguments ...string) *dom.Node {
	answer := t.Send(to, operation, arguments...)
	t.Require(answer.Fault() != "", "%s succeeds where it should be refused", operation)
	t.Require(strings.HasPrefix(answer.Fault(), codes), "%s is refused with %s, not %s", operation, answer.Fault(), codes)
	return answer.Body
}

// InvalidArgVal returns the codes of the usual fault.
func InvalidArgVal(subcode string) string {
	return "env:Sender/ter:InvalidArgVal/ter:" + subcode
}
