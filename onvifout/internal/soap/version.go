package soap

import (
	"net/http"
	"strings"
)

// A Version of SOAP. ONVIF prescribes 1.2, and ZoneMinder speaks 1.1 by default.
type Version int

// The versions.
const (
	V12 Version = iota
	V11
)

// The namespaces of the two versions.
const (
	Envelope   = "http://www.w3.org/2003/05/soap-envelope"
	envelope11 = "http://schemas.xmlsoap.org/soap/envelope/"
)

// versionOf guesses from a request's headers, for one whose envelope cannot be read.
func versionOf(r *http.Request) Version {
	if r.Header.Values("SOAPAction") != nil && strings.HasPrefix(r.Header.Get("Content-Type"), "text/xml") {
		return V11
	}
	return V12
}

func (v Version) namespace() string {
	if v == V11 {
		return envelope11
	}
	return Envelope
}

func (v Version) contentType() string {
	if v == V11 {
		return "text/xml; charset=utf-8"
	}
	return "application/soap+xml; charset=utf-8"
}

// SetRequestHeaders marks an HTTP request as a call with the given action.
func (v Version) SetRequestHeaders(header http.Header, action string) {
	if v == V11 {
		header.Set("Content-Type", v.contentType())
		header["SOAPAction"] = []string{`"` + action + `"`}
		return
	}
	header.Set("Content-Type", v.contentType()+`; action="`+action+`"`)
}
