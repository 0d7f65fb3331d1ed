package dome

import (
	"net/http"
	"slices"
	"strings"
)

// A fault is a SOAP fault. The first code is s:Sender or s:Receiver.
type fault struct {
	codes          []string
	reason, detail string
}

func sender(reason string, subcodes ...string) *fault {
	return &fault{codes: append([]string{"s:Sender"}, subcodes...), reason: reason}
}

func receiver(reason string, subcodes ...string) *fault {
	return &fault{codes: append([]string{"s:Receiver"}, subcodes...), reason: reason}
}

func invalid(subcode, reason string) *fault {
	return sender(reason, "ter:InvalidArgVal", "ter:"+subcode)
}

func missing(name string) *fault {
	return sender(name+" is missing or malformed.", "ter:InvalidArgs")
}

func notSupported() *fault {
	return receiver("The dome does not have this operation here.", "ter:ActionNotSupported")
}

// baseFault returns a fault of WS-BaseNotification or WS-Resource, which is named in the detail.
func (d *Dome) baseFault(name, reason string, content ...string) *fault {
	f := sender(reason, "ter:InvalidArgVal")
	f.detail = tag(name, tag("wsrf-bf:Timestamp", formatTime(d.now())), strings.Join(content, ""))
	return f
}

func (f *fault) status() int {
	if f.codes[0] == "s:Sender" {
		return http.StatusBadRequest
	}
	return http.StatusInternalServerError
}

func (f *fault) xml(remark string) string {
	subcode := ""
	for _, code := range slices.Backward(f.codes[1:]) {
		subcode = tag("s:Subcode", tag("s:Value", code), subcode)
	}
	return tag("s:Fault",
		tag("s:Code", tag("s:Value", f.codes[0]), subcode),
		tag("s:Reason", tag(`s:Text xml:lang="en"`, escape(f.reason+remark))),
		when(f.detail != "", tag("s:Detail", f.detail)))
}
