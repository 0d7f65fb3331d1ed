package services

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// The release of the ONVIF specifications that the services follow.
const (
	versionMajor = 26
	versionMinor = 6
)

// A service is one row of GetServices.
type service struct {
	namespace, prefix, path string
	operations              func() soap.Operations
	capabilities            func(soap.Node)
}

const (
	mediaPath     = "/onvif/media_service"
	eventsPath    = "/onvif/event_service"
	analyticsPath = "/onvif/analytics_service"
	imagingPath   = "/onvif/imaging_service"
	deviceIOPath  = "/onvif/deviceio_service"
)

func (c *Camera) services() []service {
	return []service{
		{soap.Device, "tds", DevicePath, c.deviceOperations, c.deviceCapabilities},
		{soap.Media, "trt", mediaPath, c.mediaOperations, c.mediaCapabilities},
		{soap.Media2, "tr2", "/onvif/media2_service", c.media2Operations, c.media2Capabilities},
		{soap.Events, "tev", eventsPath, c.eventOperations, eventCapabilities},
		{soap.Analytics, "tan", analyticsPath, c.analyticsOperations, c.analyticsCapabilities},
		{soap.Imaging, "timg", imagingPath, imagingOperations, imagingCapabilities},
		{soap.DeviceIO, "tmd", deviceIOPath, c.deviceIOOperations, c.deviceIOCapabilities},
	}
}

func (s service) capabilitiesOperation() soap.Operation {
	operation := open(func(_ *soap.Request, out soap.Node) error {
		s.capabilities(out.Add("Capabilities"))
		return nil
	})
	if s.namespace == soap.Events {
		operation.Action = eventAction + "GetServiceCapabilitiesResponse"
	}
	return operation
}

func (c *Camera) getServices(r *soap.Request, out soap.Node) error {
	o := c.Addresses.originOf(r.HTTP)
	for _, s := range c.services() {
		entry := out.Add("Service").Text("Namespace", s.namespace).Text("XAddr", o.http(s.path))
		if soap.IsTrue(r.Text("IncludeCapability")) {
			s.capabilities(entry.Add("Capabilities").Add(s.prefix + ":Capabilities"))
		}
		entry.Add("Version").Int("tt:Major", versionMajor).Int("tt:Minor", versionMinor)
	}
	return nil
}

func (c *Camera) deviceCapabilities(out soap.Node) {
	out.Add("Network").Flags(false, "IPFilter", "ZeroConfiguration", "IPVersion6", "DynDNS", "HostnameFromDHCP").IntAttr("NTP", 0)
	out.Add("Security").Flags(c.Addresses.TLS, "TLS1.2").Flags(true, "DefaultAccessPolicy", "UsernameToken", "HttpDigest").
		Flags(false, "TLS1.0", "TLS1.1", "OnboardKeyGeneration", "AccessPolicyConfig", "X.509Token", "SAMLToken", "KerberosToken", "RELToken")
	out.Add("System").Flags(c.Discovery, "DiscoveryResolve", "DiscoveryBye").Flags(!c.Discovery, "DiscoveryNotSupported").
		Flags(false, "RemoteDiscovery", "SystemBackup", "SystemLogging").Flags(true, "NetworkConfigNotSupported", "UserConfigNotSupported")
}

