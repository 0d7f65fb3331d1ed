// Package deviceservice is ONVIF's device service: information, capabilities,
// the clock, scopes, users and the network.
//
// It keeps no state of its own, and runs on the goroutine of each HTTP request.
package deviceservice

import (
	"cmp"
	"maps"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/deviceioservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

type service struct {
	*camera.State
	// others are the camera's other services.
	others []soap.Service
}

// New returns the device service of a camera, which tells clients of itself and of the others.
func New(state *camera.State, others []soap.Service) soap.Service {
	return service{state, others}.own()
}

func (s service) all() []soap.Service {
	return slices.DeleteFunc(append([]soap.Service{s.own()}, s.others...), soap.Service.IsAbsent)
}

func (s service) own() soap.Service {
	return soap.Service{Namespace: xmlns.Device, Path: camera.DevicePath, Operations: s.operations, Capabilities: s.capabilities}
}

func (s service) operations() soap.Operations {
	operations := soap.Operations{
		"GetServiceCapabilities": soap.AnswerCapabilities(s.capabilities),

		"GetServices":             soap.ForAnyone(s.getServices),
		"GetCapabilities":         soap.ForAnyone(s.getCapabilities),
		"GetWsdlUrl":              soap.ForAnyone(getWsdlURL),
		"GetEndpointReference":    soap.ForAnyone(s.getEndpointReference),
		"GetSystemDateAndTime":    soap.ForAnyone(getSystemDateAndTime),
		"GetDeviceInformation":    soap.ForViewer(s.getDeviceInformation),
		"SetSystemDateAndTime":    soap.ForAdministrator(setSystemDateAndTime),
		"SystemReboot":            soap.ForAdministrator(s.systemReboot),
		"SetSystemFactoryDefault": soap.ForAdministrator(s.setSystemFactoryDefault),
		"GetUsers":                soap.ForAdministrator(s.getUsers),

		"GetScopes":        soap.ForViewer(s.getScopes),
		"SetScopes":        soap.ForAdministrator(s.setScopes),
		"AddScopes":        soap.ForAdministrator(s.addScopes),
		"RemoveScopes":     soap.ForAdministrator(s.removeScopes),
		"GetDiscoveryMode": soap.ForViewer(s.getDiscoveryMode),
		"SetDiscoveryMode": soap.ForAdministrator(s.setDiscoveryMode),

		"GetHostname":              soap.ForAnyone(s.getHostname),
		"SetHostname":              soap.ForAdministrator(s.setHostname),
		"GetNetworkInterfaces":     soap.ForViewer(s.getNetworkInterfaces),
		"GetNetworkProtocols":      soap.ForViewer(s.getNetworkProtocols),
		"GetNetworkDefaultGateway": soap.ForViewer(getNetworkDefaultGateway),
		"GetDNS":                   soap.ForViewer(getDNS),
		"GetNTP":                   soap.ForViewer(getNTP),
	}
	maps.Copy(operations, deviceioservice.RelayOperations(s.State))
	for _, name := range []string{"CreateUsers", "SetUser", "DeleteUsers"} {
		operations[name] = soap.ForAdministrator(soap.Refuse(soap.NotSupported("users are set in the bridge's configuration file")))
	}
	for _, name := range []string{"SetNetworkInterfaces", "SetNetworkProtocols", "SetNetworkDefaultGateway", "SetDNS", "SetNTP"} {
		operations[name] = soap.ForAdministrator(soap.Refuse(soap.NotSupported("the network is set on the bridge's host")))
	}
	return operations
}

func getWsdlURL(_ *soap.Request, out soap.Node) error {
	out.Text("WsdlUrl", "https://www.onvif.org/ver10/device/wsdl/devicemgmt.wsdl")
	return nil
}

func (s service) getEndpointReference(_ *soap.Request, out soap.Node) error {
	out.Text("GUID", s.Identity.UUID.URN())
	return nil
}

// getDeviceInformation keeps the source's serial number out of SerialNumber
// and HardwareId: clients key on those, and it is unknown while the source is down.
func (s service) getDeviceInformation(_ *soap.Request, out soap.Node) error {
	id, source := s.Identity, s.Source()
	model := id.Model
	if source.Hardware != "" {
		model += " (hardware " + source.Hardware + ", serial " + source.Serial + ")"
	}
	out.Text("Manufacturer", id.Manufacturer).Text("Model", model).Text("FirmwareVersion", cmp.Or(source.Firmware, id.Firmware))
	out.Text("SerialNumber", id.Serial).Text("HardwareId", id.Model)
	return nil
}

func (s service) systemReboot(_ *soap.Request, out soap.Node) error {
	out.Text("Message", "Restarting the virtual camera; its source is not rebooted")
	s.Reboot()
	return nil
}

func (s service) setSystemFactoryDefault(r *soap.Request, _ soap.Node) error {
	if kind := r.Text("FactoryDefault"); kind != "Hard" && kind != "Soft" {
		return soap.InvalidValue("FactoryDefault must be Hard or Soft")
	}
	err := s.Change(func(e *camera.Effective) error {
		*e.Settings = settings.Settings{Videos: e.Videos, Device: e.Device}
		return nil
	})
	if err == nil {
		s.Reboot()
	}
	return err
}

func (s service) getUsers(_ *soap.Request, out soap.Node) error {
	for _, user := range s.Guard.Policy().Users {
		out.Add("User").Text("tt:Username", user.Name).Text("tt:UserLevel", user.Role.String())
	}
	return nil
}
