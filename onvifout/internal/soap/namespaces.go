// Package soap reads and writes the messages of ONVIF's services: envelopes,
// faults, authentication and dispatch.
//
// It starts no goroutine, and a request stays on the one that HTTP gave it. All
// that requests share is two limits for the whole process: on the large bodies
// in memory, and on the messages being parsed.
package soap

import "github.com/onvif-bridge/onvif-bridge/onvifout/metadata"

const onvif = "http://www.onvif.org/"

// The namespaces that code outside this package needs.
const (
	Envelope     = "http://www.w3.org/2003/05/soap-envelope"
	Device       = onvif + "ver10/device/wsdl"
	DeviceIO     = onvif + "ver10/deviceIO/wsdl"
	Media        = onvif + "ver10/media/wsdl"
	Media2       = onvif + "ver20/media/wsdl"
	Events       = onvif + "ver10/events/wsdl"
	Analytics    = onvif + "ver20/analytics/wsdl"
	Imaging      = onvif + "ver20/imaging/wsdl"
	Network      = onvif + "ver10/network/wsdl"
	Schema       = onvif + "ver10/schema"
	Notification = "http://docs.oasis-open.org/wsn/b-2"
	Discovery    = "http://schemas.xmlsoap.org/ws/2005/04/discovery"
	Bridge       = "urn:onvif-bridge:metadata"
)

// prefixes are those that answers may use, in names and in values, beside the envelope's.
var prefixes = map[string]string{
	"tds":       Device,
	"tmd":       DeviceIO,
	"trt":       Media,
	"tr2":       Media2,
	"tev":       Events,
	"tan":       Analytics,
	"timg":      Imaging,
	"dn":        Network,
	"tt":        Schema,
	"wsnt":      Notification,
	"d":         Discovery,
	"br":        Bridge,
	"axt":       onvif + "ver20/analytics",
	"ter":       onvif + "ver10/error",
	"tns1":      metadata.StandardTopics,
	"tnsbridge": metadata.BridgeTopics,
	"xs":        "http://www.w3.org/2001/XMLSchema",
	"wsa":       "http://www.w3.org/2005/08/addressing",
	"a":         "http://schemas.xmlsoap.org/ws/2004/08/addressing",
	"wstop":     "http://docs.oasis-open.org/wsn/t-1",
	"wsrf-bf":   "http://docs.oasis-open.org/wsrf/bf-2",
	"wsrf-r":    "http://docs.oasis-open.org/wsrf/r-2",
}

func prefixOf(namespace string) string {
	for prefix, uri := range prefixes {
		if uri == namespace {
			return prefix
		}
	}
	return ""
}
