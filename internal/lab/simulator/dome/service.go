package dome

import (
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

const (
	devicePath       = "/onvif/device_service"
	commonPath       = "/onvif/services"
	subscriptionPath = "/onvif/Subscription"

	soapNamespace         = "http://www.w3.org/2003/05/soap-envelope"
	deviceNamespace       = "http://www.onvif.org/ver10/device/wsdl"
	eventsNamespace       = "http://www.onvif.org/ver10/events/wsdl"
	notificationNamespace = "http://docs.oasis-open.org/wsn/b-2"
	addressingNamespace   = "http://www.w3.org/2005/08/addressing"
)

// An operation returns the content of its response element. It runs with the mutex held.
type operation func(*request) (string, *soap.Fault)

type service struct {
	name, prefix, namespace, path string
	// capabilities is the Capabilities element.
	capabilities string
	// operations are by prefix and name, since some services have those of two namespaces.
	operations map[string]operation
}

func (d *Dome) newServices() []*service {
	services := []*service{d.deviceService(), d.mediaService(), d.media2Service()}
	if !d.options.NoEvents {
		services = append(services, d.eventService())
	}
	if !d.options.NoPTZ {
		services = append(services, d.ptzService())
	}
	if !d.options.NoImaging {
		services = append(services, d.imagingService())
	}
	if !d.options.NoRelays {
		services = append(services, d.deviceIOService())
	}
	for _, s := range services {
		s.operations[s.prefix+":GetServiceCapabilities"] = fixed(s.capabilities)
		if d.has(OnePathForAllServices) && s.name != "device" {
			s.path = commonPath
		}
	}
	return services
}

// fixed returns an operation that only answers.
func fixed(content ...string) operation {
	joined := strings.Join(content, "")
	return func(*request) (string, *soap.Fault) { return joined, nil }
}

// onlyRecord adds operations that succeed and change nothing. Calls shows whether they arrived.
func (s *service) onlyRecord(names ...string) {
	for _, name := range names {
		s.operations[s.prefix+":"+name] = fixed()
	}
}

func (d *Dome) service(name string) *service {
	index := slices.IndexFunc(d.services, func(s *service) bool { return s.name == name })
	if index < 0 {
		return nil
	}
	return d.services[index]
}

// prefix returns the dome's prefix for the namespace of an operation.
func (d *Dome) prefix(namespace string) string {
	for _, s := range d.services {
		if s.namespace == namespace {
			return s.prefix
		}
	}
	return soap.When(namespace == notificationNamespace, "wsnt")
}

// route finds the service of a request by its path and its namespace. The operation is nil if there is none.
func (d *Dome) route(r *request) (name string, carryOut operation) {
	path := r.http.URL.Path
	for _, s := range d.services {
		found := s.operations[r.prefix+":"+r.body.Tag]
		isHere := path == s.path || path == subscriptionPath && s.name == "events"
		if isHere && (found != nil || s.prefix == r.prefix) {
			return s.name, found
		}
	}
	return "", nil
}
