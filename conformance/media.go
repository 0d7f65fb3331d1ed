package conformance

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func mediaCases() []testCase {
	return []testCase{
		{"MEDIA-1-1-1", "a profile is ready for video", checkOlderReady},
		{"MEDIA-1-1-3", "GetProfile agrees with GetProfiles", checkOlderProfiles},
		{"MEDIA-1-1-5", "a profile is built and taken apart", media1.checkDynamicProfile},
		{"MEDIA-2-1-2", "the lists of video encoder configurations", media1.checkLists(videoEncoder)},
		{"MEDIA-2-1-6", "the guaranteed number of encoders", func(t *trial) { t.guaranteedEncoders() }},
		{"MEDIA-2-1-7", "no more encoders are guaranteed than exist", checkGuaranteedEncoders},
		{"MEDIA-2-1-8", "a video source configuration is changed within its options", func(t *trial) {
			media1.checkLists(videoSource)(t)
			checkOlderChange(t, videoSource, "Bounds@width", "1000000")
		}},
		{"MEDIA-2-2-1", "video source configurations agree with the profiles", media1.checkSameInProfiles(videoSource)},
		{"MEDIA-2-2-2", "each video source configuration agrees with the list", media1.checkSingles(videoSource)},
		{"MEDIA-2-2-3", "video source configurations are within their options", media1.checkWithinOptions(videoSource)},
		{"MEDIA-2-2-4", "the profiles' video sources are within their options", media1.checkProfilesWithinOptions(videoSource)},
		{"MEDIA-2-2-5", "video source configurations name existing sources", checkSourcesExist},
		{"MEDIA-2-2-6", "video source use counts", checkUseCounts(videoSource)},
		{"MEDIA-2-2-12", "a video source that is added twice counts once", checkAddedTwice(videoSource)},
		{"MEDIA-2-2-13", "a replaced video source counts no more", checkReplaced(videoSource)},
		{"MEDIA-2-2-14", "a removed video source counts no more", checkRemoved(videoSource)},
		{"MEDIA-2-2-15", "a deleted profile's video source counts no more", checkProfileDeleted(videoSource)},
		{"MEDIA-2-2-16", "a video source's use count cannot be set", checkCountIsReadOnly(videoSource)},
		{"MEDIA-2-3-1", "video encoder configurations agree with the profiles", media1.checkSameInProfiles(videoEncoder)},
		{"MEDIA-2-3-2", "each video encoder configuration agrees with the list", media1.checkSingles(videoEncoder)},
		{"MEDIA-2-3-3", "video encoder configurations are within their options", media1.checkWithinOptions(videoEncoder)},
		{"MEDIA-2-3-4", "the profiles' video encoders are within their options", media1.checkProfilesWithinOptions(videoEncoder)},
		{"MEDIA-2-3-5", "video encoder use counts", checkUseCounts(videoEncoder)},
		{"MEDIA-2-3-13", "a video encoder that is added twice counts once", checkAddedTwice(videoEncoder)},
		{"MEDIA-2-3-14", "a replaced video encoder counts no more", checkReplaced(videoEncoder)},
		{"MEDIA-2-3-15", "a removed video encoder counts no more", checkRemoved(videoEncoder)},
		{"MEDIA-2-3-16", "a deleted profile's video encoder counts no more", checkProfileDeleted(videoEncoder)},
		{"MEDIA-2-3-17", "a video encoder's use count cannot be set", checkCountIsReadOnly(videoEncoder)},
		{"MEDIA-5-1-3", "a metadata configuration is added, changed and removed", func(t *trial) {
			profile, _ := t.useOnce(metadata)
			checkOlderChange(t, metadata, "SessionTimeout", "never")
			media1.remove(t, profile, metadata)
		}},
		{"MEDIA-6-1-1", "a snapshot", media1.checkSnapshot},
		{"MEDIA-7-1-2", "GetStreamUri refuses an unknown transport", func(t *trial) {
			t.refused(anyFault, "trt:GetStreamUri", streamSetup("RTP"), ofProfile(media1.profilesWith(t, videoSource)[0]))
		}},
		{"MEDIA-7-1-4", "GetStreamUri refuses an unknown profile", func(t *trial) {
			t.refused(badArgument("NoProfile"), "trt:GetStreamUri", streamSetup("UDP"), dom.Value("ProfileToken", unknownToken))
		}},
		{"MEDIA-7-1-5", "multicast is not started for an unknown profile", func(t *trial) {
			t.refused(anyFault, "trt:StartMulticastStreaming", dom.Value("ProfileToken", unknownToken))
		}},
		{"MEDIA-8-1-1", "the Media service's capabilities", func(t *trial) {
			t.holds(t.serviceCapabilities("trt"), "ProfileCapabilities", "StreamingCapabilities")
		}},
		{"MEDIA-8-1-2", "GetServices agrees with the Media service's capabilities", checkSameCapabilities("trt")},
	}
}

func checkOlderReady(t *trial) {
	t.needKind(videoEncoder)
	profiles := media1.profiles(t)
	for _, profile := range profiles {
		t.holds(profile, "@fixed")
	}
	t.require(slices.ContainsFunc(profiles, func(p *dom.Node) bool {
		return media1.in(p, videoSource) != nil && media1.in(p, videoEncoder) != nil
	}), "no profile has a video source and an encoder")
}

func checkOlderProfiles(t *trial) {
	profiles := media1.profiles(t)
	t.distinct(profiles, "@token")
	for _, profile := range profiles {
		t.agree("GetProfiles and GetProfile", func() (a, b *dom.Node) {
			return having(media1.profiles(t), "@token", profile.Text("@token")), media1.profile(t, profile)
		})
	}
}

// guaranteedEncoders returns the number for each video source configuration.
func (t *trial) guaranteedEncoders() []float64 {
	t.needKind(videoEncoder)
	var totals []float64
	for _, source := range media1.configurations(t, videoSource) {
		total := media1.call(t, "GetGuaranteedNumberOfVideoEncoderInstances", ofConfiguration(source)).Number("TotalNumber")
		t.require(total >= 0, "TotalNumber is no count")
		totals = append(totals, total)
	}
	return totals
}

func checkGuaranteedEncoders(t *trial) {
	most, encoders := slices.Max(t.guaranteedEncoders()), len(media1.configurations(t, videoEncoder))
	t.require(most <= float64(encoders), "%v encoders are guaranteed, and %d exist", most, encoders)
	tooMany := most > t.capabilities("trt").Number("ProfileCapabilities@MaximumNumberOfProfiles")
	t.require(!tooMany, "more encoders are guaranteed than there can be profiles")
}

func checkSourcesExist(t *trial) {
	sources := media1.call(t, "GetVideoSources").All("VideoSources")
	t.distinct(sources, "@token")
	for _, config := range media1.configurations(t, videoSource) {
		t.require(slices.Contains(tokensOf(sources), config.Text("SourceToken")), "there is no video source %q", config.Text("SourceToken"))
	}
}
