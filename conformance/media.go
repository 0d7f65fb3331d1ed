package conformance

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func media1Cases() []testCase {
	return []testCase{
		{id: "MEDIA-1-1-1", title: "a profile is ready for video", check: checkMedia1Ready},
		{id: "MEDIA-1-1-3", title: "GetProfile agrees with GetProfiles", check: checkMedia1Profiles},
		{id: "MEDIA-1-1-5", title: "a profile is built and taken apart", check: media1.checkDynamicProfile},
		{id: "MEDIA-2-1-2", title: "the lists of video encoder configurations", check: media1.checkLists(videoEncoder)},
		{id: "MEDIA-2-1-6", title: "the guaranteed number of encoders", check: func(t *trial) { guaranteedEncoders(t) }},
		{id: "MEDIA-2-1-7", title: "the guaranteed encoders agree with the options", check: checkGuaranteedEncoders},
		{id: "MEDIA-2-1-8", title: "a video source configuration is changed within its options", check: checkMedia1SourceChange},
		{id: "MEDIA-2-2-1", title: "video source configurations agree with the profiles", check: media1.checkSameInProfiles(videoSource)},
		{id: "MEDIA-2-2-2", title: "each video source configuration agrees with the list", check: media1.checkSingles(videoSource)},
		{id: "MEDIA-2-2-3", title: "video source configurations are within their options", check: media1.checkWithinOptions(videoSource)},
		{id: "MEDIA-2-2-4", title: "the profiles' video sources are within their options", check: media1.checkProfilesWithinOptions(videoSource)},
		{id: "MEDIA-2-2-5", title: "video source configurations name existing sources", check: checkSourcesExist},
		{id: "MEDIA-2-2-6", title: "video source use counts", check: checkUseCounts(videoSource)},
		{id: "MEDIA-2-2-12", title: "a video source that is added twice counts once", check: checkAddedTwice(videoSource)},
		{id: "MEDIA-2-2-13", title: "a replaced video source counts no more", check: checkReplaced(videoSource)},
		{id: "MEDIA-2-2-14", title: "a removed video source counts no more", check: checkRemoved(videoSource)},
		{id: "MEDIA-2-2-15", title: "a deleted profile's video source counts no more", check: checkProfileDeleted(videoSource)},
		{id: "MEDIA-2-2-16", title: "a video source's use count cannot be set", check: checkCountIsReadOnly(videoSource)},
		{id: "MEDIA-2-3-1", title: "video encoder configurations agree with the profiles", check: media1.checkSameInProfiles(videoEncoder)},
		{id: "MEDIA-2-3-2", title: "each video encoder configuration agrees with the list", check: media1.checkSingles(videoEncoder)},
		{id: "MEDIA-2-3-3", title: "video encoder configurations are within their options", check: media1.checkWithinOptions(videoEncoder)},
		{id: "MEDIA-2-3-4", title: "the profiles' video encoders are within their options", check: media1.checkProfilesWithinOptions(videoEncoder)},
		{id: "MEDIA-2-3-5", title: "video encoder use counts", check: checkUseCounts(videoEncoder)},
		{id: "MEDIA-2-3-13", title: "a video encoder that is added twice counts once", check: checkAddedTwice(videoEncoder)},
		{id: "MEDIA-2-3-14", title: "a replaced video encoder counts no more", check: checkReplaced(videoEncoder)},
		{id: "MEDIA-2-3-15", title: "a removed video encoder counts no more", check: checkRemoved(videoEncoder)},
		{id: "MEDIA-2-3-16", title: "a deleted profile's video encoder counts no more", check: checkProfileDeleted(videoEncoder)},
		{id: "MEDIA-2-3-17", title: "a video encoder's use count cannot be set", check: checkCountIsReadOnly(videoEncoder)},
		{id: "MEDIA-5-1-3", title: "a metadata configuration is added, changed and removed", check: checkMedia1MetadataChange},
		{id: "MEDIA-6-1-1", title: "a snapshot", check: media1.checkSnapshot},
		{id: "MEDIA-7-1-2", title: "GetStreamUri refuses an unknown transport", check: func(t *trial) {
			t.requireFault(anyFault, "trt:GetStreamUri", streamSetup("RTP"), ofProfile(media1.profilesWith(t, videoSource)[0]))
		}},
		{id: "MEDIA-7-1-4", title: "GetStreamUri refuses an unknown profile", check: func(t *trial) {
			t.requireFault(invalidArgVal("NoProfile"), "trt:GetStreamUri", streamSetup("UDP"), dom.Value("ProfileToken", unknownToken))
		}},
		{id: "MEDIA-7-1-5", title: "multicast is not started for an unknown profile", check: func(t *trial) {
			t.requireFault(anyFault, "trt:StartMulticastStreaming", dom.Value("ProfileToken", unknownToken))
		}},
		{id: "MEDIA-8-1-1", title: "the Media service's capabilities", check: func(t *trial) {
			t.requirePresent(t.getServiceCapabilities("trt"), "ProfileCapabilities", "StreamingCapabilities")
		}},
		{id: "MEDIA-8-1-2", title: "GetServices agrees with the Media service's capabilities", check: checkSameCapabilities("trt")},
	}
}

func checkMedia1Ready(t *trial) {
	needKind(t, videoEncoder)
	profiles := media1.profiles(t)
	for _, profile := range profiles {
		t.requirePresent(profile, "@fixed")
	}
	t.require(slices.ContainsFunc(profiles, func(p *dom.Node) bool {
		return media1.configurationIn(p, videoSource) != nil && media1.configurationIn(p, videoEncoder) != nil
	}), "no profile has a video source and an encoder")
}

func checkMedia1Profiles(t *trial) {
	profiles := media1.profiles(t)
	t.requireDistinct(profiles, "@token")
	for _, profile := range profiles {
		t.requireSame("GetProfiles and GetProfile", func() (a, b *dom.Node) {
			return dom.FindBy(media1.profiles(t), "@token", profile.Text("@token")), media1.profile(t, profile)
		})
	}
}

// guaranteedEncoders returns the answer for each video source configuration.
func guaranteedEncoders(t *trial) []*dom.Node {
	needKind(t, videoEncoder)
	var answers []*dom.Node
	for _, source := range media1.configurations(t, videoSource) {
		answer := media1.call(t, "GetGuaranteedNumberOfVideoEncoderInstances", ofConfiguration(source))
		t.require(answer.Number("TotalNumber") >= 0, "TotalNumber is no count")
		answers = append(answers, answer)
	}
	return answers
}

func checkGuaranteedEncoders(t *trial) {
	answers := guaranteedEncoders(t)
	encoders := len(media1.configurations(t, videoEncoder))
	olderLimit := t.getCapabilities("Media").Number("Media/Extension/ProfileCapabilities/MaximumNumberOfProfiles")
	newerLimit := t.getServiceCapabilities("trt").Number("ProfileCapabilities@MaximumNumberOfProfiles")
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
	t.requireDistinct(sources, "@token")
	for _, config := range media1.configurations(t, videoSource) {
		t.require(slices.Contains(tokensOf(sources), config.Text("SourceToken")), "there is no video source %q", config.Text("SourceToken"))
	}
}
