package dome

import (
	"net"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/auth"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/liberrors"
)

func (d *Dome) serveRTSP() error {
	listener, port, err := d.listen(d.options.RTSPPort)
	if err != nil {
		return err
	}
	d.options.RTSPPort = port
	server := &gortsplib.Server{
		Handler: rtspHandler{d}, RTSPAddress: listener.Addr().String(), WriteQueueSize: 4096,
		AuthMethods: []auth.VerifyMethod{auth.VerifyMethodDigestMD5},
		Listen:      func(string, string) (net.Listener, error) { return listener, nil },
	}
	if err := server.Start(); err != nil {
		listener.Close()
		return err
	}
	d.rtsp = server
	for _, p := range d.profiles {
		p.stream, err = newStream(server, p)
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *Dome) closeRTSP() {
	if d.rtsp == nil {
		return
	}
	d.rtsp.Close()
	for _, p := range d.profiles {
		if p.stream != nil {
			p.stream.out.Close()
		}
	}
}

type rtspHandler struct {
	dome *Dome
}

func (h rtspHandler) find(connection *gortsplib.ServerConn, request *base.Request, path string) (*base.Response, *gortsplib.ServerStream, error) {
	d := h.dome
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.options.User != "" && !connection.VerifyCredentials(request, d.options.User, d.options.Password) {
		return &base.Response{StatusCode: base.StatusUnauthorized}, nil, liberrors.ErrServerAuth{}
	}
	for _, p := range d.profiles {
		if p.path == path && p.stream != nil {
			return &base.Response{StatusCode: base.StatusOK}, p.stream.out, nil
		}
	}
	return &base.Response{StatusCode: base.StatusNotFound}, nil, nil
}

func (h rtspHandler) OnDescribe(ctx *gortsplib.ServerHandlerOnDescribeCtx) (*base.Response, *gortsplib.ServerStream, error) {
	return h.find(ctx.Conn, ctx.Request, ctx.Path)
}

func (h rtspHandler) OnSetup(ctx *gortsplib.ServerHandlerOnSetupCtx) (*base.Response, *gortsplib.ServerStream, error) {
	return h.find(ctx.Conn, ctx.Request, ctx.Path)
}

// OnPlay leaves the session for OnResponse, since what is written before then does not reach it.
func (rtspHandler) OnPlay(ctx *gortsplib.ServerHandlerOnPlayCtx) (*base.Response, error) {
	ctx.Conn.SetUserData(ctx.Session)
	return &base.Response{StatusCode: base.StatusOK}, nil
}

// OnResponse adds a reader. The first of a stream starts with an IDR; others wait for one, or ask.
func (h rtspHandler) OnResponse(connection *gortsplib.ServerConn, _ *base.Response) {
	session, ok := connection.UserData().(*gortsplib.ServerSession)
	if !ok {
		return
	}
	connection.SetUserData(nil)
	out := session.Stream()
	d := h.dome
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for _, p := range d.profiles {
		if p.stream.out == out && session.UserData() == nil {
			p.wantsIDR = p.wantsIDR || len(p.readers) == 0
			p.readers[session] = true
			p.notify(d.initialStates()...)
		}
	}
}

func (h rtspHandler) OnSessionClose(ctx *gortsplib.ServerHandlerOnSessionCloseCtx) {
	h.dome.mutex.Lock()
	defer h.dome.mutex.Unlock()
	// The mark keeps a late OnResponse from adding the session again.
	ctx.Session.SetUserData("closed")
	for _, p := range h.dome.profiles {
		delete(p.readers, ctx.Session)
	}
}

// OnStreamWriteError keeps gortsplib from logging a slow reader, who sees the gap in the sequence numbers.
func (rtspHandler) OnStreamWriteError(*gortsplib.ServerHandlerOnStreamWriteErrorCtx) {}
