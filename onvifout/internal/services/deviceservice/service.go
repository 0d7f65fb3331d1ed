package services

import (
	"cmp"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

func (c *Camera) deviceOperations() soap.Operations {
	operations := soap.Operations{
		"GetServices":             open(c.getServices),
		"GetCapabilities":         open(c.getCapabilities),
		"GetWsdlUrl":              open(getWsdlURL),
		"GetEndpointReference":    open(c.getEndpointReference),
		"GetSystemDateAndTime":    open(getSystemDateAndTime),
		"GetDeviceInformation":    viewer(c.getDeviceInformation),
		"SetSystemDateAndTime":    admin(setSystemDateAndTime),
		"SystemReboot":            admin(c.systemReboot),
		"SetSystemFactoryDefault": admin(c.setSystemFactoryDefault),
		"GetUsers":                admin(c.getUsers),

		"GetScopes":        viewer(c.getScopes),
		"SetScopes":        admin(c.setScopes),
		"AddScopes":        admin(c.addScopes),
		"RemoveScopes":     admin(c.removeScopes),
		"GetDiscoveryMode": viewer(c.getDiscoveryMode),
		"SetDiscoveryMode": admin(c.setDiscoveryMode),

		"GetHostname":              open(c.getHostname),
		"SetHostname":              admin(c.setHostname),
		"GetNetworkInterfaces":     viewer(c.getNetworkInterfaces),
		"GetNetworkProtocols":      viewer(c.getNetworkProtocols),
		"GetNetworkDefaultGateway": viewer(getNetworkDefaultGateway),
		"GetDNS":                   viewer(getDNS),
		"GetNTP":                   viewer(getNTP),

		"GetRelayOutputs":        viewer(c.getRelayOutputs),
		"SetRelayOutputState":    operator(c.setRelayOutput),
		"SetRelayOutputSettings": operator(c.setRelayOutput),
	}
	for _, name := range []string{"CreateUsers", "SetUser", "DeleteUsers"} {
		operations[name] = admin(refuse(soap.NotSupported("users are set in the bridge's configuration file")))
	}
	for _, name := range []string{"SetNetworkInterfaces", "SetNetworkProtocols", "SetNetworkDefaultGateway", "SetDNS", "SetNTP"} {
		operations[name] = admin(refuse(soap.NotSupported("the network is set on the bridge's host")))
	}
	return operations
}

func getWsdlURL(_ *soap.Request, out soap.Node) error {
	out.Text("WsdlUrl", "https://www.onvif.org/ver10/device/wsdl/devicemgmt.wsdl")
	return nil
}

func (c *Camera) getEndpointReference(_ *soap.Request, out soap.Node) error {
	out.Text("GUID", c.Identity.UUID.URN())
	return nil
}

// getDeviceInformation keeps the source's serial number out of SerialNumber
// and HardwareId: clients key on those, and it is unknown while the source is down.
func (c *Camera) getDeviceInformation(_ *soap.Request, out soap.Node) error {
	id, source := c.Identity, c.source.Load()
	model := id.Model
	if source.Hardware != "" {
		model += " (hardware " + source.Hardware + ", serial " + source.Serial + ")"
	}
	out.Text("Manufacturer", id.Manufacturer).Text("Model", model).Text("FirmwareVersion", cmp.Or(source.Firmware, id.Firmware))
	out.Text("SerialNumber", id.Serial).Text("HardwareId", id.Model)
	return nil
}

func (c *Camera) systemReboot(_ *soap.Request, out soap.Node) error {
	out.Text("Message", "Restarting the virtual camera; its source is not rebooted")
	c.Reboot()
	return nil
}

func (c *Camera) setSystemFactoryDefault(r *soap.Request, _ soap.Node) error {
	if kind := r.Text("FactoryDefault"); kind != "Hard" && kind != "Soft" {
		return soap.InvalidValue("FactoryDefault must be Hard or Soft")
	}
	err := c.change(func(v *view) error {
		*v.Settings = settings.Settings{Videos: v.Videos}
		return nil
	})
	if err == nil {
		c.Reboot()
	}
	return err
}

func (c *Camera) getUsers(_ *soap.Request, out soap.Node) error {
	for _, user := range c.Guard.Policy().Users {
		out.Add("User").Text("tt:Username", user.Name).Text("tt:UserLevel", user.Role.String())
	}
	return nil
}
