package simulator

import (
	"net"
	"sync"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
)

// An RTSPServer is a plain gortsplib server of streams by path, over TCP.
type RTSPServer struct {
	server  *gortsplib.Server
	mutex   sync.Mutex
	streams map[string]*gortsplib.ServerStream
}

// NewRTSPServer serves on a listener, which it will close.
func NewRTSPServer(listener net.Listener) (*RTSPServer, error) {
	s := &RTSPServer{streams: map[string]*gortsplib.ServerStream{}}
	s.server = &gortsplib.Server{
		Handler: rtspHandler{s}, RTSPAddress: listener.Addr().String(), WriteQueueSize: 1024,
		Listen: func(string, string) (net.Listener, error) { return listener, nil },
	}
	return s, s.server.Start()
}

// Add returns a new stream, to write packets to.
func (s *RTSPServer) Add(path string, medias ...*description.Media) (*gortsplib.ServerStream, error) {
	stream := &gortsplib.ServerStream{Server: s.server, Desc: &description.Session{Medias: medias}}
	if err := stream.Initialize(); err != nil {
		return nil, err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.streams[path] = stream
	return stream, nil
}

// Close ends all sessions.
func (s *RTSPServer) Close() {
	s.server.Close()
}

type rtspHandler struct {
	*RTSPServer
}

func (h rtspHandler) find(path string) (*base.Response, *gortsplib.ServerStream, error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if stream := h.streams[path]; stream != nil {
		return &base.Response{StatusCode: base.StatusOK}, stream, nil
	}
	return &base.Response{StatusCode: base.StatusNotFound}, nil, nil
}

func (h rtspHandler) OnDescribe(ctx *gortsplib.ServerHandlerOnDescribeCtx) (*base.Response, *gortsplib.ServerStream, error) {
	return h.find(ctx.Path)
}

func (h rtspHandler) OnSetup(ctx *gortsplib.ServerHandlerOnSetupCtx) (*base.Response, *gortsplib.ServerStream, error) {
	return h.find(ctx.Path)
}

func (rtspHandler) OnPlay(*gortsplib.ServerHandlerOnPlayCtx) (*base.Response, error) {
	return &base.Response{StatusCode: base.StatusOK}, nil
}

func (rtspHandler) OnStreamWriteError(*gortsplib.ServerHandlerOnStreamWriteErrorCtx) {}
