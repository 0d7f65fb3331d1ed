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

	parameterKeepAliveCase = "RTSS-1-1-32"
	optionsKeepAliveCase   = "RTSS-1-1-33"
	// longestTimeout bounds the time that the keep-alive cases take.
	longestTimeout = 5 * time.Minute
)

var sessionTimeout = regexp.MustCompile(`;\s*timeout=([1-9]\d{0,8})`)

func videoCases() []testCase {
	return []testCase{
		{"RTSS-1-1-31", "the methods and headers of RTSP", checkControl},
		{parameterKeepAliveCase, "SET_PARAMETER as a keep-alive", checkRTSPKeepAlive("SET_PARAMETER")},
		{optionsKeepAliveCase, "OPTIONS as a keep-alive", checkRTSPKeepAlive("OPTIONS")},
		{"RTSS-1-1-34", "JPEG over UDP", media1.checkVideo("JPEG", rtsp.UDP)},
		{"RTSS-1-1-35", "JPEG through the HTTP tunnel", media1.checkVideo("JPEG", rtsp.Tunnel)},
		{"RTSS-1-1-36", "JPEG over TCP", media1.checkVideo("JPEG", rtsp.TCP)},
		{"RTSS-1-1-37", "MPEG-4 over UDP", media1.checkVideo("MPEG4", rtsp.UDP)},
		{"RTSS-1-1-38", "MPEG-4 through the HTTP tunnel", media1.checkVideo("MPEG4", rtsp.Tunnel)},
		{"RTSS-1-1-39", "MPEG-4 over TCP", media1.checkVideo("MPEG4", rtsp.TCP)},
		{"RTSS-1-1-41", "H.264 over UDP", media1.checkVideo("H264", rtsp.UDP)},
		{"RTSS-1-1-42", "H.264 through the HTTP tunnel", media1.checkVideo("H264", rtsp.Tunnel)},
		{"RTSS-1-1-43", "H.264 over TCP", media1.checkVideo("H264", rtsp.TCP)},
		{"RTSS-1-1-45", "the tunnel takes base64 with line breaks", media1.checkVideo(anyEncoding, rtsp.WrappedTunnel)},
		{"MEDIA2_RTSS-1-1-1", "H.264 over UDP", media2.checkVideo("H264", rtsp.UDP)},
		{"MEDIA2_RTSS-1-1-2", "H.264 through the HTTP tunnel", media2.checkVideo("H264", rtsp.Tunnel)},
		{"MEDIA2_RTSS-1-1-3", "H.264 over TCP", media2.checkVideo("H264", rtsp.TCP)},
		{"MEDIA2_RTSS-1-1-8", "H.265 over UDP", media2.checkVideo("H265", rtsp.UDP)},
		{"MEDIA2_RTSS-1-1-9", "H.265 through the HTTP tunnel", media2.checkVideo("H265", rtsp.Tunnel)},
		{"MEDIA2_RTSS-1-1-10", "H.265 over TCP", media2.checkVideo("H265", rtsp.TCP)},
	}
}

// dialVideo connects to the first profile that is set to an encoding.
func (m mediaService) dialVideo(t *trial, encoding string, transport rtsp.Transport) *player {
	m.needStreaming(t, transport)
	profiles := m.profilesWith(t, videoEncoder)
	at := slices.IndexFunc(profiles, func(p *dom.Node) bool {
		return encoding == anyEncoding || m.in(p, videoEncoder).Text("Encoding") == encoding
	})
	t.need(at >= 0, "no profile is set to "+encoding)
	return m.dial(t, profiles[at], transport)
}

func (m mediaService) checkVideo(encoding string, transport rtsp.Transport) check {
	return func(t *trial) {
		p := m.dialVideo(t, encoding, transport)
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
func (p *player) awaitPictures() {
	left := 3
	p.await("more pictures", func(*rtsp.Unit) bool {
		left--
		return left <= 0
	})
}

// setupWithTimeout returns how long the session lasts without a sign of life.
func (p *player) setupWithTimeout() time.Duration {
	_, response := p.setup("video", isVideo)
	match := sessionTimeout.FindStringSubmatch(response.Header.Get("Session"))
	p.t.require(match != nil, "the Session header has no timeout")
	count, _ := strconv.Atoi(match[1]) // The pattern admits only numbers.
	return time.Duration(count) * time.Second
}

func checkControl(t *trial) {
	p := media1.dialVideo(t, anyEncoding, rtsp.UDP)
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
		p := media1.dialVideo(t, anyEncoding, rtsp.UDP)
		p.describe()
		timeout := p.setupWithTimeout()
		t.need(timeout <= longestTimeout, fmt.Sprintf("the session's timeout of %s is too long to wait out", timeout))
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
