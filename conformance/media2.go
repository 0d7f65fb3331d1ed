package conformance

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func media2Cases() []testCase {
	return []testCase{
		{"MEDIA2-1-1-1", "each video source has a profile in H.264 or H.265", checkReadyForVideo},
		{"MEDIA2-1-1-2", "creating and deleting a profile is announced", checkCreationIsAnnounced},
		{"MEDIA2-1-1-3", "a profile is built and taken apart", media2.checkDynamicProfile},
		{"MEDIA2-1-1-4", "GetProfiles gives the types that were asked for", checkProfileTypes},
		{"MEDIA2-1-1-5", "profiles are created with configurations", checkCreationWithConfigurations},
		{"MEDIA2-1-1-6", "all configurations are removed at once", checkEmptied(false)},
		{"MEDIA2-1-1-7", "a fixed profile's configurations can change", checkEmptied(true)},
		{"MEDIA2-1-1-8", "a profile is ready for metadata", checkReady(metadata)},
		{"MEDIA2-1-1-9", "a profile is ready for video", checkReady(videoEncoder)},
		{"MEDIA2-2-2-1", "the options of video sources", checkSourceOptions},
		{"MEDIA2-2-2-2", "the lists of video source configurations", media2.checkLists(videoSource)},
		{"MEDIA2-2-2-3", "video source configurations are within their options", media2.checkWithinOptions(videoSource)},
		{"MEDIA2-2-2-4", "video source configurations agree with the profiles", media2.checkSameInProfiles(videoSource)},
		{"MEDIA2-2-2-5", "video source configurations are changed", checkChanges(videoSource, sourceVariants)},
		{"MEDIA2-2-2-6", "an unknown video source configuration is refused", checkUnknownConfiguration(videoSource)},
		{"MEDIA2-2-2-7", "the profiles' video sources are within their options", media2.checkProfilesWithinOptions(videoSource)},
		{"MEDIA2-2-3-1", "the lists of video encoder configurations", media2.checkLists(videoEncoder)},
		{"MEDIA2-2-3-2", "video encoder configurations are within their options", media2.checkWithinOptions(videoEncoder)},
		{"MEDIA2-2-3-3", "the profiles' video encoders are within their options", media2.checkProfilesWithinOptions(videoEncoder)},
		{"MEDIA2-2-3-5", "the options of video encoders", checkEncoderOptions},
		{"MEDIA2-5-1-1", "a snapshot", media2.checkSnapshot},
		{"MEDIA2-5-1-2", "each video source can have an encoder", checkEncoderInstances},
		{"MEDIA2-7-1-1", "the Media2 service's capabilities", checkMedia2Capabilities},
		{"MEDIA2-7-1-2", "GetServices agrees with the Media2 service's capabilities", checkSameCapabilities("tr2")},
		{"MEDIA2-8-1-1", "metadata configurations are changed", checkChanges(metadata, metadataVariants)},
		{"MEDIA2-8-1-2", "the lists of metadata configurations", media2.checkLists(metadata)},
		{"MEDIA2-8-1-3", "metadata configurations agree with the profiles", media2.checkSameInProfiles(metadata)},
		{"MEDIA2-8-1-4", "an unknown metadata configuration is refused", checkUnknownConfiguration(metadata)},
		{"MEDIA2-9-1-1", "the lists of analytics configurations", media2.checkLists(analytics)},
		{"MEDIA2-9-1-2", "analytics configurations agree with the profiles", media2.checkSameInProfiles(analytics)},
		{"MEDIA2-9-1-3", "an unknown analytics configuration is refused", checkUnknownConfiguration(analytics)},
	}
}

func checkEncoderInstances(t *trial) {
	t.needKind(videoEncoder)
	configs := media2.configurations(t, videoSource)
	sources := t.call("tmd:GetVideoSources")
	t.holds(sources, "Token")
	for _, source := range sources.Texts("Token") {
		t.require(slices.ContainsFunc(configs, func(config *dom.Node) bool {
			return config.Text("SourceToken") == source && media2.call(t, "GetVideoEncoderInstances", ofConfiguration(config)).Number("Info/Total") > 0
		}), "the video source %q can have no encoder", source)
	}
}
