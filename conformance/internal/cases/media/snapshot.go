package media

import (
	"bytes"
	"context"
	"image/jpeg"
	"io"
	"net/http"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

func (m Service) checkSnapshot(t *engine.T) {
	t.NeedService(string(m))
	t.SkipUnless(t.Capabilities(string(m)).True("@SnapshotUri"), "the device has no snapshots")
	needed := VideoSource
	if supports(t, VideoEncoder) {
		needed = VideoEncoder
	}
	answer := m.Call(t, "GetSnapshotUri", OfProfile(m.ProfilesWith(t, needed)[0]))
	ctx, cancel := context.WithTimeout(t.Ctx, engine.AnswerTimeout)
	defer cancel()
	reply, err := t.SOAP.Get(ctx, m.URIIn(t, answer))
	t.RequireNoError("fetching the snapshot", err)
	t.Require(reply.Status == http.StatusOK, "the snapshot is answered with HTTP %d", reply.Status)

	const maxPixels = 1 << 27
	picture := bytes.NewReader(reply.Content)
	size, err := jpeg.DecodeConfig(picture)
	if err == nil && size.Width*size.Height <= maxPixels {
		_, err = jpeg.Decode(io.NewSectionReader(picture, 0, picture.Size()))
	}
	t.Require(err == nil, "the snapshot is no JPEG picture: %v", err)
}
