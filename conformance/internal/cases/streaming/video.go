package streaming

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/rtsp"
)

const (
	anyEncoding = ""

	// longestTimeout bounds the time that the keep-alive cases take.
	longestTimeout = 5 * time.Minute
)

var sessionTimeout = regexp.MustCompile(`;\s*timeout=([1-9]\d{0,8})`)

func videoCases() []engine.Case {
	return []engine.Case{
		{ID: "RTSS-1-1-31", Title: "the methods and headers of RTSP", Check: checkControl},
		// These two wait out one timeout together. Other cases would disturb their streams.
		{ID: "RTSS-1-1-32", Title: "SET_PARAMETER as a keep-alive", Check: checkRTSPKeepAlive("SET_PARAMETER"), Parallel: true},
		{ID: "RTSS-1-1-33", Title: "OPTIONS as a keep-alive", Check: checkRTSPKeepAlive("OPTIONS"), Parallel: true},
		{ID: "RTSS-1-1-34", Title: "JPEG over UDP", Check: checkVideo(media.Media1, "JPEG", rtsp.UDP)},
		{ID: "RTSS-1-1-35", Title: "JPEG through the HTTP tunnel", Check: checkVideo(media.Media1, "JPEG", rtsp.Tunnel)},
		{ID: "RTSS-1-1-36", Title: "JPEG over TCP", Check: checkVideo(media.Media1, "JPEG", rtsp.TCP)},
		{ID: "RTSS-1-1-37", Title: "MPEG-4 over UDP", Check: checkVideo(media.Media1, "MPEG4", rtsp.UDP)},
		{ID: "RTSS-1-1-38", Title: "MPEG-4 through the HTTP tunnel", Check: checkVideo(media.Media1, "MPEG4", rtsp.Tunnel)},
		{ID: "RTSS-1-1-39", Title: "MPEG-4 over TCP", Check: checkVideo(media.Media1, "MPEG4", rtsp.TCP)},
		{ID: "RTSS-1-1-40", Title: "a key frame of MPEG-4 on request", Check: checkKeyFrameOnRequest(media.Media1, "MPEG4")},
		{ID: "RTSS-1-1-41", Title: "H.264 over UDP", Check: checkVideo(media.Media1, "H264", rtsp.UDP)},
		{ID: "RTSS-1-1-42", Title: "H.264 through the HTTP tunnel", Check: checkVideo(media.Media1, "H264", rtsp.Tunnel)},
		{ID: "RTSS-1-1-43", Title: "H.264 over TCP", Check: checkVideo(media.Media1, "H264", rtsp.TCP)},
		{ID: "RTSS-1-1-44", Title: "a key frame of H.264 on request", Check: checkKeyFrameOnRequest(media.Media1, "H264")},
		{ID: "RTSS-1-1-45", Title: "the tunnel takes base64 with line breaks", Check: checkVideo(media.Media1, anyEncoding, rtsp.WrappedTunnel)},
		{ID: "MEDIA2_RTSS-1-1-1", Title: "H.264 over UDP", Check: checkVideo(media.Media2, "H264", rtsp.UDP)},
		{ID: "MEDIA2_RTSS-1-1-2", Title: "H.264 through the HTTP tunnel", Check: checkVideo(media.Media2, "H264", rtsp.Tunnel)},
		{ID: "MEDIA2_RTSS-1-1-3", Title: "H.264 over TCP", Check: checkVideo(media.Media2, "H264", rtsp.TCP)},
		{ID: "MEDIA2_RTSS-1-1-4", Title: "a key frame of H.264 on request", Check: checkKeyFrameOnRequest(media.Media2, "H264")},
		{ID: "MEDIA2_RTSS-1-1-8", Title: "H.265 over UDP", Check: checkVideo(media.Media2, "H265", rtsp.UDP)},
		{ID: "MEDIA2_RTSS-1-1-9", Title: "H.265 through the HTTP tunnel", Check: checkVideo(media.Media2, "H265", rtsp.Tunnel)},
		{ID: "MEDIA2_RTSS-1-1-10", Title: "H.265 over TCP", Check: checkVideo(media.Media2, "H265", rtsp.TCP)},
		{ID: "MEDIA2_RTSS-1-1-11", Title: "a key frame of H.265 on request", Check: checkKeyFrameOnRequest(media.Media2, "H265")},
	}
}

