package rtsp

import (
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

var inside = &metadata.Topic{Name: "tns1:RuleEngine/FieldDetector/ObjectsInside", Property: true}

func state(rule string, operation metadata.Operation) metadata.Event {
	return metadata.Event{Topic: inside, Operation: operation, Source: []metadata.Item{{Name: "Rule", Value: rule}}}
}

// join adds a reader of one track, whose payloads go to a buffer once it is started.
func join(s *Stream, slot Slot) (*reader, *testkit.Buffer) {
	o := testkit.Must(s.describeAt(location{}))
	var senders [slotCount]*rtpSender
	senders[slot] = newSender(slot, o.medias[min(int(slot), 1)].Formats[0], 1)
	payloads := &testkit.Buffer{}
	r := s.newReader("the reader", senders, datagramOutput(func(channel byte, packet []byte) error {
		if channel%2 == 0 {
			testkit.Must(payloads.Write(packet[12:]))
		}
		return nil
	}), func() {})
	testkit.Check(s.join(&playback{profile: "main", senders: senders, reader: r, end: func() {}}))
	return r, payloads
}

func TestReaderStartsAtAKeyFrame(t *testing.T) {
	for name, c := range map[string]struct {
		keyEvery int
		want     string
	}{
		"40 s apart": {40, "K"},
		"never":      {1000, "p"},
	} {
		synctest.Test(t, func(t *testing.T) {
			s := newStream("a", zerolog.Nop())
			r, payloads := join(s, MainVideo)
			r.start()
			for second := 1; second < 70; second++ {
				time.Sleep(time.Second)
				key := second%c.keyEvery == 0
				writeFrame(s, map[bool]string{true: "K", false: "p"}[key], key)
			}
			synctest.Wait()
			testkit.Equal(t, name, payloads.String()[:1], c.want)
		})
	}
}

func TestReaderWaitsForAKeyFrameAfterANewConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newStream("a", zerolog.Nop())
		r, payloads := join(s, MainVideo)
		r.start()
		writeFrame(s, "K", true)
		writeFrame(s, "p", false)
		s.Restart(MainVideo, nil)
		writeFrame(s, "x", false)
		writeFrame(s, "K", true)
		synctest.Wait()
		testkit.Equal(t, "frames", payloads.String(), "KpK")
	})
}

func TestStalledReaderLearnsOfWhatEndedMeanwhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newStream("a", zerolog.Nop())
		s.Publish(&metadata.Document{Events: []metadata.Event{state("ended", metadata.Initialized)}}, time.Now())
		r, payloads := join(s, Metadata)
		large := &metadata.Document{Scene: &metadata.Scene{Details: []metadata.Detail{{Text: strings.Repeat("x", 1<<20)}}}}
		for s.config.Losses.Total(loss.SlowReader) == 0 {
			s.Publish(large, time.Now())
		}
		s.Publish(&metadata.Document{Scene: &metadata.Scene{Deleted: []int{7}}, Events: []metadata.Event{state("ended", metadata.Deleted)}}, time.Now())

		r.start()
		synctest.Wait()
		s.Publish(&metadata.Document{Scene: &metadata.Scene{}}, time.Now())
		synctest.Wait()
		for _, text := range []string{`<tt:Delete ObjectId="7"/>`, `PropertyOperation="Deleted"`} {
			testkit.Equal(t, text, strings.Count(payloads.String(), text), 1)
		}
	})
}

func TestSDP(t *testing.T) {
	s := newStream("a", zerolog.Nop())
	s.config.Multicast = netip.MustParseAddrPort("239.0.1.1:5000")
	wide := frameAt(time.Now(), "", true)
	wide.Track = &media.Track{Codec: media.JPEG, Format: &format.MJPEG{}, Width: 2560, Height: 1440}
	s.WriteUnit(MainVideo, wide)

	for path, lines := range map[string][]string{
		"/a":                {"c=IN IP4 0.0.0.0", "m=video 0 RTP/AVP 26", "a=x-dimensions:2560,1440\r\nm=application 0 RTP/AVP 107"},
		"/a/main/multicast": {"c=IN IP4 239.0.1.1/16", "m=video 5000 RTP/AVP 26", "m=application 5006 RTP/AVP 107"},
	} {
		sdp := string(testkit.Must(testkit.Must(s.describeAt(parseLocation(path))).sdp()))
		for _, line := range lines {
			if !strings.Contains(sdp, "\r\n"+line+"\r\n") {
				t.Errorf("no %q in:\n%s", line, sdp)
			}
		}
	}
}
