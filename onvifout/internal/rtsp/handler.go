package rtsp

import (
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
)

var (
	errNoCamera    = errors.New("there is no such camera")
	errOnlyTCP     = errors.New("over TLS and in a tunnel, the media must come by TCP")
	errNoMulticast = errors.New("the camera has no `multicast:` group")

	trackControl = regexp.MustCompile(`/trackID=\d+/?$`)
)

// A handler answers gortsplib's calls. They come on its goroutines, where a
// panic would end the process, so each contains its own.
type handler struct {
	server *Server
}

func (h *handler) answer(sc *gortsplib.ServerConn, respond func(*conn) *base.Response) (response *base.Response) {
	defer panics.Contain(h.server.config.Log, func() {
		response = status(base.StatusInternalServerError)
		sc.Close()
	})
	return respond(connOf(sc))
}

func sessionOf(s *gortsplib.ServerSession) *session {
	own, _ := s.UserData().(*session)
	return own
}

// admit returns the user of a request, or its refusal.
func (h *handler) admit(c *conn, request *base.Request) (access.Login, *base.Response) {
	login, err := c.login.check(h.server.config.Guard, c.RemoteAddr().String(), request)
	if err != nil {
		refusal := c.refuse(base.StatusUnauthorized, err)
		refusal.Header["WWW-Authenticate"] = c.login.challenge(err)
		return login, refusal
	}
	return login, refuseRequire(c, request)
}

func refuseRequire(c *conn, request *base.Request) *base.Response {
	required := request.Header["Require"]
	if len(required) == 0 {
		return nil
	}
	refusal := c.refuse(base.StatusOptionNotSupported, fmt.Errorf("the client requires %.100q", required[0]))
	refusal.Header["Unsupported"] = required
	return refusal
}

// find finds what is played at a path.
func (h *handler) find(c *conn, path string) (*sessionDescription, *base.Response) {
	at := parseLocation(path)
	stream := h.server.stream(at.camera)
	if stream == nil {
		return nil, c.refuse(base.StatusNotFound, errNoCamera)
	}
	d, err := stream.describeAt(at)
	switch {
	case errors.Is(err, errNoVideoYet):
		return nil, c.refuse(base.StatusServiceUnavailable, err)
	case err != nil:
		return nil, c.refuse(base.StatusNotFound, err)
	}
	return d, nil
}

func (h *handler) OnDescribe(ctx *gortsplib.ServerHandlerOnDescribeCtx) (*base.Response, *gortsplib.ServerStream, error) {
	return h.answer(ctx.Conn, func(c *conn) *base.Response { return h.describe(c, ctx) }), nil, nil
}

func (h *handler) describe(c *conn, ctx *gortsplib.ServerHandlerOnDescribeCtx) *base.Response {
	if _, refusal := h.admit(c, ctx.Request); refusal != nil {
		return refusal
	}
	d, refusal := h.find(c, ctx.Path)
	if refusal != nil {
		return refusal
	}
	sdp, err := d.sdp()
	if err != nil {
		return c.refuse(base.StatusInternalServerError, err)
	}
	c.described = d
	response := status(base.StatusOK)
	response.Body = sdp
	return response
}

func (h *handler) OnSetup(ctx *gortsplib.ServerHandlerOnSetupCtx) (*base.Response, *gortsplib.ServerStream, error) {
	response := h.answer(ctx.Conn, func(c *conn) *base.Response { return h.setUp(c, ctx) })
	if response.StatusCode != base.StatusOK {
		return response, nil, nil
	}
	return response, sessionOf(ctx.Session).signalling, nil
}

func (h *handler) setUp(c *conn, ctx *gortsplib.ServerHandlerOnSetupCtx) *base.Response {
	login, refusal := h.admit(c, ctx.Request)
	// Until a SETUP has succeeded, the session is not bound to any camera.
	if refusal == nil && ctx.Session.State() == gortsplib.ServerSessionStateInitial {
		refusal = h.bind(c, ctx, login)
	}
	if refusal != nil {
		return refusal
	}

	s := sessionOf(ctx.Session)
	protocol := ctx.Transport.Protocol
	switch {
	case protocol != gortsplib.ProtocolTCP && c.tcpOnly:
		return c.refuse(base.StatusUnsupportedTransport, errOnlyTCP)
	case protocol == gortsplib.ProtocolUDPMulticast && !s.description.stream.config.Multicast.IsValid():
		return c.refuse(base.StatusUnsupportedTransport, errNoMulticast)
	}
	c.beforeResponse = func(response *base.Response) { s.finishSetup(ctx.Request.URL, response) }
	return status(base.StatusOK)
}

