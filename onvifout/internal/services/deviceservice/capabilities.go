package deviceservice

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// The release of the ONVIF specifications that the services follow.
const (
	versionMajor = 26
	versionMinor = 6
)

func (s service) getServices(r *soap.Request, out soap.Node) error {
	o := s.Addresses.OriginOf(r.HTTP)
	for _, listed := range s.all() {
		entry := out.Add("Service").Text("Namespace", listed.Namespace).Text("XAddr", o.HTTPURL(listed.Path))
		if soap.IsTrue(r.Text("IncludeCapability")) {
			listed.Capabilities(entry.Add("Capabilities").Add(listed.Prefix() + ":Capabilities"))
		}
		entry.Add("Version").Int("tt:Major", versionMajor).Int("tt:Minor", versionMinor)
	}
	return nil
}

func (s service) capabilities(out soap.Node) {
	out.Add("Network").Flags(false, "IPFilter", "ZeroConfiguration", "IPVersion6", "DynDNS", "HostnameFromDHCP").IntAttr("NTP", 0)
	out.Add("Security").Flags(s.Addresses.TLS, "TLS1.2").Flags(true, "DefaultAccessPolicy", "UsernameToken", "HttpDigest").
		Flags(false, "TLS1.0", "TLS1.1", "OnboardKeyGeneration", "AccessPolicyConfig", "X.509Token", "SAMLToken", "KerberosToken", "RELToken")
	out.Add("System").Flags(s.Discovery, "DiscoveryResolve", "DiscoveryBye").Flags(!s.Discovery, "DiscoveryNotSupported").
		Flags(false, "RemoteDiscovery", "SystemBackup", "SystemLogging").Flags(true, "NetworkConfigNotSupported", "UserConfigNotSupported")
}

// getCapabilities is the older form of GetServices.
func (s service) getCapabilities(r *soap.Request, out soap.Node) error {
	categories := r.Texts("Category")
	for _, category := range categories {
		switch category {
		case "All", "Analytics", "Device", "Events", "Imaging", "Media":
		case "PTZ":
			if len(categories) == 1 && !s.HasPTZ() {
				return soap.NotSupported("this camera has no PTZ service", "ter:NoSuchService")
			}
		default:
			return soap.InvalidValue("there is no such category")
		}
	}
	all := len(categories) == 0 || slices.Contains(categories, "All")
	o := s.Addresses.OriginOf(r.HTTP)
	list := out.Add("Capabilities")
	add := func(category, namespace string, fill func(soap.Node)) {
		if all || slices.Contains(categories, category) {
			fill(list.Add("tt:"+category).Text("XAddr", o.HTTPURL(s.pathOf(namespace))))
		}
	}

	add("Analytics", xmlns.Analytics, func(n soap.Node) { n.Bool("RuleSupport", true).Bool("AnalyticsModuleSupport", true) })
	add("Device", xmlns.Device, s.olderDeviceCapabilities)
	add("Events", xmlns.Events, func(n soap.Node) {
		n.Bool("WSSubscriptionPolicySupport", true).Bool("WSPullPointSupport", true)
		n.Bool("WSPausableSubscriptionManagerInterfaceSupport", false)
	})
	add("Imaging", xmlns.Imaging, func(soap.Node) {})
	add("Media", xmlns.Media, func(n soap.Node) {
		n.Add("StreamingCapabilities").Bool("RTPMulticast", s.CanMulticast()).Bool("RTP_TCP", true).Bool("RTP_RTSP_TCP", true)
		n.Add("Extension").Add("ProfileCapabilities").Int("MaximumNumberOfProfiles", camera.MaxProfiles)
	})
	if s.HasPTZ() {
		add("PTZ", xmlns.PTZ, func(soap.Node) {})
	}
	if all {
		list.Add("tt:Extension").Add("DeviceIO").Text("XAddr", o.HTTPURL(s.pathOf(xmlns.DeviceIO))).Int("VideoSources", 1).Int("VideoOutputs", 0).
			Int("AudioSources", len(s.Effective().Tokens(camera.AudioSource))).Int("AudioOutputs", 0).Int("RelayOutputs", len(s.Relays()))
	}
	return nil
}

func (s service) olderDeviceCapabilities(out soap.Node) {
	out.Add("Network").Bool("IPFilter", false).Bool("ZeroConfiguration", false).Bool("IPVersion6", false).Bool("DynDNS", false)
	out.Add("System").Bool("DiscoveryResolve", s.Discovery).Bool("DiscoveryBye", s.Discovery).Bool("RemoteDiscovery", false).
		Bool("SystemBackup", false).Bool("SystemLogging", false).Bool("FirmwareUpgrade", false).
		Add("SupportedVersions").Int("Major", versionMajor).Int("Minor", versionMinor)
	out.Add("IO").Int("InputConnectors", len(s.Inputs())).Int("RelayOutputs", len(s.Relays()))
	security := out.Add("Security").Bool("TLS1.1", false).Bool("TLS1.2", s.Addresses.TLS)
	for _, name := range []string{"OnboardKeyGeneration", "AccessPolicyConfig", "X.509Token", "SAMLToken", "KerberosToken", "RELToken"} {
		security.Bool(name, false)
	}
}

func (s service) pathOf(namespace string) string {
	all := s.all()
	return all[slices.IndexFunc(all, func(listed soap.Service) bool { return listed.Namespace == namespace })].Path
}
