package source_test

import (
	"testing"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// keepsAlive would run out of patience at the pace of the usual timeout.
func keepsAlive(t *testing.T, camera *quirkyCamera, _ *running, _ *testkit.Reader) {
	t.Helper()
	testkit.Eventually(t, "keep-alives", func() bool { return camera.KeepAlives.Load() >= 4 })
}

func isAnswered(t *testing.T, camera *quirkyCamera, _ *running, _ *testkit.Reader) {
	t.Helper()
	testkit.Eventually(t, "answers", func() bool { return camera.Answers.Load() >= 3 })
}

func hasAudio(t *testing.T, _ *quirkyCamera, _ *running, reader *testkit.Reader) {
	t.Helper()
	testkit.Eventually(t, "audio", func() bool { return len(reader.Packets(audio)) > 0 })
	testkit.Equal(t, "audio", reader.Packets(audio)[0].Payload, filler(0, 320))
}

func hasShortSDP(t *testing.T, _ *quirkyCamera, r *running, _ *testkit.Reader) {
	t.Helper()
	track := r.service.cameras[0].Output().Status().Video
	testkit.Equal(t, "parameter sets", track.Parameters, madeUpNALs(track.Codec, 0)[:len(track.Parameters)])
}

func isWide(t *testing.T, _ *quirkyCamera, r *running, _ *testkit.Reader) {
	t.Helper()
	testkit.Equal(t, "video", *r.cameraStatus().Video, web.Video{Codec: "JPEG", Width: 2560, Height: 32})
	testkit.Equal(t, "the snapshot's width", snapshotWidth(r.snapshotURL(t)), 2560)
}

func (r *running) snapshotURL(t *testing.T) string {
	t.Helper()
	return withLogin(r.client().Call(t, "tr2:GetSnapshotUri", mainProfile).Text("Uri"))
}

func notices(text string) func(*testing.T, *quirkyCamera, *running, *testkit.Reader) {
	return func(t *testing.T, _ *quirkyCamera, r *running, _ *testkit.Reader) {
		t.Helper()
		r.log.Await(t, text)
	}
}
