package conformance

import (
	"net/url"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func media2Cases() []testCase {
	return []testCase{
		{id: "MEDIA2-1-1-1", title: "each video source has a profile in H.264 or H.265", check: checkReadyForVideo},
		{id: "MEDIA2-1-1-2", title: "creating and deleting a profile is announced", check: checkCreationIsAnnounced},
		{id: "MEDIA2-1-1-3", title: "a profile is built and taken apart", check: media2.checkDynamicProfile},
		{id: "MEDIA2-1-1-4", title: "GetProfiles gives the types that were asked for", check: checkProfileTypes},
		{id: "MEDIA2-1-1-5", title: "profiles are created with configurations", check: checkCreationWithConfigurations},
		{id: "MEDIA2-1-1-6", title: "all configurations are removed at once", check: checkEmptied(false)},
		{id: "MEDIA2-1-1-7", title: "a fixed profile's configurations can change", check: checkEmptied(true)},
		{id: "MEDIA2-1-1-8", title: "a profile is ready for metadata", check: checkReady(metadata)},
		{id: "MEDIA2-1-1-9", title: "a profile is ready for video", check: checkReady(videoEncoder)},
		{id: "MEDIA2-2-2-1", title: "the options of video sources", check: checkSourceOptions},
		{id: "MEDIA2-2-2-2", title: "the lists of video source configurations", check: media2.checkLists(videoSource)},
		{id: "MEDIA2-2-2-3", title: "video source configurations are within their options", check: media2.checkWithinOptions(videoSource)},
		{id: "MEDIA2-2-2-4", title: "video source configurations agree with the profiles", check: media2.checkSameInProfiles(videoSource)},
		{id: "MEDIA2-2-2-5", title: "video source configurations are changed", check: checkChanges(videoSource, sourceVariants)},
		{id: "MEDIA2-2-2-6", title: "an unknown video source configuration is refused", check: checkUnknownConfiguration(videoSource)},
		{id: "MEDIA2-2-2-7", title: "the profiles' video sources are within their options", check: media2.checkProfilesWithinOptions(videoSource)},
		{id: "MEDIA2-2-3-1", title: "the lists of video encoder configurations", check: media2.checkLists(videoEncoder)},
		{id: "MEDIA2-2-3-2", title: "video encoder configurations are within their options", check: media2.checkWithinOptions(videoEncoder)},
		{id: "MEDIA2-2-3-3", title: "the profiles' video encoders are within their options", check: media2.checkProfilesWithinOptions(videoEncoder)},
		{id: "MEDIA2-2-3-5", title: "the options of video encoders", check: checkEncoderOptions},
		{id: "MEDIA2-5-1-1", title: "a snapshot", check: media2.checkSnapshot},
		{id: "MEDIA2-5-1-2", title: "each video source can have an encoder", check: checkEncoderInstances},
		{id: "MEDIA2-7-1-1", title: "the Media2 service's capabilities", check: checkMedia2Capabilities},
		{id: "MEDIA2-7-1-2", title: "GetServices agrees with the Media2 service's capabilities", check: checkSameCapabilities("tr2")},
		{id: "MEDIA2-8-1-1", title: "metadata configurations are changed", check: checkChanges(metadata, metadataVariants)},
		{id: "MEDIA2-8-1-2", title: "the lists of metadata configurations", check: media2.checkLists(metadata)},
		{id: "MEDIA2-8-1-3", title: "metadata configurations agree with the profiles", check: media2.checkSameInProfiles(metadata)},
		{id: "MEDIA2-8-1-4", title: "an unknown metadata configuration is refused", check: checkUnknownConfiguration(metadata)},
		{id: "MEDIA2-9-1-1", title: "the lists of analytics configurations", check: media2.checkLists(analytics)},
		{id: "MEDIA2-9-1-2", title: "analytics configurations agree with the profiles", check: media2.checkSameInProfiles(analytics)},
		{id: "MEDIA2-9-1-3", title: "an unknown analytics configuration is refused", check: checkUnknownConfiguration(analytics)},
	}
}

func checkEncoderInstances(t *trial) {
	needKind(t, videoEncoder)
	configs := media2.configurations(t, videoSource)
	sources := t.call("tmd:GetVideoSources")
	t.requirePresent(sources, "Token")
	for _, source := range sources.Texts("Token") {
		t.require(slices.ContainsFunc(configs, func(config *dom.Node) bool {
			return config.Text("SourceToken") == source && media2.call(t, "GetVideoEncoderInstances", ofConfiguration(config)).Number("Info/Total") > 0
		}), "the video source %q can have no encoder", source)
	}
}

func checkMedia2Capabilities(t *trial) {
	can := t.getServiceCapabilities("tr2")
	t.requirePresent(can, "ProfileCapabilities@MaximumNumberOfProfiles", "ProfileCapabilities@ConfigurationsSupported")
	listed := strings.Fields(can.Text("ProfileCapabilities@ConfigurationsSupported"))
	t.require(len(listed) > 0 && !slices.Contains(listed, allKinds), "ConfigurationsSupported must name the kinds one by one")
	for k, service := range map[kind]string{analytics: "tan", "PTZ": "tptz"} {
		t.require(slices.Contains(listed, k) == t.hasService(service), "ConfigurationsSupported and GetServices disagree on %s", k)
	}
	for k, needed := range map[kind]kind{videoEncoder: videoSource, audioEncoder: audioSource, audioOutput: audioDecoder} {
		t.require(!slices.Contains(listed, k) || slices.Contains(listed, needed), "ConfigurationsSupported has %s and no %s", k, needed)
	}
	for _, text := range can.Texts("StreamingCapabilities@RTSPWebSocketUri") {
		u, err := url.Parse(text)
		isSound := err == nil && (u.Scheme == "ws" || u.Scheme == "wss") && strings.HasPrefix(u.Path, "/")
		t.require(isSound, "%q is no WebSocket URI with an absolute path", text)
	}
	if t.hasService("tptz") {
		t.requirePresent(t.call("tptz:GetConfigurations"), "PTZConfiguration")
	}
	if t.hasService("tan") {
		media2.configurations(t, analytics)
	}
}
