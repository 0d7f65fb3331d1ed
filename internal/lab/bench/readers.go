package main

import (
	"context"
	"crypto/tls"
	"encoding/binary"
	"strings"
	"sync"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/client"
)

// A tally is what the readers have received.
type tally struct {
	documents, metadataBytes int
	// lost counts the gaps in sequence numbers, and the pictures that timestamps show to be missing.
	lost int
	// delays has one for each picture.
	delays []time.Duration
	// playing counts the readers that have had a picture.
	playing int
}

// readers play the streams of a trial, and keep one tally.
type readers struct {
	trial   trial
	trust   *tls.Config
	clients []*gortsplib.Client
	pulling sync.WaitGroup

	mutex sync.Mutex
	tally tally
	// taken counts the tallies.
	taken int
	// pullFailure is why a pull point has ended.
	pullFailure error
}

func (r *readers) play(url string) error {
	reader := &gortsplib.Client{DialContext: client.DialBuffered, OnPacketsLost: func(n uint64) {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.tally.lost += int(n)
	}}
	if r.trial.udp {
		reader.Protocol = new(gortsplib.ProtocolUDP)
	}
	if r.trial.tls {
		reader.TLSConfig = r.trust.Clone()
		url = strings.Replace(url, "rtsp:", "rtsps:", 1)
	}
	if _, err := client.Connect(reader, url, r.trial.eventsOnly); err != nil {
		return err
	}
	var previous uint32
	countedIn := -1
	reader.OnPacketRTPAny(func(m *description.Media, _ format.Format, p *rtp.Packet) {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		switch {
		case m.Type != description.MediaTypeVideo:
			r.tally.metadataBytes += p.MarshalSize()
			if p.Marker {
				r.tally.documents++
			}
		case p.Marker:
			sent := time.Unix(0, int64(binary.BigEndian.Uint64(p.Payload[len(p.Payload)-8:])))
			r.tally.delays = append(r.tally.delays, time.Since(sent))
			if previous != 0 {
				r.tally.lost += max(int(p.Timestamp-previous)*r.trial.load.frameRate/90000-1, 0)
			}
			previous = p.Timestamp
			if countedIn != r.taken {
				countedIn = r.taken
				r.tally.playing++
			}
		}
	})
	r.clients = append(r.clients, reader)
	_, err := reader.Play(nil)
	return err
}

// pull keeps a PullMessages waiting at a camera until ctx ends.
func (r *readers) pull(ctx context.Context, device string) error {
	subscription, err := client.New(device, "", "").Subscribe(ctx, "")
	if err != nil {
		return err
	}
	r.pulling.Go(func() {
		defer subscription.Close()
		var err error
		for err == nil {
			_, err = subscription.Pull(ctx)
		}
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.pullFailure = err
	})
	return nil
}

// take returns the tally, and starts a new one.
func (r *readers) take() (tally, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	taken := r.tally
	r.tally = tally{}
	r.taken++
	return taken, r.pullFailure
}

// close must follow the end of the pull points' context.
func (r *readers) close() {
	for _, reader := range r.clients {
		reader.Close()
	}
	r.pulling.Wait()
}
