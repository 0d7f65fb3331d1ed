package conformance

import (
	"net/netip"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func networkCases() []testCase {
	return []testCase{
		{"DEVICE-2-1-1", "the host name", checkNetworkAnswer("tds:GetHostname", "HostnameInformation/FromDHCP")},
		{"DEVICE-2-1-3", "an invalid host name is refused", checkBadHostname},
		{"DEVICE-2-1-4", "the DNS settings", func(t *trial) { checkServers(t, "DNS") }},
		{"DEVICE-2-1-11", "the NTP settings", func(t *trial) {
			t.need(t.capabilities("tds").Number("Network@NTP") > 0, "the device has no NTP")
			checkServers(t, "NTP")
		}},
		{"DEVICE-2-1-17", "the network interfaces", checkNetworkAnswer("tds:GetNetworkInterfaces", "NetworkInterfaces@token", "NetworkInterfaces/Enabled")},
		{"DEVICE-2-1-25", "the default gateway", checkGateway},
		{"DEVICE-2-1-33", "the network protocols", checkProtocols},
	}
}

func (d *device) hasNetworkSettings() bool {
	return !d.capabilities("tds").True("System@NetworkConfigNotSupported")
}

func (t *trial) needNetworkSettings() {
	t.need(t.hasNetworkSettings(), "the device declares NetworkConfigNotSupported")
}

// requireAddresses judges the IP addresses in some elements. An empty one stands for none.
func (t *trial) requireAddresses(holders ...*dom.Node) {
	for _, holder := range holders {
		for _, address := range slices.Concat(holder.Texts("IPv4Address"), holder.Texts("IPv6Address")) {
			_, err := netip.ParseAddr(address)
			t.require(err == nil || address == "", "%s has %q, which is no IP address", holder.Local(), address)
		}
	}
}

// checkServers reads the settings of DNS or NTP.
func checkServers(t *trial, protocol string) {
	t.needNetworkSettings()
	settings := t.call("tds:Get" + protocol).Find(protocol + "Information")
	t.holds(settings, "FromDHCP")
	t.requireAddresses(settings.All("*")...)
}

func checkNetworkAnswer(operation string, paths ...string) check {
	return func(t *trial) {
		t.needNetworkSettings()
		t.holds(t.call(operation), paths...)
	}
}

func checkBadHostname(t *trial) {
	const invalid = "not_a_host_name"
	t.needNetworkSettings()
	read := func() string { return t.call("tds:GetHostname").Text("HostnameInformation/Name") }
	before := read()
	t.afterwards(func() {
		if read() != before {
			t.call("tds:SetHostname", dom.Value("Name", before))
		}
	})
	t.refused(badArgument("InvalidHostname"), "tds:SetHostname", dom.Value("Name", invalid))
	t.require(read() != invalid, "the refused name has been set")
}

func checkGateway(t *trial) {
	t.needNetworkSettings()
	answer := t.call("tds:GetNetworkDefaultGateway")
	t.holds(answer, "NetworkGateway")
	t.requireAddresses(answer.Find("NetworkGateway"))
}

func checkProtocols(t *trial) {
	t.needNetworkSettings()
	names := t.call("tds:GetNetworkProtocols").Texts("NetworkProtocols/Name")
	t.require(slices.Contains(names, "HTTP"), "HTTP is not listed")
	streams := media1.streams(t) || media2.streams(t) || t.has("trp")
	t.require(slices.Contains(names, "RTSP") || !streams, "RTSP is not listed")
}
