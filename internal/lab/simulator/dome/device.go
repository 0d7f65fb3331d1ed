package dome

import (
	"fmt"
	"strconv"
	"strings"
)

const version = `<tt:Major>24</tt:Major><tt:Minor>12</tt:Minor>`

func (d *Dome) deviceService() *service {
	s := &service{
		name: "device", prefix: "tds", namespace: deviceNamespace, path: devicePath,
		capabilities: tag("tds:Capabilities", `<tds:Network/><tds:Security UsernameToken="true" HttpDigest="true"/><tds:System/>`),
		operations: map[string]operation{
			"tds:GetSystemDateAndTime": d.getSystemDateAndTime,
			"tds:GetServices":          d.getServices,
			"tds:GetCapabilities":      d.getCapabilities,
			"tds:GetDeviceInformation": d.getDeviceInformation,
			"tds:GetHostname":          fixed(tag("tds:HostnameInformation", tag("tt:FromDHCP", "false"), tag("tt:Name", "dome"))),
			"tds:GetWsdlUrl":           fixed(tag("tds:WsdlUrl", "http://www.onvif.org/")),
			"tds:GetScopes":            fixed(tag("tds:Scopes", tag("tt:ScopeDef", "Fixed"), tag("tt:ScopeItem", "onvif://www.onvif.org/name/Dome"))),
			"tds:GetUsers":             fixed(tag("tds:User", tag("tt:Username", escape(d.options.User)), tag("tt:UserLevel", "Administrator"))),
			"tds:SystemReboot":         fixed(tag("tds:Message", "Rebooting")),
			"tds:SetNetworkInterfaces": fixed(tag("tds:RebootNeeded", "false")),
		},
	}
	s.onlyRecord("SetSystemDateAndTime", "SetSystemFactoryDefault", "UpgradeSystemFirmware", "RestoreSystem", "CreateUsers", "DeleteUsers",
		"SetUser", "SetNTP", "SetDNS", "SetHostname", "SetNetworkProtocols", "SetNetworkDefaultGateway", "SetScopes", "SetDiscoveryMode")
	if !d.options.NoRelays {
		d.addRelayOperations(s, !d.has(RelaysOnDeviceIOOnly))
	}
	return s
}

func (d *Dome) getDeviceInformation(*request) (string, *fault) {
	model := "Dome" + when(d.has(BadUTF8InDeviceInformation), " \xC7\xF2\xBB\xFA") + when(d.has(BadXMLInDeviceInformation), " P&T <HD>")
	return tag("tds:Manufacturer", "Simulated") + tag("tds:Model", model) + tag("tds:FirmwareVersion", "1.0") +
		tag("tds:SerialNumber", "DOME0001") + tag("tds:HardwareId", "1"), nil
}

func (d *Dome) getServices(r *request) (string, *fault) {
	if d.has(NoGetServices) {
		return "", notSupported()
	}
	var list strings.Builder
	add := func(namespace, path, capabilities string) {
		list.WriteString(tag("tds:Service", tag("tds:Namespace", namespace), tag("tds:XAddr", d.address(r, d.options.Port, path)),
			when(capabilities != "", tag("tds:Capabilities", capabilities)), tag("tds:Version", version)))
	}
	for _, s := range d.services {
		// One look-alike on each side misleads a client whether it keeps its first loose match or its last.
		if d.has(VendorServices) {
			add(strings.Replace(s.namespace, "www.onvif.org", "www.example.com", 1), "/vendor/"+s.name, "")
		}
		add(s.namespace, s.path, when(isTrue(text(r.body, "IncludeCapability")), s.capabilities))
		if d.has(VendorServices) {
			add(s.namespace+"/vendor", "/vendor/"+s.name, "")
		}
	}
	if d.has(UndeclaredPrefixInServices) {
		add("http://www.onvif.org/ver10/analyticsdevice/wsdl", "/vendor/analytics", "<tad:Capabilities/>")
	}
	return list.String(), nil
}

func (d *Dome) getCapabilities(r *request) (string, *fault) {
	asked := map[string]bool{}
	for _, category := range r.body.SelectElements("Category") {
		asked[text(category)] = true
	}
	all := len(asked) == 0 || asked["All"]
	section := func(category string, content ...string) string {
		s := d.service(strings.ToLower(category))
		if s == nil || !all && !asked[category] {
			return ""
		}
		return tag("tt:"+category, tag("tt:XAddr", d.address(r, d.options.Port, s.path)), strings.Join(content, ""))
	}
	deviceIO := section("DeviceIO", `<tt:VideoSources>1</tt:VideoSources><tt:VideoOutputs>0</tt:VideoOutputs>`,
		`<tt:AudioSources>0</tt:AudioSources><tt:AudioOutputs>0</tt:AudioOutputs>`,
		tag("tt:RelayOutputs", strconv.Itoa(d.relayCount(RelaysOnDeviceOnly))))
	sections := section("Device",
		tag("tt:System", allFalse("DiscoveryResolve", "DiscoveryBye", "RemoteDiscovery", "SystemBackup", "SystemLogging", "FirmwareUpgrade"),
			tag("tt:SupportedVersions", version)),
		when(!d.options.NoRelays, fmt.Sprintf(`<tt:IO><tt:InputConnectors>1</tt:InputConnectors><tt:RelayOutputs>%d</tt:RelayOutputs></tt:IO>`,
			d.relayCount(RelaysOnDeviceIOOnly)))) +
		section("Events", allFalse("WSSubscriptionPolicySupport"), tag("tt:WSPullPointSupport", strconv.FormatBool(!d.has(DeniesPullPointSupport))),
			allFalse("WSPausableSubscriptionManagerInterfaceSupport")) +
		section("Imaging") +
		section("Media", tag("tt:StreamingCapabilities", allFalse("RTPMulticast", "RTP_TCP"), tag("tt:RTP_RTSP_TCP", "true"))) +
		section("PTZ") +
		when(deviceIO != "", tag("tt:Extension", deviceIO))
	if sections == "" {
		return "", receiver("The dome does not have this service.", "ter:ActionNotSupported", "ter:NoSuchService")
	}
	return tag("tds:Capabilities", sections), nil
}

func allFalse(names ...string) string {
	var elements strings.Builder
	for _, name := range names {
		elements.WriteString(tag("tt:"+name, "false"))
	}
	return elements.String()
}
