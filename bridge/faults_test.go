package bridge

import (
	"bytes"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// healthy is a camera with VCAsys metadata beside its video.
var healthy = testkit.Behaviour{
	Medias: testkit.H264Media + "m=application 0 RTP/AVP 99\na=rtpmap:99 METADATA/90000\na=control:track1\n", Login: "digest", Password: password,
}

// alarm films, and reports a person and tampering for as long as raised is set.
func alarm(t *testing.T, camera *testkit.Camera, raised *atomic.Bool) (stop func()) {
	t.Helper()
	stopFilm := camera.Film(t, 1400, nil)
	stopAlarm := testkit.Every(t, func(n int) {
		content := map[bool]string{true: tampered + onePerson, false: calm + "<objects/>"}[raised.Load()]
		camera.Send(1, &rtp.Packet{Header: rtp.Header{PayloadType: 99, SequenceNumber: uint16(n), Marker: true}, Payload: []byte(tag("vca", content))})
	})
	return func() {
		stopFilm()
		stopAlarm()
	}
}

// checkContinuous checks that a reader has seen one unbroken RTP stream on each track.
func checkContinuous(t *testing.T, reader *testkit.Reader) {
	t.Helper()
	testkit.Eventually(t, "the first key frame", func() bool { return len(reader.Packets(video)) > 0 })
	select {
	case <-reader.Ended:
		t.Error("the session has ended")
	default:
	}
	for _, packets := range [][]*rtp.Packet{reader.Packets(video), reader.Packets(analytics)} {
		for i, p := range packets[1:] {
			before := packets[i]
			if step := p.Timestamp - before.Timestamp; p.SSRC != before.SSRC || p.SequenceNumber != before.SequenceNumber+1 || step > 60*90000 {
				t.Fatalf("%v\nfollows %v", p.Header, before.Header)
			}
		}
	}
}

func TestCameraFailsAndReturns(t *testing.T) {
	t.Parallel()
	rejecting := healthy
	rejecting.Password = "changed"
	for name, fault := range map[string]struct {
		begin  func(*testkit.Camera)
		logged string
	}{
		"goes away":            {func(c *testkit.Camera) { c.Reboot(testkit.Behaviour{Refusing: true}) }, "closed the connection"},
		"hangs":                {func(c *testkit.Camera) { c.Become(testkit.Behaviour{Hanging: true}) }, "does not answer RTSP requests"},
		"rejects the password": {func(c *testkit.Camera) { c.Reboot(rejecting) }, "refused the user name or password"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			camera, raised := testkit.NewCamera(t, healthy), &atomic.Bool{}
			raised.Store(true)
			stop := alarm(t, camera, raised)
			r := startBridge(t, "format: vcasys, source: '"+withLogin(camera.URL())+"'")
			reader, pullPoint := r.play(t, testkit.ReaderOptions{}), subscribe(t, r.client(), "")
			reader.AwaitValue(t, "Tamper", "IsTamper", "true")
			reader.AwaitVideo(t, 5)

			fault.begin(camera)
			reader.AwaitValue(t, "SignalLoss", "State", "true")
			reader.AwaitValue(t, "Tamper", "IsTamper", "false")
			reader.AwaitValue(t, "MotionAlarm", "State", "false")
			reader.Await(t, 0, `<tt:Delete ObjectId="7"`)
			pullUntil(t, pullPoint, "SignalLoss", "true")
			r.log.Await(t, fault.logged)

			// It comes back as from a reboot: with new clocks and sequence numbers.
			stop()
			alarm(t, camera, raised)
			camera.Become(healthy)
			returned := time.Now()
			reader.AwaitVideo(t, 1)
			if time.Since(returned) > 10*time.Second {
				t.Errorf("video was back after %s", time.Since(returned))
			}
			reader.AwaitValue(t, "Tamper", "IsTamper", "true")
			reader.AwaitValue(t, "SignalLoss", "State", "false")
			testkit.Equal(t, "SignalLoss", testkit.Values(testkit.Events(reader.Documents()...), "SignalLoss", "State"), []string{"false", "true", "false"})
			checkContinuous(t, reader)

			// The camera has used the id again, but a VMS has been told that track 7 is over.
			deleted := reader.Await(t, 0, `<tt:Delete ObjectId="7"`)
			reused := reader.Documents()[reader.Await(t, deleted, "<tt:Object ")-1]
			testkit.Equal(t, "a new track under an old id", bytes.Contains(reused, []byte(`ObjectId="7"`)), false)
		})
	}
}

func TestCameraAbsentAtStart(t *testing.T) {
	t.Parallel()
	camera := testkit.NewCamera(t, testkit.Behaviour{Refusing: true})
	alarm(t, camera, &atomic.Bool{})
	r := startBridge(t, "format: vcasys, source: '"+withLogin(camera.URL())+"'")
	pullPoint := subscribe(t, r.client(), "")
	pullUntil(t, pullPoint, "SignalLoss", "true")
	_, err := testkit.TryPlay(r.stream(), testkit.ReaderOptions{})
	testkit.Fails(t, err, "503")

	camera.Become(healthy)
	pullUntil(t, pullPoint, "SignalLoss", "false")
	testkit.Eventually(t, "the video to be known", func() bool { return r.service.cameras[0].Output().Status().Video != nil })
	r.play(t, testkit.ReaderOptions{}).AwaitVideo(t, 5)
}

