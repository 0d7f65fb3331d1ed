package bridge

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/url"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph264"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

// playAndStall returns a reader that has had some video, and reads no more until resume is called.
func (r *running) playAndStall(t *testing.T) (reader *testkit.Reader, resume func()) {
	t.Helper()
	var stalling atomic.Bool
	resumed := make(chan struct{})
	reader = r.play(t, testkit.ReaderOptions{Before: func() {
		if stalling.Load() {
			<-resumed
		}
	}})
	reader.AwaitVideo(t, 1)
	stalling.Store(true)
	resume = sync.OnceFunc(func() { close(resumed) })
	t.Cleanup(resume)
	return reader, resume
}

// countOn checks that the counts in some XML go on from last, and returns the new last.
func countOn(t *testing.T, last int, xml []byte) int {
	t.Helper()
	for _, piece := range bytes.Split(xml, []byte(`Name="Count" Value="`))[1:] {
		last++
		if string(piece[:bytes.IndexByte(piece, '"')]) != strconv.Itoa(last) {
			t.Fatalf("event %d is %.10s", last, piece)
		}
	}
	return last
}

// Package rtsp has the same check with 100,000 events, without the cost of SOAP.
func TestEveryEventOnceAndInOrderBesideStalledClients(t *testing.T) {
	t.Parallel()
	const total, inRecord, ahead = 9000, 50, 2000
	camera, engine := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media}), newMockEngine(t)
	camera.Film(t, 1400, nil)
	r := startBridge(t, engine.keys()+", source: '"+camera.URL()+"'")
	client := r.client()
	client.Answers = nil
	r.playAndStall(t)
	stalledPullPoint := subscribe(t, client, "")
	reader, pullPoint := r.play(t, testkit.ReaderOptions{}), subscribe(t, client, "")

	// The source keeps ahead of the healthy clients, but by less than their queues hold.
	sent, pulled, streamed, documents := 0, 0, 0, 0
	for pulled < total || streamed < total {
		for sent < min(total, min(pulled, streamed)+ahead) {
			var counts strings.Builder
			for id := range inRecord {
				sent++
				fmt.Fprintf(&counts, "<count><id>%d</id><val>%d</val></count>", id, sent)
			}
			engine.send(tag("counts", counts.String()))
		}
		if pulled < sent {
			pulled = countOn(t, pulled, pullPoint.Call(t, "tev:PullMessages", tag("Timeout", "PT10S")+tag("MessageLimit", "1000")).Body)
		}
		testkit.Eventually(t, "the stream", func() bool {
			for _, document := range reader.Documents()[documents:] {
				streamed = countOn(t, streamed, document)
				documents++
			}
			return streamed >= pulled
		})
	}
	checkContinuous(t, reader)

	last := testkit.Event{}
	for last.Operation != "Initialized" || last.Data["Count"] != strconv.Itoa(total) {
		events := testkit.Events(stalledPullPoint.Call(t, "tev:PullMessages", tag("Timeout", "PT1S")+tag("MessageLimit", "1000")).Body)
		if len(events) == 0 {
			t.Fatalf("the stalled subscriber is told last: %v", last)
		}
		last = events[len(events)-1]
	}
	status := r.service.Status("").Cameras[0]
	testkit.Equal(t, "its losses are counted", status.Counts.LostEvents > total/2, true)
	r.log.Await(t, "a subscriber is too slow")
}

