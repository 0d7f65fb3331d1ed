package management

import (
	"net/netip"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

func networkCases() []engine.Case {
	return []engine.Case{
		{ID: "DEVICE-2-1-1", Title: "the host name", Check: checkNetworkAnswer("tds:GetHostname", "HostnameInformation/FromDHCP")},
		{ID: "DEVICE-2-1-3", Title: "an invalid host name is refused", Check: checkBadHostname},
		{ID: "DEVICE-2-1-4", Title: "the DNS settings", Check: func(t *engine.T) { checkServers(t, "DNS") }},
		{ID: "DEVICE-2-1-11", Title: "the NTP settings", Check: func(t *engine.T) {
			t.SkipUnless(t.Capabilities("tds").Number("Network@NTP") > 0, "the device has no NTP")
			checkServers(t, "NTP")
		}},
		{
			ID: "DEVICE-2-1-17", Title: "the network interfaces",
			Check: checkNetworkAnswer("tds:GetNetworkInterfaces", "NetworkInterfaces@token", "NetworkInterfaces/Enabled"),
		},
		{ID: "DEVICE-2-1-25", Title: "the default gateway", Check: checkGateway},
		{ID: "DEVICE-2-1-33", Title: "the network protocols", Check: checkProtocols},
	}
}

func needNetworkSettings(t *engine.T) {
	t.SkipUnless(t.HasNetworkSettings(), "the device declares NetworkConfigNotSupported")
}

// requireAddresses judges the IP addresses in some elements. An empty one stands for none.
func requireAddresses(t *engine.T, holders ...*dom.Node) {
	for _, holder := range holders {
		for _, address := range slices.Concat(holder.Texts("IPv4Address"), holder.Texts("IPv6Address")) {
			_, err := netip.ParseAddr(address)
			t.Require(err == nil || address == "", "%s has %q, which is no IP address", holder.Local(), address)
		}
	}
}

// checkServers reads the settings of DNS or NTP.
func checkServers(t *engine.T, protocol string) {
	needNetworkSettings(t)
	settings := t.Call("tds:Get" + protocol).Find(protocol + "Information")
	t.RequirePresent(settings, "FromDHCP")
	requireAddresses(t, settings.All("*")...)
}

func checkNetworkAnswer(operation string, paths ...string) engine.Check {
	return func(t *engine.T) {
		needNetworkSettings(t)
		t.RequirePresent(t.Call(operation), paths...)
	}
}

func checkBadHostname(t *engine.T) {
	const invalid = "not_a_host_name"
	needNetworkSettings(t)
	read := func() string { return t.Call("tds:GetHostname").Text("HostnameInformation/Name") }
	before := read()
	t.Cleanup(func() {
		if read() != before {
			t.Call("tds:SetHostname", dom.Value("Name", before))
		}
	})
	t.RequireFault(engine.InvalidArgVal("InvalidHostname"), "tds:SetHostname", dom.Value("Name", invalid))
	t.Require(read() != invalid, "the refused name has been set")
}

func checkGateway(t *engine.T) {
	needNetworkSettings(t)
	answer := t.Call("tds:GetNetworkDefaultGateway")
	t.RequirePresent(answer, "NetworkGateway")
	requireAddresses(t, answer.Find("NetworkGateway"))
}

func checkProtocols(t *engine.T) {
	needNetworkSettings(t)
	names := t.Call("tds:GetNetworkProtocols").Texts("NetworkProtocols/Name")
	t.Require(slices.Contains(names, "HTTP"), "HTTP is not listed")
	streams := media.Media1.Streams(t) || media.Media2.Streams(t) || t.HasService("trp")
	t.Require(slices.Contains(names, "RTSP") || !streams, "RTSP is not listed")
}
