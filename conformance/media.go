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
		{"MEDIA-2-1-7", "the guaranteed encoders agree with the options", checkGuaranteedEncoders},
		{"MEDIA-2-1-8", "a video source configuration is changed within its options", checkOlderSourceChange},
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
		{"MEDIA-5-1-3", "a metadata configuration is added, changed and removed", checkOlderMetadataChange},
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

// guaranteedEncoders returns the answer for each video source configuration.
func (t *trial) guaranteedEncoders() []*dom.Node {
	t.needKind(videoEncoder)
	var answers []*dom.Node
	for _, source := range media1.configurations(t, videoSource) {
		answer := media1.call(t, "GetGuaranteedNumberOfVideoEncoderInstances", ofConfiguration(source))
		t.require(answer.Number("TotalNumber") >= 0, "TotalNumber is no count")
		answers = append(answers, answer)
	}
	return answers
}

func checkGuaranteedEncoders(t *trial) {
	answers := t.guaranteedEncoders()
	encoders := len(media1.configurations(t, videoEncoder))
	olderLimit := t.olderCapabilities("Media").Number("Media/Extension/ProfileCapabilities/MaximumNumberOfProfiles")
	newerLimit := t.serviceCapabilities("trt").Number("ProfileCapabilities@MaximumNumberOfProfiles")
	for _, answer := range answers {
		total := answer.Number("TotalNumber")
		t.require(total <= float64(encoders), "%v encoders are guaranteed, and %d exist", total, encoders)
		tooMany := total > olderLimit || total > newerLimit
		t.require(!tooMany, "more encoders are guaranteed than there can be profiles")
	}

	options := media1.options(t, videoEncoder)[0]
	for _, codec := range []string{"JPEG", "MPEG4", "H264"} {
		// An answer that leaves a codec out sets no limit of its own for it.
		isGuaranteed := slices.ContainsFunc(answers, func(answer *dom.Node) bool { return answer.Number(codec) > 0 })
		isPossible := slices.ContainsFunc(answers, func(answer *dom.Node) bool { return answer.Number(codec) != 0 })
		t.require(!isGuaranteed || options.Has(codec), "%s is guaranteed and has no options", codec)
		t.require(isPossible || !options.Has(codec), "%s has options and no source can have it", codec)
	}
}

func checkSourcesExist(t *trial) {
	sources := media1.call(t, "GetVideoSources").All("VideoSources")
	t.distinct(sources, "@token")
	for _, config := range media1.configurations(t, videoSource) {
		t.require(slices.Contains(tokensOf(sources), config.Text("SourceToken")), "there is no video source %q", config.Text("SourceToken"))
	}
}
