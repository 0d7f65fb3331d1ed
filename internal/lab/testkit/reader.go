package testkit

import (
	"bytes"
	"compress/gzip"
	"crypto/tls"
	"io"
	"slices"
	"sync"
	"testing"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/pion/rtcp"
	"github.com/pion/rtp"
)

// ReaderOptions say how a Reader plays.
type ReaderOptions struct {
	UDP, Multicast, Tunnel bool
	// Only, if set, is the one kind of track to set up.
	Only description.MediaType
	// Before is called for each packet, and may stall the reader.
	Before func()
	TLS    *tls.Config
}

// A Reader plays a stream and keeps all of it.
type Reader struct {
	Offer *description.Session
	// Ended is closed when the session ends.
	Ended chan struct{}
	Close func()

	mutex      sync.Mutex
	packets    map[description.MediaType][]*rtp.Packet
	reports    map[description.MediaType][]*rtcp.SenderReport
	documents  [][]byte
	partial    []byte
	compressed int
}

// Play starts a Reader that lasts until the test ends.
func Play(tb testing.TB, url string, options ReaderOptions) *Reader {
	tb.Helper()
	r, err := TryPlay(url, options)
	if err != nil {
		tb.Fatalf("playing %s: %v", url, err)
	}
	tb.Cleanup(r.Close)
	return r
}

// TryPlay starts a Reader that the caller must close.
func TryPlay(url string, options ReaderOptions) (*Reader, error) {
	location := Must(base.ParseURL(url))
	client := &gortsplib.Client{
		Scheme: location.Scheme, Host: location.Host, Protocol: new(gortsplib.ProtocolTCP), TLSConfig: options.TLS,
		ReadTimeout: 2 * Patience, OnPacketsLost: func(uint64) {}, OnDecodeError: func(error) {},
	}
	switch {
	case options.UDP:
		client.Protocol = new(gortsplib.ProtocolUDP)
	case options.Multicast:
		client.Protocol = new(gortsplib.ProtocolUDPMulticast)
	case options.Tunnel:
		client.Tunnel = gortsplib.TunnelHTTP
	}
	Check(client.Start())
	r := &Reader{
		Ended: make(chan struct{}), Close: client.Close,
		packets: map[description.MediaType][]*rtp.Packet{}, reports: map[description.MediaType][]*rtcp.SenderReport{},
	}
	if err := r.start(client, location, options); err != nil {
		client.Close()
		return nil, err
	}
	go func() {
		_ = client.Wait() // How it ended is for the test to judge from what arrived.
		close(r.Ended)
	}()
	return r, nil
}

func (r *Reader) start(client *gortsplib.Client, location *base.URL, options ReaderOptions) (err error) {
	r.Offer, _, err = client.Describe(location)
	if err != nil {
		return err
	}
	for _, m := range r.Offer.Medias {
		if options.Only != "" && m.Type != options.Only {
			continue
		}
		if _, err := client.Setup(r.Offer.BaseURL, m, 0, 0); err != nil {
			return err
		}
		client.OnPacketRTP(m, m.Formats[0], func(packet *rtp.Packet) {
			if options.Before != nil {
				options.Before()
			}
			r.keep(m.Type, packet)
		})
		client.OnPacketRTCP(m, func(packet rtcp.Packet) {
			r.mutex.Lock()
			defer r.mutex.Unlock()
			if report, ok := packet.(*rtcp.SenderReport); ok {
				r.reports[m.Type] = append(r.reports[m.Type], report)
			}
		})
	}
	_, err = client.Play(nil)
	return err
}

func (r *Reader) keep(kind description.MediaType, packet *rtp.Packet) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.packets[kind] = append(r.packets[kind], packet)
	if kind != description.MediaTypeApplication {
		return
	}
	r.partial = append(r.partial, packet.Payload...)
	if !packet.Marker {
		return
	}
	if bytes.HasPrefix(r.partial, []byte{0x1F, 0x8B}) {
		r.partial = Must(io.ReadAll(Must(gzip.NewReader(bytes.NewReader(r.partial)))))
		r.compressed++
	}
	r.documents = append(r.documents, r.partial)
	r.partial = nil
}

// Packets returns what has arrived on a track.
func (r *Reader) Packets(kind description.MediaType) []*rtp.Packet {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return slices.Clip(r.packets[kind])
}

// Reports returns the sender reports of a track.
func (r *Reader) Reports(kind description.MediaType) []*rtcp.SenderReport {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return slices.Clip(r.reports[kind])
}

// Documents returns the whole documents, uncompressed.
func (r *Reader) Documents() [][]byte {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return slices.Clip(r.documents)
}

// Compressed returns how many documents came in gzip.
func (r *Reader) Compressed() int {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.compressed
}

// AwaitVideo waits for n more video packets.
func (r *Reader) AwaitVideo(tb testing.TB, n int) {
	tb.Helper()
	n += len(r.Packets(description.MediaTypeVideo))
	Eventually(tb, "video", func() bool { return len(r.Packets(description.MediaTypeVideo)) >= n })
}

// Await waits for a document from the given index on that holds all the texts, and returns the index after it.
func (r *Reader) Await(tb testing.TB, from int, texts ...string) int {
	tb.Helper()
	Eventually(tb, "a document with "+texts[0], func() bool {
		for documents := r.Documents(); from < len(documents); {
			from++
			if !slices.ContainsFunc(texts, func(text string) bool { return !bytes.Contains(documents[from-1], []byte(text)) }) {
				return true
			}
		}
		return false
	})
	return from
}

// AwaitValue waits until the last event of a topic has the given Data item.
func (r *Reader) AwaitValue(tb testing.TB, topic, item, value string) {
	tb.Helper()
	seen, last := 0, ""
	Eventually(tb, topic+" to be "+value, func() bool {
		documents := r.Documents()
		if values := Values(Events(documents[seen:]...), topic, item); len(values) > 0 {
			last = values[len(values)-1]
		}
		seen = len(documents)
		return last == value
	})
}
