package media

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

func media1Cases() []engine.Case {
	return []engine.Case{
		{ID: "MEDIA-1-1-1", Title: "a profile is ready for video", Check: checkMedia1Ready},
		{ID: "MEDIA-1-1-3", Title: "GetProfile agrees with GetProfiles", Check: checkMedia1Profiles},
		{ID: "MEDIA-1-1-5", Title: "a profile is built and taken apart", Check: Media1.checkDynamicProfile},
		{ID: "MEDIA-2-1-2", Title: "the lists of video encoder configurations", Check: Media1.checkLists(VideoEncoder)},
		{ID: "MEDIA-2-1-6", Title: "the guaranteed number of encoders", Check: func(t *engine.T) { guaranteedEncoders(t) }},
		{ID: "MEDIA-2-1-7", Title: "the guaranteed encoders agree with the options", Check: checkGuaranteedEncoders},
		{ID: "MEDIA-2-1-8", Title: "a video source configuration is changed within its options", Check: checkMedia1SourceChange},
		{ID: "MEDIA-2-2-1", Title: "video source configurations agree with the profiles", Check: Media1.checkSameInProfiles(VideoSource)},
		{ID: "MEDIA-2-2-2", Title: "each video source configuration agrees with the list", Check: Media1.checkSingles(VideoSource)},
		{ID: "MEDIA-2-2-3", Title: "video source configurations are within their options", Check: Media1.checkWithinOptions(VideoSource)},
		{ID: "MEDIA-2-2-4", Title: "the profiles' video sources are within their options", Check: Media1.checkProfilesWithinOptions(VideoSource)},
		{ID: "MEDIA-2-2-5", Title: "video source configurations name existing sources", Check: checkSourcesExist},
		{ID: "MEDIA-2-2-6", Title: "video source use counts", Check: checkUseCounts(VideoSource)},
		{ID: "MEDIA-2-2-12", Title: "a video source that is added twice counts once", Check: checkAddedTwice(VideoSource)},
		{ID: "MEDIA-2-2-13", Title: "a replaced video source counts no more", Check: checkReplaced(VideoSource)},
		{ID: "MEDIA-2-2-14", Title: "a removed video source counts no more", Check: checkRemoved(VideoSource)},
		{ID: "MEDIA-2-2-15", Title: "a deleted profile's video source counts no more", Check: checkProfileDeleted(VideoSource)},
		{ID: "MEDIA-2-2-16", Title: "a video source's use count cannot be set", Check: checkCountIsReadOnly(VideoSource)},
		{ID: "MEDIA-2-3-1", Title: "video encoder configurations agree with the profiles", Check: Media1.checkSameInProfiles(VideoEncoder)},
		{ID: "MEDIA-2-3-2", Title: "each video encoder configuration agrees with the list", Check: Media1.checkSingles(VideoEncoder)},
		{ID: "MEDIA-2-3-3", Title: "video encoder configurations are within their options", Check: Media1.checkWithinOptions(VideoEncoder)},
		{ID: "MEDIA-2-3-4", Title: "the profiles' video encoders are within their options", Check: Media1.checkProfilesWithinOptions(VideoEncoder)},
		{ID: "MEDIA-2-3-5", Title: "video encoder use counts", Check: checkUseCounts(VideoEncoder)},
		{ID: "MEDIA-2-3-13", Title: "a video encoder that is added twice counts once", Check: checkAddedTwice(VideoEncoder)},
		{ID: "MEDIA-2-3-14", Title: "a replaced video encoder counts no more", Check: checkReplaced(VideoEncoder)},
		{ID: "MEDIA-2-3-15", Title: "a removed video encoder counts no more", Check: checkRemoved(VideoEncoder)},
		{ID: "MEDIA-2-3-16", Title: "a deleted profile's video encoder counts no more", Check: checkProfileDeleted(VideoEncoder)},
		{ID: "MEDIA-2-3-17", Title: "a video encoder's use count cannot be set", Check: checkCountIsReadOnly(VideoEncoder)},
		{ID: "MEDIA-5-1-3", Title: "a metadata configuration is added, changed and removed", Check: checkMedia1MetadataChange},
		{ID: "MEDIA-6-1-1", Title: "a snapshot", Check: Media1.checkSnapshot},
		{ID: "MEDIA-7-1-2", Title: "GetStreamUri refuses an unknown transport", Check: func(t *engine.T) {
			t.RequireFault(engine.AnyFault, "trt:GetStreamUri", StreamSetup("RTP"), OfProfile(Media1.ProfilesWith(t, VideoSource)[0]))
		}},
		{ID: "MEDIA-7-1-4", Title: "GetStreamUri refuses an unknown profile", Check: func(t *engine.T) {
			t.RequireFault(engine.InvalidArgVal("NoProfile"), "trt:GetStreamUri", StreamSetup("UDP"), dom.Value("ProfileToken", engine.UnknownToken))
		}},
		{ID: "MEDIA-7-1-5", Title: "multicast is not started for an unknown profile", Check: func(t *engine.T) {
			t.RequireFault(engine.AnyFault, "trt:StartMulticastStreaming", dom.Value("ProfileToken", engine.UnknownToken))
		}},
		{ID: "MEDIA-8-1-1", Title: "the Media service's capabilities", Check: func(t *engine.T) {
			t.RequirePresent(t.GetServiceCapabilities("trt"), "ProfileCapabilities", "StreamingCapabilities")
		}},
		{ID: "MEDIA-8-1-2", Title: "GetServices agrees with the Media service's capabilities", Check: engine.CheckSameCapabilities("trt")},
	}
}

