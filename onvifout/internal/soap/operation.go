package soap

import (
	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// A Service is one row of GetServices, with what answers its requests.
type Service struct {
	Namespace, Path string
	// Operations makes the table for each request. That takes far less than
	// parsing the request, where keeping the tables would take 25 kB a camera.
	Operations func() Operations
	// IsOffered, if set, says whether the camera has the service now.
	IsOffered func() bool
	// Capabilities fills in the service's Capabilities element.
	Capabilities func(out Node)
}

// IsAbsent reports whether the camera lacks the service now.
func (s Service) IsAbsent() bool {
	return s.IsOffered != nil && !s.IsOffered()
}

// Prefix returns the prefix that answers give the service's namespace.
func (s Service) Prefix() string {
	return xmlns.Prefix(s.Namespace)
}

// Operations are those of one namespace, by name.
type Operations map[string]Operation

// An Operation answers one kind of request.
type Operation struct {
	// Role is the least that may call it.
	Role   access.Role
	Answer AnswerFunc
	// Action is the response's wsa:Action, where one must be sent.
	Action string
	// Unsigned, if set, is the answer to a request that has no credentials.
	Unsigned *Fault
}

// An AnswerFunc fills in the response element, or returns a fault.
type AnswerFunc func(r *Request, out Node) error

// ForAnyone returns an operation that needs no login.
func ForAnyone(answer AnswerFunc) Operation {
	return Operation{Role: access.Anyone, Answer: answer}
}

// ForViewer returns an operation that every user may call.
func ForViewer(answer AnswerFunc) Operation {
	return Operation{Role: access.Viewer, Answer: answer}
}

// ForOperator returns an operation that operators and administrators may call.
func ForOperator(answer AnswerFunc) Operation {
	return Operation{Role: access.Operator, Answer: answer}
}

// ForAdministrator returns an operation that only administrators may call.
func ForAdministrator(answer AnswerFunc) Operation {
	return Operation{Role: access.Administrator, Answer: answer}
}

// WithAction returns the operation with the wsa:Action of its response.
func (o Operation) WithAction(action string) Operation {
	o.Action = action
	return o
}

// Empty answers with an empty response: an empty list, or a mere acknowledgement.
func Empty(*Request, Node) error {
	return nil
}

// Refuse always answers with a fault.
func Refuse(fault *Fault) AnswerFunc {
	return func(*Request, Node) error { return fault }
}

// AnswerCapabilities is a service's GetServiceCapabilities.
func AnswerCapabilities(capabilities func(out Node)) Operation {
	return ForAnyone(func(_ *Request, out Node) error {
		capabilities(out.Add("Capabilities"))
		return nil
	})
}
