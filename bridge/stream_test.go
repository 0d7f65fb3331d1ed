package bridge

import (
	"bytes"
	"fmt"
	"math"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/ntp"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// videoTimes returns the time that RTCP gives each video packet.
func videoTimes(reader *testkit.Reader) (times []time.Time) {
	for _, report := range reader.Reports(video) {
		for _, p := range reader.Packets(video) {
			times = append(times, ntp.Decode(report.NTPTime).Add(time.Duration(int32(p.Timestamp-report.RTPTime))*time.Second/90000))
		}
	}
	return times
}

func TestSimulatedCameras(t *testing.T) {
	t.Parallel()
	r := startYAML(t, onLoopback+withUsers+simulated(t))
	testkit.Equal(t, "cameras", len(r.Cameras), len(Formats()))
	var readers []*testkit.Reader
	for _, camera := range r.Cameras {
		readers = append(readers, testkit.Play(t, withLogin(camera.RTSP), testkit.ReaderOptions{}))
	}

	var documents [][]byte
	for i, reader := range readers {
		t.Log(r.Cameras[i].Name)
		// The road is quiet at first, so motion goes on and, at the end of the loop, off.
		reader.Await(t, reader.Await(t, 0, `"IsMotion" Value="true"`), `"IsMotion" Value="false"`)
		reader.AwaitVideo(t, 5)
		documents = append(documents, reader.Documents()...)
		checkOverTime(t, r.Cameras[i].Name, reader)
		if reader.Packets(video)[0].SSRC == reader.Packets(analytics)[0].SSRC || len(reader.Reports(analytics)) == 0 {
			t.Error("the metadata track lacks an SSRC of its own, or RTCP")
		}
	}
	if bytes.Contains([]byte(r.log.String()), []byte(`"warn"`)) {
		t.Error("the demo warns")
	}
	testkit.Validate(t, documents...)
}

func TestUtcTimeIsThatOfAVideoFrame(t *testing.T) {
	t.Parallel()
	reader := startYAML(t, onLoopback+withUsers+simulated(t, "axis")).play(t, testkit.ReaderOptions{})
	reader.AwaitVideo(t, 40)
	frames := testkit.Find(reader.Documents(), "//Frame")
	reader.AwaitVideo(t, 5)
	times := videoTimes(reader)
	for _, frame := range frames {
		at := testkit.Must(time.Parse(time.RFC3339, frame.SelectAttrValue("UtcTime", "")))
		// Documents come while the reader still waits for a key frame.
		if at.After(times[0]) && !slices.ContainsFunc(times, func(v time.Time) bool { return v.Sub(at).Abs() < 2*time.Millisecond }) {
			t.Fatalf("no video frame has the time %s", at)
		}
	}
}

// A mockEngine is an analytics engine on TCP that sends what the test tells it to.
type mockEngine struct {
	url   string
	conns chan net.Conn
	conn  net.Conn
}

func newMockEngine(t *testing.T) *mockEngine {
	t.Helper()
	listener := testkit.Listen(t)
	e := &mockEngine{url: "tcp://" + listener.Addr().String(), conns: make(chan net.Conn, 100)}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			e.conns <- conn
		}
	}()
	return e
}

// keys are those of a camera without video that reads it. It may be silent for as long as the test lasts.
func (e *mockEngine) keys() string {
	return "format: vcasys, timeout: 10m, metadata: '" + e.url + "'"
}

func (e *mockEngine) write(text string) {
	if e.conn == nil {
		e.conn = <-e.conns
	}
	testkit.Must(fmt.Fprint(e.conn, text))
}

func (e *mockEngine) hangUp() {
	e.conn.Close()
	e.conn = nil
}

func (e *mockEngine) send(content string) {
	e.write("<vca>" + content + "</vca>")
}

const (
	tampered  = "<events><event><type>tamper</type></event></events>"
	calm      = "<events/>"
	onePerson = "<objects><object><id>7</id><cls_name>Person</cls_name><bb><x>9</x><y>9</y><w>9</w><h>9</h></bb></object></objects>"
)

func counter(value int) string {
	return fmt.Sprintf("<counts><count><id>1</id><val>%d</val></count></counts>", value)
}

func TestNewReaderIsToldTheStates(t *testing.T) {
	t.Parallel()
	engine := newMockEngine(t)
	r := startBridge(t, engine.keys())
	first := r.play(t, testkit.ReaderOptions{})
	engine.send(calm)
	engine.send(tampered)
	first.AwaitValue(t, "Tamper", "IsTamper", "true")

	second := r.play(t, testkit.ReaderOptions{UDP: true})
	after := second.Await(t, 0, "IsTamper")
	for _, e := range testkit.Events(second.Documents()[0]) {
		testkit.Equal(t, e.Topic, e.Operation, "Initialized")
	}
	testkit.Equal(t, "tamper", testkit.Values(testkit.Events(second.Documents()[0]), "Tamper", "IsTamper"), []string{"true"})
	// With nothing to say, it sends empty frames.
	second.Await(t, second.Await(t, after, "<tt:Frame"), `Source="Scene"></tt:Frame>`)
}

