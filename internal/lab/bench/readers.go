package main

import (
	"context"
	"encoding/binary"
	"net"
	"sync"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/socket"
)

// connect sets up every track of a stream, over TCP.
func connect(url string, adjust ...func(*gortsplib.Client)) (*gortsplib.Client, *description.Session, error) {
	location, err := base.ParseURL(url)
	if err != nil {
		return nil, nil, err
	}
	client := &gortsplib.Client{Scheme: location.Scheme, Host: location.Host, Protocol: new(gortsplib.ProtocolTCP)}
	for _, change := range adjust {
		change(client)
	}
	if err := client.Start(); err != nil {
		return nil, nil, err
	}
	offer, _, err := client.Describe(location)
	if err == nil {
		err = client.SetupAll(offer.BaseURL, offer.Medias)
	}
	if err != nil {
		client.Close()
	}
	return client, offer, err
}

// A tally is what the readers have received.
type tally struct {
	packets, documents int
	// lost counts the gaps in sequence numbers, and the pictures that timestamps show to be missing.
	lost   int
	delays []time.Duration
}

// readers play streams, and keep one tally.
type readers struct {
	clients []*gortsplib.Client
	mutex   sync.Mutex
	tally   tally
}

func (r *readers) play(url string, frameRate int) error {
	client, _, err := connect(url, func(c *gortsplib.Client) {
		c.DialContext = dialBuffered
		c.OnPacketsLost = func(n uint64) {
			r.mutex.Lock()
			defer r.mutex.Unlock()
			r.tally.lost += int(n)
		}
	})
	if err != nil {
		return err
	}
	var previous uint32
	client.OnPacketRTPAny(func(m *description.Media, _ format.Format, p *rtp.Packet) {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.tally.packets++
		switch {
		case !p.Marker:
		case m.Type == description.MediaTypeVideo:
			sent := time.Unix(0, int64(binary.BigEndian.Uint64(p.Payload[len(p.Payload)-8:])))
			r.tally.delays = append(r.tally.delays, time.Since(sent))
			if previous != 0 {
				r.tally.lost += max(int(p.Timestamp-previous)*frameRate/90000-1, 0)
			}
			previous = p.Timestamp
		default:
			r.tally.documents++
		}
	})
	r.clients = append(r.clients, client)
	_, err = client.Play(nil)
	return err
}

// take returns the tally, and starts a new one.
func (r *readers) take() tally {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	taken := r.tally
	r.tally = tally{}
	return taken
}

func (r *readers) close() {
	for _, client := range r.clients {
		client.Close()
	}
}

// dialBuffered keeps the readers cheap, so that they leave the cores to what is measured.
func dialBuffered(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	return socket.Buffered(conn), err
}
