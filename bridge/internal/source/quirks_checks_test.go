package source_test

import (
	"cmp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sourcetest"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

// run reads a camera until the test ends. The channel gives its failure.
func (q *quirk) run(t *testing.T, camera *quirkyCamera) (*sourcetest.Sink, <-chan error) {
	t.Helper()
	address := testkit.Must(source.ParseAddress(camera.url, ""))
	options := source.Options{
		Video: true, Format: q.format(), Timeout: cmp.Or(q.timeout, time.Minute), UDP: q.transport == "udp", TCP: q.transport == "tcp",
	}
	sink := &sourcetest.Sink{}
	failure := make(chan error, 1)
	var running sync.WaitGroup
	running.Go(func() { failure <- source.Run(t.Context(), address, options, sink) })
	t.Cleanup(running.Wait)
	return sink, failure
}

func checkRunning(t *testing.T, failure <-chan error) {
	t.Helper()
	select {
	case err := <-failure:
		t.Fatalf("the source has failed: %v", err)
	default:
	}
}

func isAudio(u media.Unit) bool {
	return u.Track.Codec == media.Audio
}

// playable returns the video so far, from the first frame at which a reader could start.
func playable(sink *sourcetest.Sink) []media.Unit {
	units := sink.SoFar().Units
	for len(units) > 0 && (isAudio(units[0]) || !source.IsEntry(&units[0])) {
		units = units[1:]
	}
	return slices.DeleteFunc(slices.Clone(units), isAudio)
}

func awaitVideo(t *testing.T, sink *sourcetest.Sink, failure <-chan error, count int) []media.Unit {
	t.Helper()
	testkit.Eventually(t, "pictures", func() bool {
		checkRunning(t, failure)
		return len(playable(sink)) >= count
	})
	return playable(sink)[:count]
}

// asSent numbers and stamps the packets of frames, as the RTSP server does.
func asSent(t *testing.T, units []media.Unit) (pictures [][]*rtp.Packet) {
	t.Helper()
	var sequence uint16
	for i, u := range units {
		if i > 0 && u.Lost {
			t.Errorf("frame %d is said to follow a loss", i)
		}
		var packets []*rtp.Packet
		for j, packet := range u.Packets {
			testkit.Equal(t, "the marker", packet.Marker, j == len(u.Packets)-1)
			sent := *packet
			sent.SequenceNumber = sequence
			sent.Timestamp = u.Timestamp
			packets = append(packets, &sent)
			sequence++
		}
		pictures = append(pictures, packets)
	}
	return pictures
}

func isAnswered(t *testing.T, camera *quirkyCamera, _ *sourcetest.Sink) {
	t.Helper()
	testkit.Eventually(t, "answers", func() bool { return camera.Answers.Load() >= 3 })
}

func hasAudio(t *testing.T, camera *quirkyCamera, sink *sourcetest.Sink) {
	t.Helper()
	testkit.Eventually(t, "audio", func() bool { return slices.ContainsFunc(sink.SoFar().Units, isAudio) })
	got := sink.SoFar()
	first := got.Units[slices.IndexFunc(got.Units, isAudio)]
	testkit.Equal(t, "audio", first.Packets[0].Payload, filler(0, 320))
	testkit.Equal(t, "its payload type", first.Track.Format.PayloadType(), camera.quirk.Load().audio)
	testkit.Equal(t, "it was announced", slices.Equal(got.Connections, []*media.Track{first.Track}), true)
}

func lastTrack(sink *sourcetest.Sink) *media.Track {
	units := playable(sink)
	return units[len(units)-1].Track
}

func hasShortSDP(t *testing.T, _ *quirkyCamera, sink *sourcetest.Sink) {
	t.Helper()
	track := lastTrack(sink)
	testkit.Equal(t, "parameter sets", track.Parameters, madeUpNALs(track.Codec, 0)[:film{codec: track.Codec}.setCount()])
}

func isWide(t *testing.T, _ *quirkyCamera, sink *sourcetest.Sink) {
	t.Helper()
	track := lastTrack(sink)
	testkit.Equal(t, "size", [2]int{track.Width, track.Height}, [2]int{2560, 32})
}

func notices(text string) func(*testing.T, *quirkyCamera, *sourcetest.Sink) {
	return func(t *testing.T, _ *quirkyCamera, sink *sourcetest.Sink) {
		t.Helper()
		got := strings.Join(sink.SoFar().Notices, "\n")
		if !strings.Contains(got, text) {
			t.Errorf("the notices %q lack %q", got, text)
		}
	}
}
