package web

import (
	"bytes"
	"context"
	"encoding/binary"
	"image"
	"image/jpeg"
	"math"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

const livePath = "/live/Front%20gate/1"

type message struct {
	seconds float64
	content []byte
}

// watchLive returns the stream of a viewer who watches while show runs on a fake clock. Kinds has a letter for each message.
func watchLive(t *testing.T, show func(*Monitor)) (kinds string, messages []message) {
	t.Helper()
	var stream []byte
	synctest.Test(t, func(t *testing.T) {
		b := &fakeBridge{}
		go func() { stream = get(t, b, livePath).Body.Bytes() }()
		synctest.Wait()
		show(&b.monitor)
		b.monitor.Close()
		synctest.Wait()
	})
	for len(stream) > 0 {
		end := 13 + binary.BigEndian.Uint32(stream[9:])
		kinds += string(stream[:1])
		messages = append(messages, message{math.Float64frombits(binary.BigEndian.Uint64(stream[1:])), stream[13:end]})
		stream = stream[end:]
	}
	return kinds, messages
}

// frameNow returns a frame as a source delivers it, and lets its 40 ms pass.
func frameNow(v *media.Video, parts [][]byte) *media.Unit {
	u := &media.Unit{Packets: testkit.Must(media.Packetize(v.Track().Codec, parts)), Time: time.Now()}
	testkit.Must(v.Prepare(u))
	time.Sleep(40 * time.Millisecond)
	return u
}

func TestLiveDocuments(t *testing.T) {
	const record = "<script>\xFF\x00"
	kinds, messages := watchLive(t, func(m *Monitor) {
		time.Sleep(1500 * time.Millisecond)
		m.Record([]byte(record))
		m.Document(eventNumbered(7), time.Now(), true)
	})
	testkit.Equal(t, "kinds", kinds, "DRD")
	testkit.Equal(t, "times", []float64{messages[0].seconds, messages[1].seconds, messages[2].seconds}, []float64{60, 61.5, 61.5})
	testkit.Equal(t, "record", string(messages[1].content), record)
	testkit.Equal(t, "document", messages[2].content, eventNumbered(7).Append(nil))
}

func TestLiveH264StartsAtAKeyFrame(t *testing.T) {
	clip := simulator.Clip()
	kinds, messages := watchLive(t, func(m *Monitor) {
		v := media.NewVideo(media.H264, nil)
		for _, frame := range clip[23:29] { // The key frame is number 25.
			m.Unit(frameNow(v, frame))
		}
	})
	// The last frame is held back until its duration is known.
	testkit.Equal(t, "kinds", kinds, "DCVVVV")
	testkit.Equal(t, "codec", string(messages[1].content), `video/mp4; codecs="avc1.42c01e"`)
	var header fmp4.Init
	testkit.Check(header.Unmarshal(bytes.NewReader(messages[2].content)))
	testkit.Equal(t, "time scale", header.Tracks[0].TimeScale, 90000)

	for i, m := range messages[3:] {
		var parts fmp4.Parts
		testkit.Check(parts.Unmarshal(m.content))
		track := parts[0].Tracks[0]
		sample := track.Samples[0]
		testkit.Equal(t, "start", track.BaseTime, uint64(60*90000+(2+i)*3600))
		testkit.Equal(t, "duration", sample.Duration, 3600)
		testkit.Equal(t, "key", !sample.IsNonSyncSample, i == 0)
		var units h264.AVCC
		testkit.Check(units.Unmarshal(sample.Payload))
		testkit.Equal(t, "the last slice", units[len(units)-1], clip[25+i][len(clip[25+i])-1])
	}
}

func TestLiveH264StartsAgainAfterALoss(t *testing.T) {
	kinds, _ := watchLive(t, func(m *Monitor) {
		v := media.NewVideo(media.H264, nil)
		for n, frame := range simulator.Clip()[:27] {
			u := frameNow(v, frame)
			u.Lost = n == 3
			m.Unit(u)
		}
	})
	testkit.Equal(t, "kinds", kinds, "D"+"CVVV"+"CVV")
}

func TestLiveShowsJPEGAndNoOtherCodec(t *testing.T) {
	var picture bytes.Buffer
	testkit.Check(jpeg.Encode(&picture, image.NewRGBA(image.Rect(0, 0, 64, 32)), nil))
	kinds, messages := watchLive(t, func(m *Monitor) {
		m.Unit(frameNow(media.NewVideo(media.H265, nil), [][]byte{testkit.Hex("2601AF01")}))
		m.Unit(frameNow(media.NewVideo(media.JPEG, nil), [][]byte{picture.Bytes()}))
	})
	testkit.Equal(t, "kinds", kinds, "DJ")
	testkit.Equal(t, "time", messages[1].seconds, 60.04)
	testkit.Equal(t, "bounds", testkit.Must(jpeg.Decode(bytes.NewReader(messages[1].content))).Bounds(), image.Rect(0, 0, 64, 32))
}

func TestLiveEndsWithItsViewer(t *testing.T) {
	for name, end := range map[string]func(leave func(), config Config){
		"who leaves":     func(leave func(), _ Config) { leave() },
		"who is removed": func(_ func(), config Config) { config.Guard.SetPolicy(access.Policy{}) },
	} {
		synctest.Test(t, func(t *testing.T) {
			b := &fakeBridge{}
			config := configFor(b)
			ctx, leave := context.WithCancel(t.Context())
			defer leave()
			go ask(ctx, config, http.MethodGet, livePath, "s3cret")
			time.Sleep(time.Hour)
			testkit.Equal(t, "watched after a quiet hour", b.monitor.watched.Load(), true)
			end(leave, config)
			synctest.Wait()
			testkit.Equal(t, "watched by a viewer "+name, b.monitor.watched.Load(), false)
		})
	}
}