func (h *handler) bind(c *conn, ctx *gortsplib.ServerHandlerOnSetupCtx, login access.Login) *base.Response {
	d, refusal := h.find(c, ctx.Path)
	if refusal != nil {
		return refusal
	}
	// The client expects the tracks that it was told of, whatever has changed since.
	if told := c.described; told != nil && told.stream == d.stream && told.profile == d.profile {
		d = told
	}
	s, err := newSession(h.server, ctx.Session, d, login)
	if err != nil {
		return c.refuse(base.StatusInternalServerError, err)
	}
	if refused := sessionOf(ctx.Session); refused != nil {
		refused.close()
	}
	ctx.Session.SetUserData(s)
	return nil
}

func (h *handler) OnPlay(ctx *gortsplib.ServerHandlerOnPlayCtx) (*base.Response, error) {
	return h.answer(ctx.Conn, func(c *conn) *base.Response {
		if refusal := refuseRequire(c, ctx.Request); refusal != nil {
			return refusal
		}
		return sessionOf(ctx.Session).play(c)
	}), nil
}

func (h *handler) OnPause(ctx *gortsplib.ServerHandlerOnPauseCtx) (*base.Response, error) {
	return h.answer(ctx.Conn, func(*conn) *base.Response {
		sessionOf(ctx.Session).pause()
		return status(base.StatusOK)
	}), nil
}

// OnSetParameter answers what ONVIF clients use as a keep-alive.
func (h *handler) OnSetParameter(*gortsplib.ServerHandlerOnSetParameterCtx) (*base.Response, error) {
	return status(base.StatusOK), nil
}

func (h *handler) OnGetParameter(*gortsplib.ServerHandlerOnGetParameterCtx) (*base.Response, error) {
	return status(base.StatusOK), nil
}

func (h *handler) OnRequest(sc *gortsplib.ServerConn, request *base.Request) {
	defer panics.Contain(h.server.config.Log, sc.Close)
	c := connOf(sc)
	if sc.Session() != nil {
		c.locks.lock(c, c.sessionID)
	} else {
		c.locks.lock(c, sessionIDOf(request.Header))
	}
	c.request = string(request.Method)
	c.cause = nil
	c.finished.Store(false)
	if request.URL == nil {
		return
	}
	c.request += fmt.Sprintf(" %.200s", request.URL.Path)

	linked := sc.Session()
	switch {
	case request.Method == base.Play:
		// gortsplib plays only at the aggregate URL, and some clients name a track's.
		request.URL.Path = trackControl.ReplaceAllString(request.URL.Path, "/")
		request.URL.RawQuery = trackControl.ReplaceAllString(request.URL.RawQuery, "/")
	case request.Method == base.Teardown && linked != nil && sessionOf(linked) != nil:
		sessionOf(linked).pause() // No media may follow the answer.
		c.afterResponse = func() { c.finished.Store(true) }
	}
}

func (h *handler) OnResponse(sc *gortsplib.ServerConn, response *base.Response) {
	defer panics.Contain(h.server.config.Log, sc.Close)
	response.Header["Server"] = base.HeaderValue{access.Realm}
	c := connOf(sc)
	if id := sessionIDOf(response.Header); id != "" {
		c.sessionID = id
		c.locks.lock(c, id) // It may be new.
	}
	before := c.beforeResponse
	c.beforeResponse = nil
	if response.StatusCode != base.StatusOK {
		c.log.Debug().Str("request", c.request).Int("status", int(response.StatusCode)).Err(c.cause).Msg("request refused")
	} else if before != nil {
		before(response)
	}
}

// OnConnClose logs the cause of gortsplib's own refusals, after which it hangs up.
func (h *handler) OnConnClose(ctx *gortsplib.ServerHandlerOnConnCloseCtx) {
	h.server.locks.unlock(connOf(ctx.Conn))
	if !errors.Is(ctx.Error, io.EOF) {
		h.server.config.Log.Debug().Stringer("client", ctx.Conn.NetConn().RemoteAddr()).Err(ctx.Error).Msg("RTSP connection ended")
	}
}

func (h *handler) OnSessionClose(ctx *gortsplib.ServerHandlerOnSessionCloseCtx) {
	defer panics.Contain(h.server.config.Log, func() {})
	if s := sessionOf(ctx.Session); s != nil {
		s.close()
	}
}

// OnDecodeError keeps gortsplib from logging each of a client's bad RTCP packets.
func (h *handler) OnDecodeError(*gortsplib.ServerHandlerOnDecodeErrorCtx) {}