func dialVideo(t *engine.T, m media.Service, encoding string, transport rtsp.Transport) *session {
	return dial(t, m, videoProfile(t, m, encoding, transport), transport)
}

// videoProfile returns the first profile that is set to an encoding.
func videoProfile(t *engine.T, m media.Service, encoding string, transport rtsp.Transport) *dom.Node {
	needStreaming(t, m, transport)
	profiles := m.ProfilesWith(t, media.VideoEncoder)
	at := slices.IndexFunc(profiles, func(p *dom.Node) bool {
		return encoding == anyEncoding || m.ConfigurationIn(p, media.VideoEncoder).Text("Encoding") == encoding
	})
	t.SkipUnless(at >= 0, "no profile is set to "+encoding)
	return profiles[at]
}

func checkVideo(m media.Service, encoding string, transport rtsp.Transport) engine.Check {
	return func(t *engine.T) {
		s := dialVideo(t, m, encoding, transport)
		s.describe()
		track, _ := s.setup("video", isVideo)
		inSDP := strings.Replace(encoding, "MPEG4", "MP4V-ES", 1)
		t.Require(encoding == anyEncoding || track.Encoding == inSDP, "a profile in %s is described as %q", encoding, track.Encoding)
		s.play()
		s.await("a key frame", (*rtsp.Unit).IsKeyFrame)
		s.awaitPictures()
		s.finish()
	}
}

// awaitPictures requires that the video goes on.
func (s *session) awaitPictures() {
	left := 3
	s.await("more pictures", func(*rtsp.Unit) bool {
		left--
		return left <= 0
	})
}

// setupWithTimeout returns how long the session lasts without a sign of life.
func (s *session) setupWithTimeout() time.Duration {
	_, response := s.setup("video", isVideo)
	match := sessionTimeout.FindStringSubmatch(response.Header.Get("Session"))
	s.t.Require(match != nil, "the Session header has no timeout")
	count, _ := strconv.Atoi(match[1]) // The pattern admits only numbers.
	return time.Duration(count) * time.Second
}

func checkControl(t *engine.T) {
	s := dialVideo(t, media.Media1, anyEncoding, rtsp.UDP)
	public := s.accepted(s.client.Do(t.Ctx, "OPTIONS", s.client.URL)).Header.Get("Public")
	for _, method := range []string{"DESCRIBE", "SETUP", "PLAY", "TEARDOWN"} {
		t.Require(strings.Contains(public, method), "OPTIONS does not offer %s", method)
	}
	s.describe()
	s.setupWithTimeout()
	playing := s.play().Header
	t.Require(playing.Get("Session") != "", "the answer to PLAY lacks Session")
	for _, field := range []string{"url=", "seq=", "rtptime="} {
		t.Require(strings.Contains(playing.Get("RTP-Info"), field), "RTP-Info lacks %s", field)
	}
	s.awaitPictures()
	s.finish()
}

// checkRTSPKeepAlive plays beyond the session's timeout. The suite sends no RTCP, so only the method can keep the session.
func checkRTSPKeepAlive(method string) engine.Check {
	return func(t *engine.T) {
		// Some servers announce 5 s less than they allow, and look for dead sessions only now and then.
		const grace = 10 * time.Second
		s := dialVideo(t, media.Media1, anyEncoding, rtsp.UDP)
		s.describe()
		timeout := s.setupWithTimeout()
		t.SkipUnless(timeout <= longestTimeout, fmt.Sprintf("the session's timeout of %s is too long to wait out", timeout))
		s.play()
		end := time.Now().Add(timeout + grace)
		for time.Now().Before(end) {
			s.receive(min(timeout/3, time.Until(end)), func(*rtsp.Track, *rtsp.Unit) bool { return false })
			s.control(method)
		}
		s.awaitPictures()
		s.finish()
	}
}
