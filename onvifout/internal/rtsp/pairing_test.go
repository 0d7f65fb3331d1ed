package rtsp

import (
	"encoding/binary"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// writes notes each write as a word, with v for a packet of video and m for one of metadata.
type writes struct {
	words []string
}

func (w *writes) send(batch []byte) error {
	var word strings.Builder
	for ; len(batch) > 0; batch = batch[4+binary.BigEndian.Uint16(batch[2:]):] {
		word.WriteString(map[byte]string{2 * byte(MainVideo): "v", 2 * byte(Metadata): "m"}[batch[1]])
	}
	w.words = append(w.words, word.String())
	return nil
}

func (w *writes) trySend(batch []byte) (accepted, finished bool) {
	return true, w.send(batch) == nil
}

func (w *writes) take() string {
	words := w.words
	w.words = nil
	return strings.Join(words, " ")
}

func joinForWrites(s *Stream, slots ...Slot) *writes {
	o := testkit.Must(s.describeAt(location{}))
	var senders [slotCount]*rtpSender
	for i, slot := range slots {
		senders[slot] = newSender(slot, o.medias[i].Formats[0], 1)
	}
	w := &writes{}
	r := s.newReader("the reader", senders, w, func() {})
	testkit.Check(s.join(&playback{profile: "main", senders: senders, reader: r, end: func() {}}))
	r.start()
	synctest.Wait()
	return w
}

// playPairs sends pictures an interval apart, each with its document after a gap.
func playPairs(s *Stream, count int, gap, interval time.Duration) {
	for range count {
		writeFrame(s, "picture", true)
		time.Sleep(gap)
		s.Publish(&metadata.Document{Time: time.Now(), Scene: &metadata.Scene{Deleted: []int{1}}}, time.Now())
		time.Sleep(interval - gap)
	}
}

func withPairedStream(t *testing.T, test func(*testing.T, *Stream)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		s := newStream("a", zerolog.Nop())
		defer s.config.Broker.Close()
		test(t, s)
	})
}

func TestAPictureWaitsOnlyForADocumentThatFollowsAtOnce(t *testing.T) {
	for name, c := range map[string]struct {
		gap, interval time.Duration
		want          string
	}{
		"at once":       {time.Millisecond, 40 * time.Millisecond, "vm vm"},
		"later":         {10 * time.Millisecond, 40 * time.Millisecond, "v m v m"},
		"a slow camera": {time.Millisecond, time.Second, "v m v m"},
	} {
		withPairedStream(t, func(t *testing.T, s *Stream) {
			both := joinForWrites(s, MainVideo, Metadata)
			playPairs(s, leastStreak, c.gap, c.interval)
			both.take()
			playPairs(s, 2, c.gap, c.interval)
			testkit.Equal(t, name, both.take(), c.want)
		})
	}
}

func TestAPictureWhoseDocumentDoesNotComeIsNotLost(t *testing.T) {
	const interval = 40 * time.Millisecond
	withPairedStream(t, func(t *testing.T, s *Stream) {
		both, video := joinForWrites(s, MainVideo, Metadata), joinForWrites(s, MainVideo)
		playPairs(s, leastStreak, 0, interval)
		both.take()
		video.take()

		writeFrame(s, "picture", true)
		testkit.Equal(t, "a reader of video alone", video.take(), "v")
		testkit.Equal(t, "before the skip", both.take(), "")
		s.SkipDocument()
		testkit.Equal(t, "after it", both.take(), "v")

		for range 3 {
			writeFrame(s, "picture", true)
			time.Sleep(interval)
		}
		testkit.Equal(t, "without documents", both.take(), "vv v")
		playPairs(s, 2*leastStreak+2, 0, interval)
		testkit.Equal(t, "pairs after twice the streak", strings.Count(both.take(), "vm"), 2)
	})
}
