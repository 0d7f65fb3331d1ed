package soap

import (
	"net/http"
	"strings"
	"time"
)

// A Fault is an error that a client is told of. Its reason never holds the
// letters "auth" unless the login failed: Home Assistant takes them to mean that.
type Fault struct {
	Code     string
	Subcodes []string
	Reason   string
	// Detail, if set, fills in the Detail element.
	Detail func(Node)

	status int
}

// Sender returns a fault of the client's making.
func Sender(reason string, subcodes ...string) *Fault {
	return &Fault{Code: "env:Sender", Subcodes: subcodes, Reason: reason}
}

// Receiver returns a fault of the device's making.
func Receiver(reason string, subcodes ...string) *Fault {
	return &Fault{Code: "env:Receiver", Subcodes: subcodes, Reason: reason}
}

// InvalidValue returns the fault for a bad argument.
func InvalidValue(reason string, subcodes ...string) *Fault {
	return Sender(reason, append([]string{"ter:InvalidArgVal"}, subcodes...)...)
}

// NotSupported returns the fault for what a bridge cannot do.
func NotSupported(reason string, subcodes ...string) *Fault {
	return Receiver(reason, append([]string{"ter:ActionNotSupported"}, subcodes...)...)
}

// NotificationFault returns one of WS-BaseNotification's faults. More, if
// set, adds what the fault has beyond the common fields.
func NotificationFault(name, reason string, more func(Node)) *Fault {
	fault := Receiver(reason, name)
	fault.Detail = func(detail Node) {
		element := detail.Add(name).Time("wsrf-bf:Timestamp", time.Now()).Text("wsrf-bf:Description", reason)
		if more != nil {
			more(element)
		}
	}
	return fault
}

func (f *Fault) Error() string {
	return f.Reason
}

func (f *Fault) httpStatus(version Version) int {
	switch {
	case f.status != 0:
		return f.status
	case f.Code == "env:Sender" && version == V12:
		return http.StatusBadRequest
	}
	return http.StatusInternalServerError
}

// Write puts the fault in a message's body.
func (f *Fault) Write(m *Message) {
	fault := m.Body.Add("Fault")
	if m.version == V11 {
		f.write11(fault)
		return
	}
	code := fault.Add("Code").Text("Value", f.Code)
	for _, subcode := range f.Subcodes {
		code = code.Add("Subcode").Text("Value", subcode)
	}
	fault.Add("Reason").Add("Text").Attr("xml:lang", "en").SetText(f.Reason)
	if f.Detail != nil {
		f.Detail(fault.Add("Detail"))
	}
}

// write11 has room for one code only, and gives the most exact.
func (f *Fault) write11(fault Node) {
	code := strings.NewReplacer("env:Sender", "env:Client", "env:Receiver", "env:Server").Replace(f.Code)
	if len(f.Subcodes) > 0 {
		code = f.Subcodes[len(f.Subcodes)-1]
	}
	fault.Ensure("faultcode").SetText(code)
	fault.Ensure("faultstring").SetText(f.Reason)
	if f.Detail != nil {
		f.Detail(fault.Ensure("detail"))
	}
}
