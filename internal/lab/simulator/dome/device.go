package dome

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

const version = `<tt:Major>24</tt:Major><tt:Minor>12</tt:Minor>`

func (d *Dome) deviceService() *service {
	s := &service{
		name: "device", prefix: "tds", namespace: deviceNamespace, path: devicePath,
		capabilities: soap.Tag("tds:Capabilities", `<tds:Network/><tds:Security UsernameToken="true" HttpDigest="true"/><tds:System/>`),
		operations: map[string]operation{
			"tds:GetSystemDateAndTime": d.getSystemDateAndTime,
			"tds:GetServices":          d.getServices,
			"tds:GetCapabilities":      d.getCapabilities,
			"tds:GetDeviceInformation": d.getDeviceInformation,
			"tds:GetHostname":          fixed(soap.Tag("tds:HostnameInformation", soap.Tag("tt:FromDHCP", "false"), soap.Tag("tt:Name", "dome"))),
			"tds:GetWsdlUrl":           fixed(soap.Tag("tds:WsdlUrl", "http://www.onvif.org/")),
			"tds:GetScopes":            fixed(soap.Tag("tds:Scopes", soap.Tag("tt:ScopeDef", "Fixed"), soap.Tag("tt:ScopeItem", "onvif://www.onvif.org/name/Dome"))),
			"tds:GetUsers":             fixed(soap.Tag("tds:User", soap.Tag("tt:Username", soap.Escape(d.options.User)), soap.Tag("tt:UserLevel", "Administrator"))),
			"tds:SystemReboot":         fixed(soap.Tag("tds:Message", "Rebooting")),
			"tds:SetNetworkInterfaces": fixed(soap.Tag("tds:RebootNeeded", "false")),
		},
	}
	s.onlyRecord("SetSystemDateAndTime", "SetSystemFactoryDefault", "UpgradeSystemFirmware", "RestoreSystem", "CreateUsers", "DeleteUsers",
		"SetUser", "SetNTP", "SetDNS", "SetHostname", "SetNetworkProtocols", "SetNetworkDefaultGateway", "SetScopes", "SetDiscoveryMode")
	if !d.options.NoRelays {
		d.addRelayOperations(s, !d.has(RelaysOnDeviceIOOnly))
	}
	return s
}

func (d *Dome) getDeviceInformation(*request) (string, *soap.Fault) {
	model := "Dome" + soap.When(d.has(BadUTF8InDeviceInformation), " \xC7\xF2\xBB\xFA") + soap.When(d.has(BadXMLInDeviceInformation), " P&T <HD>")
	return soap.Tag("tds:Manufacturer", "Simulated") + soap.Tag("tds:Model", model) + soap.Tag("tds:FirmwareVersion", "1.0") +
		soap.Tag("tds:SerialNumber", "DOME0001") + soap.Tag("tds:HardwareId", "1"), nil
}

func (d *Dome) getServices(r *request) (string, *soap.Fault) {
	if d.has(NoGetServices) {
		return "", soap.NotSupported()
	}
	var list strings.Builder
	add := func(namespace, path, capabilities string) {
		list.WriteString(soap.Tag("tds:Service", soap.Tag("tds:Namespace", namespace), soap.Tag("tds:XAddr", d.address(r, d.options.Port, path)),
			soap.When(capabilities != "", soap.Tag("tds:Capabilities", capabilities)), soap.Tag("tds:Version", version)))
	}
	for _, s := range d.services {
		// One look-alike on each side misleads a client whether it keeps its first loose match or its last.
		if d.has(VendorServices) {
			add(strings.Replace(s.namespace, "www.onvif.org", "www.example.com", 1), "/vendor/"+s.name, "")
		}
		add(s.namespace, s.path, soap.When(soap.IsTrue(soap.Text(r.body, "IncludeCapability")), s.capabilities))
		if d.has(VendorServices) {
			add(s.namespace+"/vendor", "/vendor/"+s.name, "")
		}
	}
	if d.has(UndeclaredPrefixInServices) {
		add("http://www.onvif.org/ver10/analyticsdevice/wsdl", "/vendor/analytics", "<tad:Capabilities/>")
	}
	return list.String(), nil
}

func (d *Dome) getCapabilities(r *request) (string, *soap.Fault) {
	asked := map[string]bool{}
	for _, category := range r.body.SelectElements("Category") {
		asked[soap.Text(category)] = true
	}
	all := len(asked) == 0 || asked["All"]
	section := func(category string, content ...string) string {
		s := d.service(strings.ToLower(category))
		if s == nil || !all && !asked[category] {
			return ""
		}
		return soap.Tag("tt:"+category, soap.Tag("tt:XAddr", d.address(r, d.options.Port, s.path)), strings.Join(content, ""))
	}
	deviceIO := section("DeviceIO", `<tt:VideoSources>1</tt:VideoSources><tt:VideoOutputs>0</tt:VideoOutputs>`,
		`<tt:AudioSources>0</tt:AudioSources><tt:AudioOutputs>0</tt:AudioOutputs>`,
		soap.Tag("tt:RelayOutputs", strconv.Itoa(d.relayCount(RelaysOnDeviceOnly))))
	sections := section("Device",
		soap.Tag("tt:System", allFalse("DiscoveryResolve", "DiscoveryBye", "RemoteDiscovery", "SystemBackup", "SystemLogging", "FirmwareUpgrade"),
			soap.Tag("tt:SupportedVersions", version)),
		soap.When(!d.options.NoRelays, fmt.Sprintf(`<tt:IO><tt:InputConnectors>1</tt:InputConnectors><tt:RelayOutputs>%d</tt:RelayOutputs></tt:IO>`,
			d.relayCount(RelaysOnDeviceIOOnly)))) +
		section("Events", allFalse("WSSubscriptionPolicySupport"), soap.Tag("tt:WSPullPointSupport", strconv.FormatBool(!d.has(DeniesPullPointSupport))),
			allFalse("WSPausableSubscriptionManagerInterfaceSupport")) +
		section("Imaging") +
		section("Media", soap.Tag("tt:StreamingCapabilities", allFalse("RTPMulticast", "RTP_TCP"), soap.Tag("tt:RTP_RTSP_TCP", "true"))) +
		section("PTZ") +
		soap.When(deviceIO != "", soap.Tag("tt:Extension", deviceIO))
	if sections == "" {
		return "", soap.Receiver("The dome does not have this service.", "ter:ActionNotSupported", "ter:NoSuchService")
	}
	return soap.Tag("tds:Capabilities", sections), nil
}

func allFalse(names ...string) string {
	var elements strings.Builder
	for _, name := range names {
		elements.WriteString(soap.Tag("tt:"+name, "false"))
	}
	return elements.String()
}
