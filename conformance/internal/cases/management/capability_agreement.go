package management

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// A capabilityGroup is values that GetCapabilities has as elements, and GetServices as attributes of the same names.
type capabilityGroup struct {
	service, older, newer, names string
}

func flagGroups() []capabilityGroup {
	return []capabilityGroup{
		{"tds", "Device/Network", "Network", "IPFilter ZeroConfiguration IPVersion6 DynDNS"},
		{"tds", "Device/Network/Extension", "Network", "Dot11Configuration"},
		{"tds", "Device/System", "System", "DiscoveryResolve DiscoveryBye RemoteDiscovery SystemBackup SystemLogging FirmwareUpgrade"},
		{"tds", "Device/System/Extension", "System", "HttpFirmwareUpgrade HttpSystemBackup HttpSystemLogging HttpSupportInformation"},
		{"tds", "Device/Security", "Security", "TLS1.1 TLS1.2 OnboardKeyGeneration AccessPolicyConfig X.509Token SAMLToken KerberosToken RELToken"},
		{"tds", "Device/Security/Extension", "Security", "TLS1.0"},
		{"tds", "Device/Security/Extension/Extension", "Security", "Dot1X RemoteUserHandling"},
		{"tev", "Events", "", "WSSubscriptionPolicySupport WSPausableSubscriptionManagerInterfaceSupport"},
		{"trt", "Media/StreamingCapabilities", "StreamingCapabilities", "RTPMulticast RTP_TCP RTP_RTSP_TCP"},
		{"tan", "Analytics", "", "RuleSupport AnalyticsModuleSupport"},
		{"trc", "Extension/Recording", "", "DynamicRecordings DynamicTracks"},
		{"tse", "Extension/Search", "", "MetadataSearch"},
		{"trv", "Extension/Receiver", "", "RTP_Multicast RTP_TCP RTP_RTSP_TCP"},
	}
}

func countGroups() []capabilityGroup {
	return []capabilityGroup{
		{"trt", "Media/Extension/ProfileCapabilities", "ProfileCapabilities", "MaximumNumberOfProfiles"},
		{"tmd", "Extension/DeviceIO", "", "VideoSources VideoOutputs AudioSources AudioOutputs RelayOutputs"},
		{"trv", "Extension/Receiver", "", "SupportedReceivers MaximumRTSPURILength"},
	}
}

func capabilitiesIn(services []*dom.Node, service string) *dom.Node {
	return dom.FindBy(services, "Namespace", dom.Namespace(service)).Find("Capabilities/Capabilities")
}

func checkCapabilitiesAgree(t *engine.T) {
	// A live device may learn of a relay between two questions, so a count may equal the one before or the one after.
	before := t.GetServices(true)
	older := t.GetCapabilities("All")
	after := t.GetServices(true)

	sections := categories()
	maps.Copy(sections, map[string]string{
		"Extension/DeviceIO": "tmd", "Extension/Recording": "trc", "Extension/Search": "tse", "Extension/Replay": "trp", "Extension/Receiver": "trv",
	})
	for section, service := range sections {
		t.Require(!older.Has(section) || t.HasService(service), "GetCapabilities has %s, and GetServices has no such service", section)
	}
	flags := flagGroups()
	if t.StatesPullPointSupport() {
		flags = append(flags, capabilityGroup{"tev", "Events", "", "WSPullPointSupport"})
	}
	for _, group := range flags {
		if group.service != "tds" && !older.Has(group.older) {
			continue
		}
		for name := range strings.FieldsSeq(group.names) {
			was := older.True(group.older + "/" + name)
			is := capabilitiesIn(after, group.service).True(group.newer + "@" + name)
			t.Require(was == is, "%s is %t in GetCapabilities and %t in GetServices", name, was, is)
		}
	}
	for _, group := range countGroups() {
		for name := range strings.FieldsSeq(group.names) {
			was := older.Text(group.older + "/" + name)
			countIn := func(services []*dom.Node) string {
				return cmp.Or(capabilitiesIn(services, group.service).Text(group.newer+"@"+name), "0")
			}
			agrees := was == "" || was == countIn(before) || was == countIn(after)
			t.Require(agrees, "%s is %s in GetCapabilities and %s in GetServices", name, was, countIn(after))
		}
	}

	olderMethods := older.Texts("Device/Security/Extension/Extension/SupportedEAPMethod")
	newerMethods := strings.Fields(capabilitiesIn(after, "tds").Text("Security@SupportedEAPMethods"))
	t.Require(len(olderMethods) > 0 || len(newerMethods) == 0, "only GetServices has EAP methods")
	for _, method := range olderMethods {
		t.Require(slices.Contains(newerMethods, method), "only GetCapabilities has the EAP method %s", method)
	}
}