// getCapabilities is the older form of GetServices.
func (c *Camera) getCapabilities(r *soap.Request, out soap.Node) error {
	categories := r.Texts("Category")
	for _, category := range categories {
		switch category {
		case "All", "Analytics", "Device", "Events", "Imaging", "Media":
		case "PTZ":
			if len(categories) == 1 {
				return soap.NotSupported("the bridge has no PTZ service", "ter:NoSuchService")
			}
		default:
			return soap.InvalidValue("there is no such category")
		}
	}
	all := len(categories) == 0 || slices.Contains(categories, "All")
	o := c.Addresses.originOf(r.HTTP)
	list := out.Add("Capabilities")
	add := func(category, path string, fill func(soap.Node)) {
		if all || slices.Contains(categories, category) {
			fill(list.Add("tt:"+category).Text("XAddr", o.http(path)))
		}
	}

	add("Analytics", analyticsPath, func(n soap.Node) { n.Bool("RuleSupport", true).Bool("AnalyticsModuleSupport", true) })
	add("Device", DevicePath, c.olderDeviceCapabilities)
	add("Events", eventsPath, func(n soap.Node) {
		n.Bool("WSSubscriptionPolicySupport", true).Bool("WSPullPointSupport", true)
		n.Bool("WSPausableSubscriptionManagerInterfaceSupport", false)
	})
	add("Imaging", imagingPath, func(soap.Node) {})
	add("Media", mediaPath, func(n soap.Node) {
		n.Add("StreamingCapabilities").Bool("RTPMulticast", c.canMulticast()).Bool("RTP_TCP", true).Bool("RTP_RTSP_TCP", true)
		n.Add("Extension").Add("ProfileCapabilities").Int("MaximumNumberOfProfiles", maxProfiles)
	})
	if all {
		list.Add("tt:Extension").Add("DeviceIO").Text("XAddr", o.http(deviceIOPath)).Int("VideoSources", 1).Int("VideoOutputs", 0).
			Int("AudioSources", len(c.view().tokens(audioSource))).Int("AudioOutputs", 0).Int("RelayOutputs", len(c.relays()))
	}
	return nil
}

func (c *Camera) olderDeviceCapabilities(out soap.Node) {
	out.Add("Network").Bool("IPFilter", false).Bool("ZeroConfiguration", false).Bool("IPVersion6", false).Bool("DynDNS", false)
	out.Add("System").Bool("DiscoveryResolve", c.Discovery).Bool("DiscoveryBye", c.Discovery).Bool("RemoteDiscovery", false).
		Bool("SystemBackup", false).Bool("SystemLogging", false).Bool("FirmwareUpgrade", false).
		Add("SupportedVersions").Int("Major", versionMajor).Int("Minor", versionMinor)
	out.Add("IO").Int("InputConnectors", len(c.inputs())).Int("RelayOutputs", len(c.relays()))
	security := out.Add("Security").Bool("TLS1.1", false).Bool("TLS1.2", c.Addresses.TLS)
	for _, name := range []string{"OnboardKeyGeneration", "AccessPolicyConfig", "X.509Token", "SAMLToken", "KerberosToken", "RELToken"} {
		security.Bool(name, false)
	}
}

func (c *Camera) mediaCapabilities(out soap.Node) {
	out.Flags(c.Videos > 0, "SnapshotUri").Flags(false, "Rotation", "VideoSourceMode", "OSD")
	out.Add("ProfileCapabilities").IntAttr("MaximumNumberOfProfiles", maxProfiles)
	out.Add("StreamingCapabilities").Flags(c.canMulticast(), "RTPMulticast").Flags(true, "RTP_TCP", "RTP_RTSP_TCP").
		Flags(false, "NonAggregateControl", "NoRTSPStreaming")
}

func (c *Camera) media2Capabilities(out soap.Node) {
	supported := "VideoSource Analytics Metadata"
	if c.Videos > 0 {
		supported += " VideoEncoder"
	}
	if len(c.view().tokens(audioSource)) > 0 {
		supported += " AudioSource AudioEncoder"
	}
	out.Flags(c.Videos > 0, "SnapshotUri").Flags(false, "Rotation", "VideoSourceMode", "OSD", "Mask")
	out.Add("ProfileCapabilities").IntAttr("MaximumNumberOfProfiles", maxProfiles).Attr("ConfigurationsSupported", supported)
	out.Add("StreamingCapabilities").Flags(c.canMulticast(), "RTPMulticast", "AutoStartMulticast").Flags(true, "RTSPStreaming", "RTP_RTSP_TCP").
		Flags(false, "NonAggregateControl")
}

func eventCapabilities(out soap.Node) {
	out.Flags(true, "WSSubscriptionPolicySupport").Flags(false, "WSPausableSubscriptionManagerInterfaceSupport", "PersistentNotificationStorage").
		IntAttr("MaxNotificationProducers", events.MaxSubscriptions).IntAttr("MaxPullPoints", events.MaxSubscriptions).
		Attr("EventBrokerProtocols", "mqtt mqtts").IntAttr("MaxEventBrokers", maxEventBrokers).Flags(false, "MetadataOverMQTT")
}
