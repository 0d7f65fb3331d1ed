package soap

import (
	"net/http"
	"slices"
)

// A Fault is a SOAP fault. The first code is s:Sender or s:Receiver.
type Fault struct {
	codes  []string
	Reason string
	// Detail is XML, or empty.
	Detail string
}

// Sender blames the client.
func Sender(reason string, subcodes ...string) *Fault {
	return &Fault{codes: append([]string{"s:Sender"}, subcodes...), Reason: reason}
}

// Receiver blames the camera.
func Receiver(reason string, subcodes ...string) *Fault {
	return &Fault{codes: append([]string{"s:Receiver"}, subcodes...), Reason: reason}
}

// Invalid is for an argument with a wrong value.
func Invalid(subcode, reason string) *Fault {
	return Sender(reason, "ter:InvalidArgVal", "ter:"+subcode)
}

// Missing is for an argument that is absent or cannot be read.
func Missing(name string) *Fault {
	return Sender(name+" is missing or malformed.", "ter:InvalidArgs")
}

// NotSupported is for an unknown operation.
func NotSupported() *Fault {
	return Receiver("The dome does not have this operation here.", "ter:ActionNotSupported")
}

// Status returns the HTTP status.
func (f *Fault) Status() int {
	if f.codes[0] == "s:Sender" {
		return http.StatusBadRequest
	}
	return http.StatusInternalServerError
}

// XML returns the Fault element, with a remark after the reason.
func (f *Fault) XML(remark string) string {
	subcode := ""
	for _, code := range slices.Backward(f.codes[1:]) {
		subcode = Tag("s:Subcode", Tag("s:Value", code), subcode)
	}
	return Tag("s:Fault",
		Tag("s:Code", Tag("s:Value", f.codes[0]), subcode),
		Tag("s:Reason", Tag(`s:Text xml:lang="en"`, Escape(f.Reason+remark))),
		When(f.Detail != "", Tag("s:Detail", f.Detail)))
}