func checkMedia1Ready(t *engine.T) {
	needKind(t, VideoEncoder)
	profiles := Media1.Profiles(t)
	for _, profile := range profiles {
		t.RequirePresent(profile, "@fixed")
	}
	t.Require(slices.ContainsFunc(profiles, func(p *dom.Node) bool {
		return Media1.ConfigurationIn(p, VideoSource) != nil && Media1.ConfigurationIn(p, VideoEncoder) != nil
	}), "no profile has a video source and an encoder")
}

func checkMedia1Profiles(t *engine.T) {
	profiles := Media1.Profiles(t)
	t.RequireDistinct(profiles, "@token")
	for _, profile := range profiles {
		t.RequireSame("GetProfiles and GetProfile", func() (a, b *dom.Node) {
			return dom.FindBy(Media1.Profiles(t), "@token", profile.Text("@token")), Media1.Profile(t, profile)
		})
	}
}

// guaranteedEncoders returns the answer for each video source configuration.
func guaranteedEncoders(t *engine.T) []*dom.Node {
	needKind(t, VideoEncoder)
	var answers []*dom.Node
	for _, source := range Media1.Configurations(t, VideoSource) {
		answer := Media1.Call(t, "GetGuaranteedNumberOfVideoEncoderInstances", OfConfiguration(source))
		t.Require(answer.Number("TotalNumber") >= 0, "TotalNumber is no count")
		answers = append(answers, answer)
	}
	return answers
}

func checkGuaranteedEncoders(t *engine.T) {
	answers := guaranteedEncoders(t)
	encoders := len(Media1.Configurations(t, VideoEncoder))
	olderLimit := t.GetCapabilities("Media").Number("Media/Extension/ProfileCapabilities/MaximumNumberOfProfiles")
	newerLimit := t.GetServiceCapabilities("trt").Number("ProfileCapabilities@MaximumNumberOfProfiles")
	for _, answer := range answers {
		total := answer.Number("TotalNumber")
		t.Require(total <= float64(encoders), "%v encoders are guaranteed, and %d exist", total, encoders)
		tooMany := total > olderLimit || total > newerLimit
		t.Require(!tooMany, "more encoders are guaranteed than there can be profiles")
	}

	options := Media1.Options(t, VideoEncoder)[0]
	for _, codec := range []string{"JPEG", "MPEG4", "H264"} {
		// An answer that leaves a codec out sets no limit of its own for it.
		isGuaranteed := slices.ContainsFunc(answers, func(answer *dom.Node) bool { return answer.Number(codec) > 0 })
		isPossible := slices.ContainsFunc(answers, func(answer *dom.Node) bool { return answer.Number(codec) != 0 })
		t.Require(!isGuaranteed || options.Has(codec), "%s is guaranteed and has no options", codec)
		t.Require(isPossible || !options.Has(codec), "%s has options and no source can have it", codec)
	}
}

func checkSourcesExist(t *engine.T) {
	sources := Media1.Call(t, "GetVideoSources").All("VideoSources")
	t.RequireDistinct(sources, "@token")
	for _, config := range Media1.Configurations(t, VideoSource) {
		t.Require(slices.Contains(TokensOf(sources), config.Text("SourceToken")), "there is no video source %q", config.Text("SourceToken"))
	}
}
