package source

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/rtptrack"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sdp"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

// A watchedCamera sends H.264 straight to a videoWatch, at 25 frames a second on a fake clock.
type watchedCamera struct {
	track   *rtptrack.Track
	header  rtp.Header
	failure error
}

// send leaves a gap in the sequence for a nil payload.
func (c *watchedCamera) send(payloads [][]byte) {
	c.header.Timestamp += 3600
	for i, payload := range payloads {
		c.header.SequenceNumber++
		c.header.Marker = i == len(payloads)-1
		if payload != nil {
			c.track.Receive(&rtp.Packet{Header: c.header, Payload: payload}, time.Now)
		}
	}
	time.Sleep(40 * time.Millisecond)
}

// film sends frames for a time, or until the source fails, and returns how long that took.
func (c *watchedCamera) film(limit time.Duration, key, predicted [][]byte) time.Duration {
	start := time.Now()
	for frame := 0; time.Since(start) < limit && c.failure == nil; frame++ {
		if frame%10 == 0 {
			c.send(key)
		} else {
			c.send(predicted)
		}
	}
	return time.Since(start)
}

func TestWhenVideoThatWasGoodFails(t *testing.T) {
	first := testkit.Hex("7C85 88")
	middle := append(testkit.Hex("7C05"), bytes.Repeat([]byte{1}, 60000)...)
	last := testkit.Hex("7C45 01")
	sets := simulator.Clip()[0][:2]
	key := slices.Concat(sets, [][]byte{first, last})
	damagedKey := slices.Concat(sets, [][]byte{first, nil, last})
	predicted := [][]byte{testkit.Hex("41 9A")}
	oversize := slices.Concat([][]byte{testkit.Hex("5C81 9A")}, slices.Repeat([][]byte{middle}, media.MaxPictureSize/60000+1), [][]byte{last})

	const timeout = 500 * time.Millisecond
	for name, c := range map[string]struct {
		key, predicted [][]byte
		// lasts is for how long the camera sends these. If it names no cause, the source must survive that.
		lasts time.Duration
		cause string
	}{
		"every key frame is damaged": {damagedKey, predicted, time.Minute, "packets were lost"},
		"one key frame is damaged":   {damagedKey, predicted, 400 * time.Millisecond, ""},
		"every picture is too large": {oversize, oversize, time.Second, "larger than the limit"},
		"one picture is too large":   {oversize, oversize, 40 * time.Millisecond, ""},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				camera := &watchedCamera{}
				options := Options{Video: true, Timeout: timeout}
				watch := newVideoWatch(Discard{}, Address{}, options, func(err error) { camera.failure = err })
				defer watch.stop()
				tracks := rtptrack.Set{Receiver: &delivery.Receiver{Options: options, Sink: watch}}
				announced := sdp.Parse([]byte(testkit.H264Media)).Medias[0]
				camera.track = tracks.AddTrack(announced.Type, announced.Formats[0])

				camera.film(time.Second, key, predicted)
				took := camera.film(c.lasts, c.key, c.predicted)
				if c.cause == "" {
					camera.film(time.Minute, key, predicted)
					testkit.Equal(t, "failure", fmt.Sprint(camera.failure), "<nil>")
					return
				}
				testkit.Fails(t, camera.failure, c.cause)
				testkit.Equal(t, "it is ErrUnusable", errors.Is(camera.failure, ErrUnusable), true)
				// The frame at 520 ms is the first after the timeout, and lasts 40 ms.
				testkit.Equal(t, "the time to the failure", took, 560*time.Millisecond)
			})
		})
	}
}