func TestCameraClockJumpsInMidStream(t *testing.T) {
	t.Parallel()
	camera := testkit.NewCamera(t, healthy)
	testkit.Every(t, func(n int) {
		camera.Send(0, &rtp.Packet{Payload: []byte{0x65, 0x88, 0x80}, Header: rtp.Header{
			PayloadType: 96, SequenceNumber: uint16(n), SSRC: uint32(n / 20), Timestamp: uint32(n*3600) + uint32(n/10)*0x71234567, Marker: true,
		}})
	})
	reader := startBridge(t, "format: vcasys, source: '"+withLogin(camera.URL())+"'").play(t, testkit.ReaderOptions{})
	reader.AwaitVideo(t, 50)
	checkContinuous(t, reader)
}

func TestCameraChangesResolutionAndThenCodec(t *testing.T) {
	t.Parallel()
	fullHD := testkit.Hex("67 64 00 28 ac d9 40 78 02 27 e5 84 00 00 03 00 04 00 00 03 00 f0 3c 60 c6 58")
	camera, changed := testkit.NewCamera(t, healthy), &atomic.Bool{}
	stop := camera.Film(t, 1400, func(_ int, units [][]byte) [][]byte {
		if changed.Load() && units[0][0]&0x1F == 7 {
			return slices.Concat([][]byte{fullHD}, units[1:])
		}
		return units
	})
	r := startBridge(t, "format: vcasys, source: '"+withLogin(camera.URL())+"'")
	reader := r.play(t, testkit.ReaderOptions{})
	reader.AwaitVideo(t, 5)
	encoder := func(field string) string {
		return r.client().Call(t, "tr2:GetVideoEncoderConfigurations", "").Text("Configurations/" + field)
	}

	changed.Store(true)
	testkit.Eventually(t, "the new size", func() bool { return encoder("Resolution/Width") == "1920" })
	reader.Await(t, 0, "ConfigurationChanged")
	if !slices.ContainsFunc(reader.Packets(video), func(p *rtp.Packet) bool { return bytes.Contains(p.Payload, fullHD) }) {
		t.Error("the reader was not sent the new parameters")
	}
	checkContinuous(t, reader)

	stop()
	camera.Reboot(testkit.Behaviour{Medias: "m=video 0 RTP/AVP 26\na=control:track0\n"})
	testkit.Every(t, func(n int) {
		picture := testkit.Hex("00 000000 01 32 28 1e 5555") // 320x240, of quality 50
		camera.Send(0, &rtp.Packet{Header: rtp.Header{PayloadType: 26, SequenceNumber: uint16(n), Timestamp: uint32(n * 3600), Marker: true}, Payload: picture})
	})
	<-reader.Ended
	testkit.Equal(t, "encoding", encoder("Encoding"), "JPEG")
	again := r.play(t, testkit.ReaderOptions{})
	again.AwaitVideo(t, 3)
	testkit.Equal(t, "payload type", again.Packets(video)[0].PayloadType, 26)
}

func TestLosingTheMetadataNeverInterruptsVideo(t *testing.T) {
	t.Parallel()
	camera, engine := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media}), newMockEngine(t)
	camera.Film(t, 1400, nil)
	reader := startBridge(t, engine.keys()+", source: '"+camera.URL()+"'").play(t, testkit.ReaderOptions{})
	for range 3 {
		engine.send(tampered)
		reader.AwaitValue(t, "Tamper", "IsTamper", "true")
		reader.AwaitVideo(t, 5)
		engine.hangUp()
		reader.AwaitValue(t, "Tamper", "IsTamper", "false")
	}
	reader.AwaitValue(t, "MetadataLoss", "State", "false")
	events := testkit.Events(reader.Documents()...)
	testkit.Equal(t, "MetadataLoss", strings.Join(testkit.Values(events, "MetadataLoss", "State"), " "), "false"+strings.Repeat(" true false", 3))
	testkit.Equal(t, "SignalLoss", testkit.Values(events, "SignalLoss", "State"), []string{"false"})
	checkContinuous(t, reader)
	for i, packets := 1, reader.Packets(video); i < len(packets); i++ {
		if step := packets[i].Timestamp - packets[i-1].Timestamp; step != 0 && step != 3600 {
			t.Fatalf("the video steps by %d", step)
		}
	}
}

func TestAlarmOfAConnectionThatNeverHadVideoEnds(t *testing.T) {
	t.Parallel()
	camera := testkit.NewCamera(t, testkit.Behaviour{Refusing: true})
	r := startBridge(t, "format: vcasys, source: '"+withLogin(camera.URL())+"'")
	pullPoint := subscribe(t, r.client(), "")
	pullUntil(t, pullPoint, "SignalLoss", "true")
	camera.Become(healthy)
	testkit.Eventually(t, "a connection", camera.Playing)
	camera.Send(1, &rtp.Packet{Header: rtp.Header{PayloadType: 99, Marker: true}, Payload: []byte(tag("vca", tampered))})
	pullUntil(t, pullPoint, "Tamper", "true")
	camera.Reboot(testkit.Behaviour{Refusing: true})
	pullUntil(t, pullPoint, "Tamper", "false")
}
