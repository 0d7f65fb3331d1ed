package rtsp

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/conn"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sdp"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

func TestBaseURL(t *testing.T) {
	described := testkit.Must(base.ParseURL("rtsp://cam:8554/live?a=b"))
	for _, c := range []struct{ contentBase, control, want string }{
		{"", "*", "rtsp://cam:8554/live?a=b"},
		{"192.0.2.1/live/", "", "rtsp://192.0.2.1/live/"},
		{"cam/live/", "trackID=0", "rtsp://cam/live/"},
		{"//other:554/live/", "", "rtsp://other:554/live/"},
		{"/live/", "rtsp://", "rtsp://cam:8554/live/"},
		{"http://cam/live/", "", "rtsp://cam:8554/live?a=b"},
		{"rtsp://cam/one/", "rtsp://cam/two/", "rtsp://cam/two/"},
	} {
		testkit.Equal(t, c.contentBase, baseURL(described, c.contentBase, c.control).String(), c.want)
	}
}

func FuzzSDP(f *testing.F) {
	f.Add("a=control:rtsp://a/b\n" + testkit.H264Media + "a=fmtp:96 sprop-parameter-sets=Z0LAHg==,aMs=\nm=audio 0 RTP/AVP 8\na=sendonly\n")
	f.Add("m=video 0 RTP/AVP 26\na=x-dimensions:2560,1440\na=control:%\nm=audio 0 RTP/AVP 97\na=rtpmap:97 G726-32/8000\n")
	f.Fuzz(func(t *testing.T, text string) {
		parsed := sdp.Parse([]byte(text))
		location := baseURL(&base.URL{Scheme: "rtsp", Host: "cam"}, text, parsed.Control)
		for _, m := range parsed.Medias {
			repairControl(m, location)
			if u, err := m.URL(location); u == nil && err == nil {
				t.Fatalf("the control %q would crash gortsplib", m.Control)
			}
			if codec := media.CodecOf(m.Formats[0]); codec != "" {
				media.NewVideo(codec, m.Formats[0])
			}
		}
	})
}

// Whatever a camera sends, gortsplib must be able to read what it is given.
func FuzzRTSPConn(f *testing.F) {
	f.Add([]byte("RTSP/1.0 200\nSession : 1; timeout=3\nContent-Length: 3\n\nv=0$\x00\x00\x0D\x80\x61\x00\x01\x00\x00\x00\x00\x00\x00\x00\x00A"))
	f.Add([]byte("junk\r\nPING * RTSP/1.0\r\nCSeq: 1\r\n folded\r\n\r\nRTSP/1.0 200 OK\r\nTransport: interleaved=4;server_port=1-2\r\n\r\n"))
	f.Fuzz(func(t *testing.T, input []byte) {
		open := &channels{filters: map[byte]*typeFilter{0: {announced: 96, isVideo: true}}}
		open.open.Store(true)
		repaired := conn.NewConn(bufio.NewReader(&repairingConn{in: bufio.NewReader(bytes.NewReader(input)), channels: open}), nil)
		answers := responses{request: &base.Request{Method: base.Setup, Header: base.Header{"Transport": {"RTP/AVP/TCP;interleaved=0-1"}}}}
		for {
			message, err := repaired.Read()
			switch {
			case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, errLongMessage), errors.Is(err, errTornDown):
				return
			case err != nil:
				t.Fatal(err)
			}
			if response, ok := message.(*base.Response); ok {
				answers.repair(response)
			}
		}
	})
}
