package dome

import (
	"net/http"
	"slices"
)

// keptCalls is how many of the last calls Calls returns.
const keptCalls = 5000

// A Call is a request as it arrived.
type Call struct {
	// Service is device, media, media2, ptz, imaging, deviceio or events. It is
	// empty if the path has no service for the operation's namespace.
	Service   string
	Operation string
	// Body is the operation's element, and Header the SOAP Header element.
	Body, Header string
	// Refused is set if the login was missing or wrong. HTTP Digest begins with such a call.
	Refused    bool
	RemoteAddr string
}

// Calls returns the last 5,000 SOAP calls, in order of arrival.
func (d *Dome) Calls() []Call {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return slices.Clone(d.calls)
}

// Intercept sets a function that sees each call that was not refused, after it
// is recorded and before it is carried out. It may block, and may use the dome.
// To lose a reply, it can hijack and close the connection and return false.
// Nil removes it.
func (d *Dome) Intercept(intercept func(operation string, w http.ResponseWriter, r *http.Request) (handled bool)) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.intercept = intercept
}

func (d *Dome) record(call Call) {
	if len(d.calls) == keptCalls {
		d.calls = d.calls[1:]
	}
	d.calls = append(d.calls, call)
}