func TestDamagedRecordCostsOnlyItself(t *testing.T) {
	t.Parallel()
	engine := newMockEngine(t)
	r := startBridge(t, engine.keys())
	reader := r.play(t, testkit.ReaderOptions{})
	engine.send(counter(1))
	engine.send("<counts>" + counter(2))
	engine.write("\x00\xFF<vca><cou")
	engine.send(counter(3))
	reader.AwaitValue(t, "Counter", "Count", "3")
	testkit.Equal(t, "counts", testkit.Values(testkit.Events(reader.Documents()...), "Counter", "Count"), []string{"1", "3"})
	r.log.Await(t, "damaged records were skipped")
}

func TestAudioPassesThroughAndMetadataPlaysAlone(t *testing.T) {
	t.Parallel()
	camera := testkit.NewCamera(t, testkit.Behaviour{
		Medias: testkit.H264Media + "m=audio 0 RTP/AVP 8\na=control:track1\nm=metadata 0 RTP/AVP 99\na=control:track2\n",
	})
	camera.Film(t, 60000, nil)
	sound := bytes.Repeat([]byte{0xD5}, 320)
	testkit.Every(t, func(n int) {
		camera.Send(1, &rtp.Packet{Header: rtp.Header{PayloadType: 8, SequenceNumber: uint16(n), Timestamp: uint32(320 * n)}, Payload: sound})
		for i, piece := range []string{"<vca><obj", onePerson[4:] + "</vca>"} {
			camera.Send(2, &rtp.Packet{Header: rtp.Header{PayloadType: 99, SequenceNumber: uint16(2*n + i), Marker: i == 1}, Payload: []byte(piece)})
		}
	})
	r := startBridge(t, "format: vcasys, source: '"+camera.URL()+"'")

	all, alone := r.play(t, testkit.ReaderOptions{UDP: true}), r.play(t, testkit.ReaderOptions{UDP: true, Only: analytics})
	alone.Await(t, 0, `ObjectId="7"`)
	all.AwaitVideo(t, 30)
	testkit.Equal(t, "audio", all.Packets(audio)[0].Payload, sound)
	testkit.Equal(t, "video for the reader of metadata", len(alone.Packets(video)), 0)

	client := r.client()
	testkit.Equal(t, "encoding", client.Call(t, "trt:GetProfiles", "").Text("AudioEncoderConfiguration/Encoding"), "G711")
	for _, operation := range []string{
		"trt:GetAudioSources", "tmd:GetAudioSources", "tr2:GetAudioEncoderConfigurations", "tr2:GetServiceCapabilities",
		"trt:GetAudioEncoderConfigurationOptions", "tr2:GetAudioEncoderConfigurationOptions", "tr2:GetAudioSourceConfigurationOptions",
	} {
		client.Call(t, operation, "")
	}
	testkit.Validate(t, r.answers.All()...)
}

func TestCameraClock(t *testing.T) {
	t.Parallel()
	path := testkit.Shared(t, "samples/vcasys/ipai_avstream_20frames.bin")
	startBridge(t, "format: vcasys, clock: camera, source: '"+path+"'").play(t, testkit.ReaderOptions{}).Await(t, 0, `UtcTime="2022-03-13T23:08:1`)
}

func TestOneFusionSourceFeedsSeveralCameras(t *testing.T) {
	t.Parallel()
	engine := newMockEngine(t)
	keys := "format: inria, picture: 100x100, metadata: '" + engine.url + "', camera_id: "
	r := startYAML(t, onLoopback+withUsers+"cameras:\n"+entry("north", keys+"1")+entry("south", keys+"2"))
	north, south := r.play(t, testkit.ReaderOptions{}), testkit.Play(t, withLogin(r.Cameras[1].RTSP), testkit.ReaderOptions{})
	engine.write(`<Cofriend><MobFrame><Mobile mobileID="5"><Blob><CameraViews>
		<Info2D camID="01" xCenter="25" yCenter="50" width="10" length="10"/><Info2D camID="02" xCenter="75" yCenter="50" width="10" length="10"/>
		</CameraViews></Blob></Mobile></MobFrame>`)
	north.Await(t, 0, `ObjectId="5"`, `left="-0.6"`)
	south.Await(t, 0, `ObjectId="5"`, `left="0.4"`)
	testkit.Equal(t, "further connections", len(engine.conns), 0)
}

func TestSimulatedBoxesAreTheFigures(t *testing.T) {
	t.Parallel()
	r := startYAML(t, onLoopback+withUsers+simulated(t, "bosch", "inria", "vcasys"))
	moment := scene.At(60)
	want := moment.Car().Box
	for _, camera := range r.Cameras {
		reader := testkit.Play(t, withLogin(camera.RTSP), testkit.ReaderOptions{Only: analytics})
		at := reader.Await(t, 0, ">Vehicle<") - 1
		box := testkit.Find(reader.Documents()[at:at+1], "//Type[text()='Vehicle']/../../Shape/BoundingBox")[0]
		pixels := func(name string, size float64) int { return int(math.Round(size * testkit.Number(box, name) / 2)) }
		testkit.Equal(t, camera.Name, [2]int{scene.Height/2 - pixels("top", scene.Height), pixels("right", scene.Width) - pixels("left", scene.Width)},
			[2]int{want.Min.Y, want.Dx()})
	}
}
