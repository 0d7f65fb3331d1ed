package rtsp

import (
	"crypto/rand"
	"strings"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/auth"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/headers"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
)

// A handler answers gortsplib's calls.
type handler struct {
	server *Server
}

func status(code base.StatusCode) *base.Response {
	return &base.Response{StatusCode: code, Header: base.Header{}}
}

func sessionOf(s *gortsplib.ServerSession) *session {
	own, _ := s.UserData().(*session)
	return own
}

// admit returns the refusal of a request, or nil.
func (h *handler) admit(c *conn, request *base.Request) *base.Response {
	if !h.isAuthorized(c, request) {
		refusal := status(base.StatusUnauthorized)
		// MD5 alone, because ffmpeg fails if SHA-256 follows it.
		refusal.Header["WWW-Authenticate"] = auth.GenerateWWWAuthenticate(
			[]auth.VerifyMethod{auth.VerifyMethodDigestMD5}, access.Realm, c.nonce)
		return refusal
	}
	if required := request.Header["Require"]; len(required) > 0 {
		refusal := status(base.StatusOptionNotSupported)
		refusal.Header["Unsupported"] = required
		return refusal
	}
	return nil
}

func (h *handler) isAuthorized(c *conn, request *base.Request) bool {
	guard := h.server.config.Guard
	if guard.Policy().Anonymous {
		return true
	}
	if c.nonce == "" {
		c.nonce = rand.Text()
	}
	var given headers.Authorization
	if given.Unmarshal(request.Header["Authorization"]) != nil || given.Method == headers.AuthMethodDigest && given.Nonce != c.nonce {
		return false
	}
	_, err := guard.Check(c.RemoteAddr().String(), given.Username, func(password string) bool {
		return auth.Verify(request, given.Username, password, nil, access.Realm, c.nonce) == nil
	})
	return err == nil
}

// offer finds what is played at /CAMERA or /CAMERA/PROFILE.
func (h *handler) offer(path string) (*offer, *base.Response) {
	name, profile, _ := strings.Cut(strings.Trim(path, "/"), "/")
	stream := h.server.stream(name)
	if stream == nil {
		return nil, status(base.StatusNotFound)
	}
	o, code := stream.offer(profile)
	return o, status(code)
}

func (h *handler) OnDescribe(ctx *gortsplib.ServerHandlerOnDescribeCtx) (*base.Response, *gortsplib.ServerStream, error) {
	if refusal := h.admit(connOf(ctx.Conn), ctx.Request); refusal != nil {
		return refusal, nil, nil
	}
	o, response := h.offer(ctx.Path)
	if o == nil {
		return response, nil, nil
	}
	var err error
	if response.Body, err = o.sdp(); err != nil {
		return status(base.StatusInternalServerError), nil, err
	}
	return response, nil, nil
}

func (h *handler) OnSetup(ctx *gortsplib.ServerHandlerOnSetupCtx) (*base.Response, *gortsplib.ServerStream, error) {
	c := connOf(ctx.Conn)
	if refusal := h.admit(c, ctx.Request); refusal != nil {
		return refusal, nil, nil
	}
	s := sessionOf(ctx.Session)
	if s == nil {
		o, refusal := h.offer(ctx.Path)
		if o == nil {
			return refusal, nil, nil
		}
		var err error
		if s, err = newSession(h.server, ctx.Session, o); err != nil {
			return status(base.StatusInternalServerError), nil, err
		}
		ctx.Session.SetUserData(s)
	}
	protocol := ctx.Transport.Protocol
	if protocol != gortsplib.ProtocolTCP && c.tcpOnly ||
		protocol == gortsplib.ProtocolUDPMulticast && !s.offer.stream.config.Multicast.IsValid() {
		return status(base.StatusUnsupportedTransport), nil, nil
	}
	c.beforeResponse = s.finishSetup
	return status(base.StatusOK), s.signalling, nil
}

func (h *handler) OnPlay(ctx *gortsplib.ServerHandlerOnPlayCtx) (*base.Response, error) {
	if len(ctx.Request.Header["Require"]) > 0 {
		return h.admit(connOf(ctx.Conn), ctx.Request), nil
	}
	return sessionOf(ctx.Session).play(connOf(ctx.Conn), ctx.Request.URL), nil
}

func (h *handler) OnPause(ctx *gortsplib.ServerHandlerOnPauseCtx) (*base.Response, error) {
	if s := sessionOf(ctx.Session); s != nil {
		s.pause()
	}
	return status(base.StatusOK), nil
}

// OnSetParameter answers what ONVIF clients use as a keep-alive.
func (h *handler) OnSetParameter(*gortsplib.ServerHandlerOnSetParameterCtx) (*base.Response, error) {
	return status(base.StatusOK), nil
}

func (h *handler) OnGetParameter(*gortsplib.ServerHandlerOnGetParameterCtx) (*base.Response, error) {
	return status(base.StatusOK), nil
}

// OnRequest stops the media before TEARDOWN is answered.
func (h *handler) OnRequest(c *gortsplib.ServerConn, request *base.Request) {
	if linked := c.Session(); request.Method == base.Teardown && linked != nil && sessionOf(linked) != nil {
		sessionOf(linked).pause()
	}
}

func (h *handler) OnResponse(sc *gortsplib.ServerConn, response *base.Response) {
	response.Header["Server"] = base.HeaderValue{access.Realm}
	c := connOf(sc)
	if before := c.beforeResponse; before != nil && response.StatusCode == base.StatusOK {
		before(response)
	}
	c.beforeResponse = nil
}

func (h *handler) OnSessionClose(ctx *gortsplib.ServerHandlerOnSessionCloseCtx) {
	if s := sessionOf(ctx.Session); s != nil {
		s.close()
	}
}

// OnDecodeError keeps gortsplib from logging each of a client's bad RTCP packets.
func (h *handler) OnDecodeError(*gortsplib.ServerHandlerOnDecodeErrorCtx) {}
