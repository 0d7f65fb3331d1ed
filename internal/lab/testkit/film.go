package testkit

import (
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph264"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
)

// H264Media is the SDP of a camera whose parameter sets come in band.
const H264Media = "m=video 0 RTP/AVP 96\na=rtpmap:96 H264/90000\na=fmtp:96 packetization-mode=1\na=control:track0\n"

// Every calls step at 25 frames a second, until stop is called or the test ends.
func Every(tb testing.TB, step func(frame int)) (stop func()) {
	tb.Helper()
	done := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		ticker := time.NewTicker(40 * time.Millisecond)
		defer ticker.Stop()
		for frame := 0; ; frame++ {
			step(frame)
			select {
			case <-ticker.C:
			case <-done:
				return
			}
		}
	})
	stop = sync.OnceFunc(func() {
		close(done)
		running.Wait()
	})
	tb.Cleanup(stop)
	return stop
}

// Film sends H.264 on track 0 with a clock of its own. Edit, if set, chooses
// the NAL units of each frame, and is given those of the simulator's clip.
func (c *Camera) Film(tb testing.TB, payloadSize int, edit func(frame int, units [][]byte) [][]byte) (stop func()) {
	tb.Helper()
	encoder := &rtph264.Encoder{PayloadType: 96, PacketizationMode: 1, PayloadMaxSize: payloadSize}
	Check(encoder.Init())
	origin := rand.Uint32()
	return Every(tb, func(frame int) {
		units := simulator.Clip()[frame%len(simulator.Clip())]
		if edit != nil {
			units = edit(frame, units)
		}
		c.Send(0, Stamp(Must(encoder.Encode(units)), origin+uint32(frame)*3600)...)
	})
}

// Stamp gives packets a timestamp.
func Stamp(packets []*rtp.Packet, timestamp uint32) []*rtp.Packet {
	for _, packet := range packets {
		packet.Timestamp = timestamp
	}
	return packets
}
