package bridge

import (
	"bytes"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A fragileDecoder panics at a word.
type fragileDecoder struct {
	vendorin.Decoder
}

func (d fragileDecoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	if bytes.Contains(p.Data, []byte("boom")) {
		panic("boom")
	}
	return d.Decoder.Decode(p, emit)
}

func fragileFormat(name string) vendorin.Format {
	format := formatNamed(name)
	format.NewDecoder = func(options vendorin.Options) (vendorin.Decoder, error) {
		decoder, err := formatNamed(name).NewDecoder(options)
		return fragileDecoder{decoder}, err
	}
	return format
}

func TestPanicRestartsThatCameraAlone(t *testing.T) {
	t.Parallel()
	breaking, steady := newFeeder(t), newFeeder(t)
	config := testkit.Must(ParseConfig([]byte(onLoopback + withUsers + "cameras:\n" + entry("breaking", breaking.keys()) + entry("steady", steady.keys()))))
	r := startService(t, &service{formatNamed: fragileFormat}, config, Options{})
	first, second := r.play(t, testkit.ReaderOptions{}), testkit.Play(t, withLogin(r.Cameras[1].RTSP), testkit.ReaderOptions{})
	steady.send(tampered)
	breaking.send(tampered)
	first.AwaitValue(t, "Tamper", "IsTamper", "true")

	breaking.send("boom")
	r.log.Await(t, "restarting the camera's pipeline")
	first.AwaitValue(t, "Tamper", "IsTamper", "false")
	breaking.send(counter(1))
	steady.send(counter(2))
	first.AwaitValue(t, "Counter", "Count", "1")
	second.AwaitValue(t, "Counter", "Count", "2")
	testkit.Equal(t, "the other camera's alarm", testkit.Values(testkit.Events(second.Documents()...), "Tamper", "IsTamper"), []string{"false", "true"})
}
