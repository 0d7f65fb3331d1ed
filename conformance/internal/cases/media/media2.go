package media

import (
	"net/url"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

func media2Cases() []engine.Case {
	return []engine.Case{
		{ID: "MEDIA2-1-1-1", Title: "each video source has a profile in H.264 or H.265", Check: checkReadyForVideo},
		{ID: "MEDIA2-1-1-2", Title: "creating and deleting a profile is announced", Check: checkCreationIsAnnounced},
		{ID: "MEDIA2-1-1-3", Title: "a profile is built and taken apart", Check: Media2.checkDynamicProfile},
		{ID: "MEDIA2-1-1-4", Title: "GetProfiles gives the types that were asked for", Check: checkProfileTypes},
		{ID: "MEDIA2-1-1-5", Title: "profiles are created with configurations", Check: checkCreationWithConfigurations},
		{ID: "MEDIA2-1-1-6", Title: "all configurations are removed at once", Check: checkEmptied(false)},
		{ID: "MEDIA2-1-1-7", Title: "a fixed profile's configurations can change", Check: checkEmptied(true)},
		{ID: "MEDIA2-1-1-8", Title: "a profile is ready for metadata", Check: checkReady(Metadata)},
		{ID: "MEDIA2-1-1-9", Title: "a profile is ready for video", Check: checkReady(VideoEncoder)},
		{ID: "MEDIA2-2-2-1", Title: "the options of video sources", Check: checkSourceOptions},
		{ID: "MEDIA2-2-2-2", Title: "the lists of video source configurations", Check: Media2.checkLists(VideoSource)},
		{ID: "MEDIA2-2-2-3", Title: "video source configurations are within their options", Check: Media2.checkWithinOptions(VideoSource)},
		{ID: "MEDIA2-2-2-4", Title: "video source configurations agree with the profiles", Check: Media2.checkSameInProfiles(VideoSource)},
		{ID: "MEDIA2-2-2-5", Title: "video source configurations are changed", Check: checkChanges(VideoSource, sourceVariants)},
		{ID: "MEDIA2-2-2-6", Title: "an unknown video source configuration is refused", Check: checkUnknownConfiguration(VideoSource)},
		{ID: "MEDIA2-2-2-7", Title: "the profiles' video sources are within their options", Check: Media2.checkProfilesWithinOptions(VideoSource)},
		{ID: "MEDIA2-2-3-1", Title: "the lists of video encoder configurations", Check: Media2.checkLists(VideoEncoder)},
		{ID: "MEDIA2-2-3-2", Title: "video encoder configurations are within their options", Check: Media2.checkWithinOptions(VideoEncoder)},
		{ID: "MEDIA2-2-3-3", Title: "the profiles' video encoders are within their options", Check: Media2.checkProfilesWithinOptions(VideoEncoder)},
		{ID: "MEDIA2-2-3-5", Title: "the options of video encoders", Check: checkEncoderOptions},
		{ID: "MEDIA2-5-1-1", Title: "a snapshot", Check: Media2.checkSnapshot},
		{ID: "MEDIA2-5-1-2", Title: "each video source can have an encoder", Check: checkEncoderInstances},
		{ID: "MEDIA2-7-1-1", Title: "the Media2 service's capabilities", Check: checkMedia2Capabilities},
		{ID: "MEDIA2-7-1-2", Title: "GetServices agrees with the Media2 service's capabilities", Check: engine.CheckSameCapabilities("tr2")},
		{ID: "MEDIA2-8-1-1", Title: "metadata configurations are changed", Check: checkChanges(Metadata, metadataVariants)},
		{ID: "MEDIA2-8-1-2", Title: "the lists of metadata configurations", Check: Media2.checkLists(Metadata)},
		{ID: "MEDIA2-8-1-3", Title: "metadata configurations agree with the profiles", Check: Media2.checkSameInProfiles(Metadata)},
		{ID: "MEDIA2-8-1-4", Title: "an unknown metadata configuration is refused", Check: checkUnknownConfiguration(Metadata)},
		{ID: "MEDIA2-9-1-1", Title: "the lists of analytics configurations", Check: Media2.checkLists(Analytics)},
		{ID: "MEDIA2-9-1-2", Title: "analytics configurations agree with the profiles", Check: Media2.checkSameInProfiles(Analytics)},
		{ID: "MEDIA2-9-1-3", Title: "an unknown analytics configuration is refused", Check: checkUnknownConfiguration(Analytics)},
	}
}

func checkEncoderInstances(t *engine.T) {
	needKind(t, VideoEncoder)
	configs := Media2.Configurations(t, VideoSource)
	sources := t.Call("tmd:GetVideoSources")
	t.RequirePresent(sources, "Token")
	for _, source := range sources.Texts("Token") {
		t.Require(slices.ContainsFunc(configs, func(config *dom.Node) bool {
			return config.Text("SourceToken") == source && Media2.Call(t, "GetVideoEncoderInstances", OfConfiguration(config)).Number("Info/Total") > 0
		}), "the video source %q can have no encoder", source)
	}
}

func checkMedia2Capabilities(t *engine.T) {
	can := t.GetServiceCapabilities("tr2")
	t.RequirePresent(can, "ProfileCapabilities@MaximumNumberOfProfiles", "ProfileCapabilities@ConfigurationsSupported")
	listed := strings.Fields(can.Text("ProfileCapabilities@ConfigurationsSupported"))
	t.Require(len(listed) > 0 && !slices.Contains(listed, allKinds), "ConfigurationsSupported must name the kinds one by one")
	for k, service := range map[kind]string{Analytics: "tan", PTZ: "tptz"} {
		t.Require(slices.Contains(listed, k) == t.HasService(service), "ConfigurationsSupported and GetServices disagree on %s", k)
	}
	for k, needed := range map[kind]kind{VideoEncoder: VideoSource, audioEncoder: audioSource, audioOutput: audioDecoder} {
		t.Require(!slices.Contains(listed, k) || slices.Contains(listed, needed), "ConfigurationsSupported has %s and no %s", k, needed)
	}
	for _, text := range can.Texts("StreamingCapabilities@RTSPWebSocketUri") {
		u, err := url.Parse(text)
		isSound := err == nil && (u.Scheme == "ws" || u.Scheme == "wss") && strings.HasPrefix(u.Path, "/")
		t.Require(isSound, "%q is no WebSocket URI with an absolute path", text)
	}
	if t.HasService("tptz") {
		t.RequirePresent(t.Call("tptz:GetConfigurations"), "PTZConfiguration")
	}
	if t.HasService("tan") {
		Media2.Configurations(t, Analytics)
	}
}
