package conformance

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/rtsp"
)

const (
	anyEncoding = ""

	// longestTimeout bounds the time that the keep-alive cases take.
	longestTimeout = 5 * time.Minute
)

var sessionTimeout = regexp.MustCompile(`;\s*timeout=([1-9]\d{0,8})`)

func videoCases() []testCase {
	return []testCase{
		{id: "RTSS-1-1-31", title: "the methods and headers of RTSP", check: checkControl},
		// These two wait out one timeout together. Other cases would disturb their streams.
		{id: "RTSS-1-1-32", title: "SET_PARAMETER as a keep-alive", check: checkRTSPKeepAlive("SET_PARAMETER"), parallel: true},
		{id: "RTSS-1-1-33", title: "OPTIONS as a keep-alive", check: checkRTSPKeepAlive("OPTIONS"), parallel: true},
		{id: "RTSS-1-1-34", title: "JPEG over UDP", check: checkVideo(media1, "JPEG", rtsp.UDP)},
		{id: "RTSS-1-1-35", title: "JPEG through the HTTP tunnel", check: checkVideo(media1, "JPEG", rtsp.Tunnel)},
		{id: "RTSS-1-1-36", title: "JPEG over TCP", check: checkVideo(media1, "JPEG", rtsp.TCP)},
		{id: "RTSS-1-1-37", title: "MPEG-4 over UDP", check: checkVideo(media1, "MPEG4", rtsp.UDP)},
		{id: "RTSS-1-1-38", title: "MPEG-4 through the HTTP tunnel", check: checkVideo(media1, "MPEG4", rtsp.Tunnel)},
		{id: "RTSS-1-1-39", title: "MPEG-4 over TCP", check: checkVideo(media1, "MPEG4", rtsp.TCP)},
		{id: "RTSS-1-1-41", title: "H.264 over UDP", check: checkVideo(media1, "H264", rtsp.UDP)},
		{id: "RTSS-1-1-42", title: "H.264 through the HTTP tunnel", check: checkVideo(media1, "H264", rtsp.Tunnel)},
		{id: "RTSS-1-1-43", title: "H.264 over TCP", check: checkVideo(media1, "H264", rtsp.TCP)},
		{id: "RTSS-1-1-45", title: "the tunnel takes base64 with line breaks", check: checkVideo(media1, anyEncoding, rtsp.WrappedTunnel)},
		{id: "MEDIA2_RTSS-1-1-1", title: "H.264 over UDP", check: checkVideo(media2, "H264", rtsp.UDP)},
		{id: "MEDIA2_RTSS-1-1-2", title: "H.264 through the HTTP tunnel", check: checkVideo(media2, "H264", rtsp.Tunnel)},
		{id: "MEDIA2_RTSS-1-1-3", title: "H.264 over TCP", check: checkVideo(media2, "H264", rtsp.TCP)},
		{id: "MEDIA2_RTSS-1-1-8", title: "H.265 over UDP", check: checkVideo(media2, "H265", rtsp.UDP)},
		{id: "MEDIA2_RTSS-1-1-9", title: "H.265 through the HTTP tunnel", check: checkVideo(media2, "H265", rtsp.Tunnel)},
		{id: "MEDIA2_RTSS-1-1-10", title: "H.265 over TCP", check: checkVideo(media2, "H265", rtsp.TCP)},
	}
}

// dialVideo connects to the first profile that is set to an encoding.
func dialVideo(t *trial, m mediaService, encoding string, transport rtsp.Transport) *session {
	needStreaming(t, m, transport)
	profiles := m.profilesWith(t, videoEncoder)
	at := slices.IndexFunc(profiles, func(p *dom.Node) bool {
		return encoding == anyEncoding || m.configurationIn(p, videoEncoder).Text("Encoding") == encoding
	})
	t.skipUnless(at >= 0, "no profile is set to "+encoding)
	return dial(t, m, profiles[at], transport)
}

func checkVideo(m mediaService, encoding string, transport rtsp.Transport) check {
	return func(t *trial) {
		p := dialVideo(t, m, encoding, transport)
		p.describe()
		track, _ := p.setup("video", isVideo)
		inSDP := strings.Replace(encoding, "MPEG4", "MP4V-ES", 1)
		t.require(encoding == anyEncoding || track.Encoding == inSDP, "a profile in %s is described as %q", encoding, track.Encoding)
		p.play()
		p.await("a key frame", (*rtsp.Unit).IsKeyFrame)
		p.awaitPictures()
		p.finish()
	}
}

// awaitPictures requires that the video goes on.
func (p *session) awaitPictures() {
	left := 3
	p.await("more pictures", func(*rtsp.Unit) bool {
		left--
		return left <= 0
	})
}

// setupWithTimeout returns how long the session lasts without a sign of life.
func (p *session) setupWithTimeout() time.Duration {
	_, response := p.setup("video", isVideo)
	match := sessionTimeout.FindStringSubmatch(response.Header.Get("Session"))
	p.t.require(match != nil, "the Session header has no timeout")
	count, _ := strconv.Atoi(match[1]) // The pattern admits only numbers.
	return time.Duration(count) * time.Second
}

func checkControl(t *trial) {
	p := dialVideo(t, media1, anyEncoding, rtsp.UDP)
	public := p.accepted(p.client.Do(t.ctx, "OPTIONS", p.client.URL)).Header.Get("Public")
	for _, method := range []string{"DESCRIBE", "SETUP", "PLAY", "TEARDOWN"} {
		t.require(strings.Contains(public, method), "OPTIONS does not offer %s", method)
	}
	p.describe()
	p.setupWithTimeout()
	playing := p.play().Header
	t.require(playing.Get("Session") != "", "the answer to PLAY lacks Session")
	for _, field := range []string{"url=", "seq=", "rtptime="} {
		t.require(strings.Contains(playing.Get("RTP-Info"), field), "RTP-Info lacks %s", field)
	}
	p.awaitPictures()
	p.finish()
}

// checkRTSPKeepAlive plays beyond the session's timeout. The suite sends no RTCP, so only the method can keep the session.
func checkRTSPKeepAlive(method string) check {
	return func(t *trial) {
		// Some servers announce 5 s less than they allow, and look for dead sessions only now and then.
		const grace = 10 * time.Second
		p := dialVideo(t, media1, anyEncoding, rtsp.UDP)
		p.describe()
		timeout := p.setupWithTimeout()
		t.skipUnless(timeout <= longestTimeout, fmt.Sprintf("the session's timeout of %s is too long to wait out", timeout))
		p.play()
		end := time.Now().Add(timeout + grace)
		for time.Now().Before(end) {
			p.receive(min(timeout/3, time.Until(end)), func(*rtsp.Track, *rtsp.Unit) bool { return false })
			p.control(method)
		}
		p.awaitPictures()
		p.finish()
	}
}
