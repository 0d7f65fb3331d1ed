package live

import (
	"context"
	"math"
	"net"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
	_ "time/tzdata"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/listen/listentest"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/bosch"
)

const (
	day = 24 * time.Hour
	// wrapPeriod is that of timestamps at 90 kHz.
	wrapPeriod = (1 << 32) * time.Second / 90000
)

// A site is one camera, from its packets to a recorder's RTSP session, on a fake clock that
// starts with the year 2000. It sleeps between visits, as 400 days of signs of life would take minutes.
type site struct {
	t      *testing.T
	log    testkit.Buffer
	port   listentest.Listener
	camera *Camera
	sender boschCamera
	// systemAhead is the system's clock less the true time.
	systemAhead atomic.Int64
	// latestSystem is the most that it has shown at a frame.
	latestSystem time.Time

	// What the recorder remembers of all visits.
	last     *recording
	lastTime time.Time
	ended    map[int]bool
	states   map[string]string
	// count is what the line must have counted since the reset of countDay.
	count    int
	countDay string
}

// A visit is six seconds of activity, and the quiet after it.
type visit struct {
	// step is by how much the system's clock is set at the stepFrame.
	step time.Duration
	// padding is the number of packets that are added to each picture.
	padding int
}

func newSite(t *testing.T, keys string, metadataOffset uint32) *site {
	t.Helper()
	s := &site{t: t, port: listentest.NewListener(), ended: make(map[int]bool, 5000), states: map[string]string{}}
	s.sender = boschCamera{zone: testkit.Must(time.LoadLocation("Europe/Berlin")), wrap: time.Now(), taken: time.Now(), metadataOffset: metadataOffset}
	s.sender.sequences = [2]uint16{math.MaxUint16 - 100, math.MaxUint16 - turnFrame}
	guard := access.NewGuard(access.Policy{Anonymous: true}, zerolog.Nop())
	server := testkit.Must(onvifout.NewServer(virtual.ServerConfig{RTSP: ":554", Guard: guard, Listen: func(address string) (net.Listener, error) {
		if address == ":554" {
			return s.port, nil
		}
		return listentest.NewListener(), nil
	}}))
	t.Cleanup(server.Close)

	around := Surroundings{Server: server, Guard: guard, Log: zerolog.New(&s.log), Clock: s.systemTime}
	around.Connections = NewConnections(func(ctx context.Context, _ source.Address, options source.Options, sink source.Sink) error {
		s.sender.connect(options, sink)
		<-ctx.Done()
		return ctx.Err()
	})
	yaml := "anonymous: true\ncameras: [{name: cam, onvif: ':1', format: bosch, source: 'rtsp://192.0.2.1/', timezone: Europe/Berlin, " +
		"rules: {2: {name: Bell, type: alarm}}, " + keys + "}]"
	entry := testkit.Must(config.Parse("test", []byte(yaml), []vendorin.Format{bosch.Format()})).Cameras[0]
	s.camera = testkit.Must(Start(entry, bosch.Format(), around, Handover{}))
	t.Cleanup(func() { s.camera.Stop().Legacy.ClosePort() })
	testkit.Check(s.camera.EditRules(func([]rules.Rule) ([]rules.Rule, error) {
		// The walker crosses it after the turnFrame.
		line := []rules.Point{{X: 0.6, Y: 0}, {X: 0.6, Y: 1}}
		return []rules.Rule{{Name: "Gate", Type: rules.LineCounting, Segments: [][]rules.Point{line}, ResetTimes: []rules.TimeOfDay{3 * 3600}}}, nil
	}))
	synctest.Wait()
	s.sender.sendPicture(0)
	s.sender.sendPicture(0)
	return s
}

func (s *site) systemTime(t time.Time) time.Time {
	return t.Add(time.Duration(s.systemAhead.Load()))
}