// It is not parallel, as the reader must resume before the bridge gives it up.
func TestStalledReaderLosesWholeFramesAndGetsTheStates(t *testing.T) {
	const pictureSize = 100_000
	camera, engine := testkit.NewCamera(t, testkit.Behaviour{Medias: testkit.H264Media}), newMockEngine(t)
	camera.Film(t, 1400, func(_ int, units [][]byte) [][]byte {
		last := units[len(units)-1]
		return append(slices.Clone(units[:len(units)-1]), slices.Concat(last, bytes.Repeat([]byte{0x55}, pictureSize-len(last))))
	})
	r := startBridge(t, engine.keys()+", track_timeout: 1m, source: '"+camera.URL()+"'")
	steady := r.play(t, testkit.ReaderOptions{})
	stalled, resume := r.playAndStall(t)

	// The object stands until the next list, and makes each counter's document 1 MB.
	// Thirty of them are more than the reader's queue and the system's buffers hold.
	flags := tag("flags", strings.Repeat("x", 1<<20))
	engine.send(tag("objects", strings.Replace(onePerson[9:len(onePerson)-10], "<bb>", flags+"<bb>", 1)))
	seen := 0
	for n := range 30 {
		engine.send(counter(n))
		seen = steady.Await(t, seen, `Name="Count" Value="`+strconv.Itoa(n), "xxxxxxxx")
	}
	engine.send("<objects/>" + tampered)
	steady.Await(t, seen, `"IsTamper" Value="true"`)
	steady.AwaitVideo(t, 500)
	status := r.service.Status("").Cameras[0]
	testkit.Equal(t, "status", []string{string(status.Health), status.LastError},
		[]string{"degraded", "a reader is too slow, and has lost frames: admin at 127.0.0.1"})
	resume()

	at := stalled.Await(t, 0, `"IsTamper" Value="true"`, `"Count" Value="29"`)
	var operations []string
	for _, e := range testkit.Events(stalled.Documents()[at-1]) {
		if e.Data["Count"] == "29" {
			operations = append(operations, e.Operation)
		}
	}
	testkit.Equal(t, "the last change, and then the state", operations, []string{"Changed", "Initialized"})
	stalled.AwaitVideo(t, 500)
	checkContinuous(t, steady)
	checkContinuous(t, stalled)
	for _, document := range stalled.Documents() {
		if bytes.LastIndex(document, []byte("<?xml")) != 0 || !bytes.HasSuffix(document, []byte("</tt:MetadataStream>")) {
			t.Fatalf("half a document: %.100s", document)
		}
	}

	decoder, gaps, previous := &rtph264.Decoder{PacketizationMode: 1}, 0, stalled.Packets(video)[0].Timestamp
	testkit.Check(decoder.Init())
	for _, p := range stalled.Packets(video) {
		if units, _ := decoder.Decode(p); p.Marker {
			picture, afterGap := units[len(units)-1], p.Timestamp-previous > 3600*3/2
			if len(picture) != pictureSize || afterGap && picture[0]&0x1F != 5 {
				t.Fatalf("a picture of %d bytes and type %d follows after %d", len(picture), picture[0]&0x1F, p.Timestamp-previous)
			}
			previous = p.Timestamp
			if afterGap {
				gaps++
			}
		}
	}
	testkit.Equal(t, "frames were lost", gaps > 0 && r.service.Status("").Cameras[0].Counts.Dropped > 0, true)
}

// A footprint is what the process holds.
type footprint struct {
	goroutines, descriptors, heap int
}

func measureFootprint() footprint {
	runtime.GC()
	runtime.GC() // Pools last for two.
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	descriptors, _ := os.ReadDir("/dev/fd") // Windows has none to count.
	return footprint{runtime.NumGoroutine(), len(descriptors), int(memory.HeapAlloc)}
}

// hangingUp ends a source as soon as it has answered.
type hangingUp struct {
	source.Discard
	hangUp func()
}

func (s hangingUp) Connected(*media.Track) { s.hangUp() }

// It is not parallel, as it counts what the whole process holds.
func TestAThousandRoundsOfConnectingAndDropping(t *testing.T) {
	camera := testkit.NewCamera(t, healthy)
	alarm(t, camera, &atomic.Bool{})
	r := startBridge(t, "format: vcasys, source: '"+withLogin(camera.URL())+"'")
	client, address := r.client(), testkit.Must(source.ParseAddress(withLogin(camera.URL()), ""))
	client.Answers = nil
	clients := map[string]func(round int){
		"reader": func(n int) {
			testkit.Must(testkit.TryPlay(r.stream(), testkit.ReaderOptions{UDP: n%3 == 1, Tunnel: n%3 == 2})).Close()
		},
		"subscriber": func(int) { subscribe(t, client, "").Call(t, "wsnt:Unsubscribe", "") },
		"half a request": func(n int) {
			for _, to := range [...]string{r.Cameras[0].RTSP, r.Cameras[0].ONVIF} {
				conn := testkit.Must(net.Dial("tcp", testkit.Must(url.Parse(to)).Host))
				fmt.Fprint(conn, [...]string{"", "OPTIONS rtsp://", "POST /onvif/device_service HTTP/1.1\r\nHost: x\r\nContent-Length: 99\r\n\r\n<"}[n%3])
				conn.Close()
			}
		},
		"source": func(n int) {
			ctx, cancel := context.WithCancel(t.Context())
			testkit.Fails(t, source.Run(ctx, address, source.Options{Video: true, UDP: n%2 == 0}, hangingUp{hangUp: cancel}), "canceled")
		},
	}
	// In each round the four clients come at once.
	rounds := func(count int) {
		for n := 0; n < count && !t.Failed(); n++ {
			var round sync.WaitGroup
			for _, visit := range clients {
				round.Go(func() { visit(n) })
			}
			round.Wait()
		}
	}
	rounds(30)
	before := measureFootprint()
	rounds(1000)
	defer func() {
		t.Logf("before %+v, after %+v, of which %d are the log", before, measureFootprint(), len(r.log.String()))
	}()
	testkit.Eventually(t, "the process to hold no more than before", func() bool {
		now := measureFootprint()
		// The used nonces of the last minutes are remembered, and so is the test's log.
		return now.goroutines <= before.goroutines && now.descriptors <= before.descriptors && now.heap < before.heap+500_000+2*len(r.log.String())
	})
}
