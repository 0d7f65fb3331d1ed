package conformance

import (
	"net/netip"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func networkCases() []testCase {
	return []testCase{
		{id: "DEVICE-2-1-1", title: "the host name", check: checkNetworkAnswer("tds:GetHostname", "HostnameInformation/FromDHCP")},
		{id: "DEVICE-2-1-3", title: "an invalid host name is refused", check: checkBadHostname},
		{id: "DEVICE-2-1-4", title: "the DNS settings", check: func(t *trial) { checkServers(t, "DNS") }},
		{id: "DEVICE-2-1-11", title: "the NTP settings", check: func(t *trial) {
			t.skipUnless(t.capabilities("tds").Number("Network@NTP") > 0, "the device has no NTP")
			checkServers(t, "NTP")
		}},
		{id: "DEVICE-2-1-17", title: "the network interfaces", check: checkNetworkAnswer("tds:GetNetworkInterfaces", "NetworkInterfaces@token", "NetworkInterfaces/Enabled")},
		{id: "DEVICE-2-1-25", title: "the default gateway", check: checkGateway},
		{id: "DEVICE-2-1-33", title: "the network protocols", check: checkProtocols},
	}
}

func needNetworkSettings(t *trial) {
	t.skipUnless(t.hasNetworkSettings(), "the device declares NetworkConfigNotSupported")
}

// requireAddresses judges the IP addresses in some elements. An empty one stands for none.
func requireAddresses(t *trial, holders ...*dom.Node) {
	for _, holder := range holders {
		for _, address := range slices.Concat(holder.Texts("IPv4Address"), holder.Texts("IPv6Address")) {
			_, err := netip.ParseAddr(address)
			t.require(err == nil || address == "", "%s has %q, which is no IP address", holder.Local(), address)
		}
	}
}

// checkServers reads the settings of DNS or NTP.
func checkServers(t *trial, protocol string) {
	needNetworkSettings(t)
	settings := t.call("tds:Get" + protocol).Find(protocol + "Information")
	t.requirePresent(settings, "FromDHCP")
	requireAddresses(t, settings.All("*")...)
}

func checkNetworkAnswer(operation string, paths ...string) check {
	return func(t *trial) {
		needNetworkSettings(t)
		t.requirePresent(t.call(operation), paths...)
	}
}

func checkBadHostname(t *trial) {
	const invalid = "not_a_host_name"
	needNetworkSettings(t)
	read := func() string { return t.call("tds:GetHostname").Text("HostnameInformation/Name") }
	before := read()
	t.cleanup(func() {
		if read() != before {
			t.call("tds:SetHostname", dom.Value("Name", before))
		}
	})
	t.requireFault(invalidArgVal("InvalidHostname"), "tds:SetHostname", dom.Value("Name", invalid))
	t.require(read() != invalid, "the refused name has been set")
}

func checkGateway(t *trial) {
	needNetworkSettings(t)
	answer := t.call("tds:GetNetworkDefaultGateway")
	t.requirePresent(answer, "NetworkGateway")
	requireAddresses(t, answer.Find("NetworkGateway"))
}

func checkProtocols(t *trial) {
	needNetworkSettings(t)
	names := t.call("tds:GetNetworkProtocols").Texts("NetworkProtocols/Name")
	t.require(slices.Contains(names, "HTTP"), "HTTP is not listed")
	streams := media1.streams(t) || media2.streams(t) || t.hasService("trp")
	t.require(slices.Contains(names, "RTSP") || !streams, "RTSP is not listed")
}
