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
		{"DEVICE-2-1-4", "the DNS settings", checkNetworkAnswer("tds:GetDNS", "DNSInformation/FromDHCP")},
		{"DEVICE-2-1-11", "the NTP settings", func(t *trial) {
			t.need(t.capabilities("tds").Number("Network@NTP") > 0, "the device has no NTP")
			t.holds(t.call("tds:GetNTP"), "NTPInformation/FromDHCP")
		}},
		{"DEVICE-2-1-17", "the network interfaces", checkNetworkAnswer("tds:GetNetworkInterfaces", "NetworkInterfaces@token", "NetworkInterfaces/Enabled")},
		{"DEVICE-2-1-25", "the default gateway", checkGateway},
		{"DEVICE-2-1-33", "the network protocols", checkProtocols},
	}
}

func (t *trial) needNetworkSettings() {
	t.need(!t.capabilities("tds").True("System@NetworkConfigNotSupported"), "the device declares NetworkConfigNotSupported")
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
	for _, address := range answer.Texts("NetworkGateway/*") {
		_, err := netip.ParseAddr(address)
		t.require(err == nil || address == "", "the gateway %q is no IP address", address)
	}
}

func checkProtocols(t *trial) {
	t.needNetworkSettings()
	names := t.call("tds:GetNetworkProtocols").Texts("NetworkProtocols/Name")
	t.require(slices.Contains(names, "HTTP"), "HTTP is not listed")
	t.require(slices.Contains(names, "RTSP") || !media1.streams(t) && !media2.streams(t), "RTSP is not listed")
}
