package conformance

import (
	"bytes"
	"context"
	"image/jpeg"
	"io"
	"net/http"
)

func (m mediaService) checkSnapshot(t *trial) {
	t.needService(string(m))
	t.skipUnless(t.capabilities(string(m)).True("@SnapshotUri"), "the device has no snapshots")
	needed := videoSource
	if supports(t, videoEncoder) {
		needed = videoEncoder
	}
	answer := m.call(t, "GetSnapshotUri", ofProfile(m.profilesWith(t, needed)[0]))
	ctx, cancel := context.WithTimeout(t.ctx, answerTimeout)
	defer cancel()
	reply, err := t.soap.Get(ctx, m.uriIn(t, answer))
	t.requireNoError("fetching the snapshot", err)
	t.require(reply.Status == http.StatusOK, "the snapshot is answered with HTTP %d", reply.Status)

	const maxPixels = 1 << 27
	picture := bytes.NewReader(reply.Content)
	size, err := jpeg.DecodeConfig(picture)
	if err == nil && size.Width*size.Height <= maxPixels {
		_, err = jpeg.Decode(io.NewSectionReader(picture, 0, picture.Size()))
	}
	t.require(err == nil, "the snapshot is no JPEG picture: %v", err)
}
