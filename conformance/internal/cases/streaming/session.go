package streaming

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/route"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/rtsp"
)

// mediaWait leaves room for a long interval between key frames, or between sender reports.
const mediaWait = 15 * time.Second

// A session is the RTSP session of one case.
type session struct {
	t       *engine.T
	client  *rtsp.Client
	service media.Service
	// aggregate is the URL that controls the session.
	aggregate string
	medias    []rtsp.Media
}

func needStreaming(t *engine.T, m media.Service, transport rtsp.Transport) {
	t.NeedService(string(m))
	t.SkipUnless(m.Streams(t), "the device does not stream")
	t.SkipUnless(transport != rtsp.TCP || t.Capabilities(string(m)).True("StreamingCapabilities@RTP_RTSP_TCP"), "the device does not claim RTP_RTSP_TCP")
}

func streamURI(t *engine.T, m media.Service, profile *dom.Node, transport rtsp.Transport) string {
	way := min(transport, rtsp.Tunnel)
	protocol := dom.Value("Protocol", [...]string{"RtspUnicast", "RTSP", "RtspOverHttp"}[way])
	if m == media.Media1 {
		protocol = media.StreamSetup([...]string{"UDP", "RTSP", "HTTP"}[way])
	}
	uri := m.URIIn(t, m.Call(t, "GetStreamUri", protocol, media.OfProfile(profile)))
	scheme := [...]string{"rtsp", "rtsp", "http"}[way]
	t.Require(strings.HasPrefix(uri, scheme), "the stream's URI %s does not start with %s", uri, scheme)
	if m == media.Media2 {
		const longestURI = 128
		t.Require(len(uri) <= longestURI, "the stream's URI is longer than %d bytes", longestURI)
		u := t.AbsoluteURL(uri)
		isBesideService := u.Scheme == t.Entry.Scheme && route.Port(u) == route.Port(t.Entry)
		t.Require(way != rtsp.Tunnel || isBesideService, "the tunnel's URI %s has another scheme or port than the services", uri)
	}
	t.SkipUnless(transport != rtsp.UDP || !strings.HasPrefix(uri, "rtsps:"), "the device streams only with TLS, and SRTP is not tested")
	return uri
}

// dial connects to a profile's stream.
func dial(t *engine.T, m media.Service, profile *dom.Node, transport rtsp.Transport) *session {
	config := rtsp.Config{Route: t.Route, Transport: transport, User: t.User, Password: t.Password, Last: &t.SOAP.Last}
	client, err := rtsp.Dial(t.Ctx, streamURI(t, m, profile, transport), config)
	t.Require(err == nil, "connecting to the stream: %v", err)
	t.Cleanup(client.Close)
	return &session{t: t, client: client, service: m}
}

// open connects to a profile's stream and reads its description.
func open(t *engine.T, m media.Service, profile *dom.Node, transport rtsp.Transport) *session {
	s := dial(t, m, profile, transport)
	s.describe()
	return s
}

func (s *session) describe() {
	response := s.accepted(s.client.Do(s.t.Ctx, "DESCRIBE", s.client.URL, "Accept: application/sdp"))
	s.aggregate, s.medias = s.client.Describe(response)
	requireOneFamily(s.t, response)
}

func (s *session) accepted(response rtsp.Response, err error) rtsp.Response {
	method, _, _ := strings.Cut(s.t.SOAP.Last.Request, " ")
	s.t.Require(err == nil, "%s: %v", method, err)
	s.t.Require(response.Status == http.StatusOK, "%s is answered with %d", method, response.Status)
	return response
}

// control sends a request about the whole session.
func (s *session) control(method string) rtsp.Response {
	return s.accepted(s.client.Do(s.t.Ctx, method, s.aggregate))
}

// play starts the session. Media2's cases also ask for the headers of the answer.
func (s *session) play() rtsp.Response {
	response := s.control("PLAY")
	hasHeaders := response.Header.Get("Session") != "" && response.Header.Get("RTP-Info") != ""
	s.t.Require(s.service == media.Media1 || hasHeaders, "the answer to PLAY lacks Session or RTP-Info")
	return response
}

// finish ends the session, which on a device of Profile T must have needed a login.
func (s *session) finish() {
	s.control("TEARDOWN")
	if s.client.Transport >= rtsp.Tunnel {
		ctx, cancel := context.WithTimeout(s.t.Ctx, engine.AnswerTimeout)
		defer cancel()
		s.t.Require(s.client.LeaveTunnel(ctx) == nil, "the tunnel's GET stays open after TEARDOWN and the end of its POST")
	}
	if !s.client.Challenged() {
		s.t.Require(!slices.Contains(s.t.GetScopes(), engine.ScopeRoot+"Profile/T"), "the device claims Profile T, and streams without a Digest login")
	}
}

func isVideo(media rtsp.Media) bool {
	return media.Kind == "video"
}

// setup adds the first wanted section to the session.
func (s *session) setup(what string, wanted func(rtsp.Media) bool) (*rtsp.Track, rtsp.Response) {
	at := slices.IndexFunc(s.medias, func(media rtsp.Media) bool { return wanted(media) && !media.SendOnly })
	s.t.Require(at >= 0, "the description has no %s", what)
	track, response, err := s.client.Setup(s.t.Ctx, s.medias[at])
	s.accepted(response, err)
	s.t.Require(response.Header.Get("Session") != "" && response.Header.Get("Transport") != "", "the answer to SETUP lacks Session or Transport")
	return track, response
}

// receive hands each packet's track, and the unit that it ends if it does, to a function, until that has had enough or the time is up.
func (s *session) receive(wait time.Duration, enough func(*rtsp.Track, *rtsp.Unit) bool) bool {
	ctx, cancel := context.WithTimeout(s.t.Ctx, wait)
	defer cancel()
	for {
		track, unit, err := s.client.Receive(ctx)
		if errors.Is(err, context.DeadlineExceeded) {
			return false
		}
		s.t.RequireNoError("receiving", err)
		if enough(track, unit) {
			return true
		}
	}
}

// await requires a wanted unit, and a sender report, in a session of one track.
func (s *session) await(what string, wanted func(*rtsp.Unit) bool) {
	seen := false
	reported := s.receive(mediaWait, func(track *rtsp.Track, unit *rtsp.Unit) bool {
		seen = unit != nil && wanted(unit) || seen
		return seen && !track.Clock().IsZero()
	})
	s.t.Require(seen, "waited in vain for %s", what)
	s.t.Require(reported, "there is no RTCP sender report")
}
