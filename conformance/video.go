package conformance

import (
	"regexp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/rtsp"
)

const anyEncoding = ""

var sessionTimeout = regexp.MustCompile(`;\s*timeout=[1-9]`)

func videoCases() []testCase {
	return []testCase{
		{"RTSS-1-1-31", "the methods and headers of RTSP", checkControl},
		{"RTSS-1-1-32", "SET_PARAMETER as a keep-alive", checkRTSPKeepAlive("SET_PARAMETER")},
		{"RTSS-1-1-33", "OPTIONS as a keep-alive", checkRTSPKeepAlive("OPTIONS")},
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

// openVideo opens the first profile that is set to an encoding.
func (m mediaService) openVideo(t *trial, encoding string, transport rtsp.Transport) *player {
	m.needStreaming(t, transport)
	profiles := m.profilesWith(t, videoEncoder)
	at := slices.IndexFunc(profiles, func(p *dom.Node) bool {
		return encoding == anyEncoding || m.in(p, videoEncoder).Text("Encoding") == encoding
	})
	t.need(at >= 0, "no profile is set to "+encoding)
	return m.open(t, profiles[at], transport)
}

func (m mediaService) checkVideo(encoding string, transport rtsp.Transport) check {
	return func(t *trial) {
		p := m.openVideo(t, encoding, transport)
		track, _ := p.setup("video", isVideo)
		inSDP := strings.Replace(encoding, "MPEG4", "MP4V-ES", 1)
		t.require(encoding == anyEncoding || track.Encoding == inSDP, "a profile in %s is described as %q", encoding, track.Encoding)
		p.control("PLAY")
		p.await("a key frame", (*rtsp.Unit).IsKeyFrame)
		p.awaitPictures()
		p.control("TEARDOWN")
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

func (p *player) setupWithTimeout() {
	_, response := p.setup("video", isVideo)
	p.t.require(sessionTimeout.MatchString(response.Header.Get("Session")), "the Session header has no timeout")
}

func checkControl(t *trial) {
	p := media1.openVideo(t, anyEncoding, rtsp.UDP)
	public := p.control("OPTIONS").Header.Get("Public")
	for _, method := range []string{"DESCRIBE", "SETUP", "PLAY", "TEARDOWN"} {
		t.require(strings.Contains(public, method), "OPTIONS does not offer %s", method)
	}
	p.setupWithTimeout()
	playing := p.control("PLAY").Header
	t.require(playing.Get("Session") != "", "the answer to PLAY lacks Session")
	for _, field := range []string{"url=", "seq=", "rtptime="} {
		t.require(strings.Contains(playing.Get("RTP-Info"), field), "RTP-Info lacks %s", field)
	}
	p.awaitPictures()
	p.control("TEARDOWN")
}

func checkRTSPKeepAlive(method string) check {
	return func(t *trial) {
		p := media1.openVideo(t, anyEncoding, rtsp.UDP)
		p.setupWithTimeout()
		p.control("PLAY")
		for range 2 {
			p.control(method)
			p.awaitPictures()
		}
		p.control("TEARDOWN")
	}
}