// visitAt plays and checks a visit whose turnFrame is at the given time.
func (s *site) visitAt(turn time.Time, v visit) {
	a := s.camera.analytics
	a.run(func() { a.timer.Stop() })
	time.Sleep(time.Until(turn) - turnFrame*frameInterval - time.Second)
	// The source has not been silent, only the test.
	a.run(func() { a.silence.reset() })
	a.run(a.keepTime)
	r := record(s.t, s.port.Dial(), "rtsp://127.0.0.1:8000/cam")
	time.Sleep(time.Second)

	var sent []sentFrame
	for frame := range visitFrames {
		synctest.Wait() // A timer of the same instant goes first.
		if frame == stepFrame {
			s.systemAhead.Add(int64(v.step))
		}
		taken := time.Now()
		s.sender.taken = taken
		if frame > 0 {
			time.Sleep(transit)
		}
		system := s.systemTime(taken)
		if system.After(s.latestSystem) {
			s.latestSystem = system
		}
		sent = append(sent, sentFrame{instant: taken, arrival: time.Now(), system: system, latestSystem: s.latestSystem})
		s.sender.sendPicture(v.padding)
		s.sender.sendRecord(frame)
		time.Sleep(time.Until(taken.Add(frameInterval)))
	}
	time.Sleep(4 * time.Second)
	r.stop()
	synctest.Wait()
	s.check(r, sent)
	s.last = r
	if s.t.Failed() {
		s.t.Fatalf("in the visit of %v, with %+v", turn.UTC(), v)
	}
}

func heapInUse() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // The second empties the pools.
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func (s *site) passWraps() {
	s.visitAt(time.Now().Add(day), visit{})
	s.visitAt(s.sender.wrap.Add(10*wrapPeriod).Truncate(time.Millisecond), visit{padding: 1100})
	testkit.Equal(s.t, "the sequence numbers that go out have wrapped", s.last.video.packets > math.MaxUint16, true)
	s.visitAt(s.last.video.nextWrap(time.Now().Add(10*day)), visit{})
	testkit.Equal(s.t, "the video's timestamps have wrapped", s.last.video.wraps, true)
	s.visitAt(s.last.metadata.nextWrap(time.Now().Add(10*day)), visit{})
	testkit.Equal(s.t, "the metadata's timestamps have wrapped", s.last.metadata.wraps, true)
}

func (s *site) passYear() {
	start := time.Now()
	s.passWraps()
	// Summer time begins as the count is reset.
	s.visitAt(time.Date(2000, 3, 26, 1, 0, 0, 0, time.UTC), visit{})
	for _, step := range []time.Duration{time.Hour, -time.Hour, -2500 * time.Millisecond, 2500 * time.Millisecond, 30 * day, -30 * day} {
		s.visitAt(time.Now().Add(3*day), visit{step: step})
	}
	testkit.Equal(s.t, "a step back is logged", s.logged("the system's clock was set back by 1h0m0s"), !s.camera.keys.CameraClock)
	// The camera's ids pass what an ObjectId holds, and then wrap.
	for _, id := range []uint32{math.MaxInt32 - turnFrame, math.MaxUint32 - turnFrame} {
		s.sender.nextID = id
		s.visitAt(time.Now().Add(40*day), visit{})
	}
	// The hour that comes twice begins, begins again, and ends as the count is reset.
	for hour := range 3 {
		s.visitAt(time.Date(2000, 10, 29, hour, 0, 0, 0, time.UTC), visit{})
	}

	// By now more tracks have ended than the scene remembers.
	s.visitAt(time.Now().Add(day), visit{})
	heap, goroutines := heapInUse(), runtime.NumGoroutine()
	for time.Since(start) < 400*day {
		s.visitAt(time.Now().Add(7*day), visit{})
	}
	if grown := heapInUse() - heap; grown > 64<<10 || runtime.NumGoroutine() > goroutines {
		s.t.Errorf("the heap has grown by %d bytes, and the goroutines from %d to %d", grown, goroutines, runtime.NumGoroutine())
	}
	counts := s.camera.Status("").Counts
	testkit.Equal(s.t, "damaged, dropped and restarts", []uint64{counts.Damaged, counts.Dropped, counts.Restarts}, []uint64{0, 0, 0})
}

func TestFourHundredDays(t *testing.T) {
	for _, c := range []struct {
		keys string
		// With an offset, only RTCP relates the metadata to the video.
		metadataOffset uint32
	}{{"clock: bridge", 0}, {"clock: camera", 0}, {"max_rate: 4", 1 << 30}} {
		t.Run(c.keys, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { newSite(t, c.keys, c.metadataOffset).passYear() })
		})
	}
}
