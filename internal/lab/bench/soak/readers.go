package soak

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/client"
)

// play reads all of a camera's tracks until ctx or the session ends, and calls onPicture for each picture.
func play(ctx context.Context, c *camera, reader *gortsplib.Client, onPicture func()) error {
	reader.ReadTimeout = 2 * patience
	if reader.OnPacketsLost == nil {
		reader.OnPacketsLost = func(uint64) {} // UDP may lose some on a busy machine.
	}
	if _, err := client.Connect(reader, withLogin(c.addresses.RTSP, viewer), false); err != nil {
		return err
	}
	defer reader.Close()
	reader.OnPacketRTPAny(func(m *description.Media, _ format.Format, p *rtp.Packet) {
		if m.Type == description.MediaTypeVideo && p.Marker {
			onPicture()
		}
	})
	if _, err := reader.Play(nil); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, reader.Close)()
	err := reader.Wait()
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// record is a camera's steady reader. Only a restart may end its session.
func (s *soak) record(ctx context.Context, c *camera) {
	for {
		// A session that does not start is no fault here. If none does, the camera does not come to rest.
		var restartsAtLastPicture atomic.Int64
		restartsAtLastPicture.Store(-1)
		reader := &gortsplib.Client{DialContext: client.DialBuffered, OnPacketsLost: func(n uint64) {
			s.journal.fault(c, "the steady reader has lost %d packets", n)
		}}
		err := play(ctx, c, reader, func() {
			c.pictures.Add(1)
			restartsAtLastPicture.Store(c.restarts.Load())
		})
		before := restartsAtLastPicture.Load()
		if err != nil && before%2 == 0 && before == c.restarts.Load() {
			s.journal.fault(c, "the steady reader's session has ended: %v", err)
		}
		if !sleep(ctx, time.Second) {
			return
		}
	}
}

// read stays for the given time after its first picture, or until ctx ends.
func read(ctx context.Context, c *camera, overUDP bool, length time.Duration) error {
	reader := &gortsplib.Client{}
	if overUDP {
		reader.Protocol = new(gortsplib.ProtocolUDP)
	}
	reading, cancel := context.WithCancel(ctx)
	defer cancel()
	end := time.AfterFunc(patience, cancel)
	defer end.Stop()
	var hasPicture atomic.Bool
	err := play(reading, c, reader, func() {
		if !hasPicture.Swap(true) {
			end.Reset(length)
		}
	})
	if err == nil && !hasPicture.Load() && ctx.Err() == nil {
		return errors.New("no picture has come")
	}
	return err
}

// stall stops reading at its first picture, and then reads on for a moment. The bridge may have hung up by then.
func stall(ctx context.Context, c *camera, length time.Duration) error {
	reading, cancel := context.WithTimeout(ctx, length+5*time.Second)
	defer cancel()
	var hasStalled atomic.Bool
	err := play(reading, c, &gortsplib.Client{DialContext: dialWithSmallBuffer}, func() {
		if !hasStalled.Swap(true) {
			sleep(reading, length)
		}
	})
	if hasStalled.Load() {
		return nil
	}
	return err
}

// dialWithSmallBuffer makes a stall reach the bridge sooner.
func dialWithSmallBuffer(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return conn, conn.(*net.TCPConn).SetReadBuffer(16 << 10)
}
