// Package xmlns holds the namespaces of ONVIF's messages, and moves elements from one message to another.
//
// It keeps no state that changes, so any goroutine may call it.
package xmlns

import (
	"maps"
	"slices"
)

const onvif = "http://www.onvif.org/"

// The namespaces that code names.
const (
	Device       = onvif + "ver10/device/wsdl"
	DeviceIO     = onvif + "ver10/deviceIO/wsdl"
	Media        = onvif + "ver10/media/wsdl"
	Media2       = onvif + "ver20/media/wsdl"
	Events       = onvif + "ver10/events/wsdl"
	Analytics    = onvif + "ver20/analytics/wsdl"
	Imaging      = onvif + "ver20/imaging/wsdl"
	PTZ          = onvif + "ver20/ptz/wsdl"
	Network      = onvif + "ver10/network/wsdl"
	Schema       = onvif + "ver10/schema"
	Topics       = onvif + "ver10/topics"
	Notification = "http://docs.oasis-open.org/wsn/b-2"
	Addressing   = "http://www.w3.org/2005/08/addressing"
	Discovery    = "http://schemas.xmlsoap.org/ws/2005/04/discovery"
	Bridge       = "urn:onvif-bridge:metadata"
	BridgeTopics = "urn:onvif-bridge:topics"
)

// uris, which is only read, holds the prefixes that the bridge writes, in names and in values.
var uris = map[string]string{
	"tds":       Device,
	"tmd":       DeviceIO,
	"trt":       Media,
	"tr2":       Media2,
	"tev":       Events,
	"tan":       Analytics,
	"timg":      Imaging,
	"tptz":      PTZ,
	"dn":        Network,
	"tt":        Schema,
	"wsnt":      Notification,
	"d":         Discovery,
	"br":        Bridge,
	"axt":       onvif + "ver20/analytics",
	"ter":       onvif + "ver10/error",
	"tns1":      Topics,
	"tnsbridge": BridgeTopics,
	"xs":        "http://www.w3.org/2001/XMLSchema",
	"xsi":       "http://www.w3.org/2001/XMLSchema-instance",
	"wsa":       Addressing,
	"a":         "http://schemas.xmlsoap.org/ws/2004/08/addressing",
	"wstop":     "http://docs.oasis-open.org/wsn/t-1",
	"wsrf-bf":   "http://docs.oasis-open.org/wsrf/bf-2",
	"wsrf-r":    "http://docs.oasis-open.org/wsrf/r-2",
}

// Prefixes returns the usual prefixes, in order.
func Prefixes() []string {
	return slices.Sorted(maps.Keys(uris))
}

// URI returns the namespace of a usual prefix, or "".
func URI(prefix string) string {
	return uris[prefix]
}

// Prefix returns the usual prefix of a namespace, or "".
func Prefix(uri string) string {
	for prefix, known := range uris {
		if known == uri {
			return prefix
		}
	}
	return ""
}
