// Package capture reads the RTP streams in pcap and pcapng files, and writes an
// RTSP session as a pcap file. It owns the reassembly of IP and TCP and the
// reordering of packets. Reading runs on the caller's goroutine. A Writer has no
// lock, so its callers must take turns.
package capture

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/ip4defrag"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/gopacket/gopacket/tcpassembly"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
)

const (
	pcapngMagic = "\x0A\x0D\x0D\x0A"
	// longestPacket is Wireshark's own limit.
	longestPacket = 1 << 18
	// reorderWait is how long, by the capture's clock, a missing packet is waited for.
	reorderWait = 500 * time.Millisecond
)

// HasMagic reports whether the first bytes of a stream are those of pcap or pcapng.
func HasMagic(head []byte) bool {
	for _, magic := range [...]string{pcapngMagic, "\xD4\xC3\xB2\xA1", "\xA1\xB2\xC3\xD4", "\x4D\x3C\xB2\xA1", "\xA1\xB2\x3C\x4D"} {
		if bytes.HasPrefix(head, []byte(magic)) {
			return true
		}
	}
	return false
}

// A packetReader returns the next packet of a capture, and how to decode it.
type packetReader func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error)

func openCapture(in *bufio.Reader) (packetReader, error) {
	magic, _ := in.Peek(len(pcapngMagic)) // The reader meets the error again.
	if string(magic) != pcapngMagic {
		file, err := pcapgo.NewReader(in)
		if err != nil {
			return nil, err
		}
		file.SetSnaplen(longestPacket)
		return func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error) {
			data, info, err := file.ReadPacketData()
			return data, info, file.LinkType(), err
		}, nil
	}

	file, err := pcapgo.NewNgReader(&blockLimiter{in: in}, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	if err != nil {
		return nil, err
	}
	return func() (data []byte, info gopacket.CaptureInfo, link layers.LinkType, err error) {
		defer panics.Recover(func(error) { err = errors.New("a block is damaged") })
		data, info, err = file.ReadPacketData()
		if err == nil {
			link, _ = info.AncillaryData[0].(layers.LinkType)
		}
		return data, info, link, err
	}, nil
}

// An Input is a stream that remembers its end.
type Input interface {
	io.Reader
	// Err returns what has ended the stream, unless that was its proper end.
	Err() error
}

// Read reads pcap and pcapng: RTP over UDP, and RTSP with its interleaved packets.
func Read(r *delivery.Receiver, in Input) error {
	next, err := openCapture(bufio.NewReader(in))
	if err != nil {
		return fmt.Errorf("the capture's header is damaged: %w", err)
	}
	c := newReader(r)
	defer c.finish()
	for {
		data, info, link, err := next()
		if err != nil {
			if !errors.Is(err, io.EOF) && in.Err() == nil {
				r.Sink.Damaged(fmt.Errorf("the rest of the capture is damaged or cut off: %w", err))
			}
			return in.Err()
		}
		if r.Pacer != nil {
			r.Pacer.AwaitPacket(info.Timestamp)
		}
		c.advance(info.Timestamp)
		if info.CaptureLength < info.Length {
			r.Sink.Damaged(errors.New("a packet was captured only in part; capture without a length limit"))
			continue
		}
		c.readPacket(gopacket.NewPacket(data, link, gopacket.DecodeOptions{Lazy: true, NoCopy: true}))
	}
}

// A reader is the state of reading one capture.
type reader struct {
	flows
	fragments *ip4defrag.IPv4Defragmenter
	segments  *tcpassembly.Assembler
	swept     time.Time
}

func newReader(r *delivery.Receiver) *reader {
	c := &reader{flows: newFlows(r), fragments: ip4defrag.NewIPv4Defragmenter()}
	c.segments = tcpassembly.NewAssembler(tcpassembly.NewStreamPool(c))
	c.segments.MaxBufferedPagesPerConnection = 256
	c.segments.MaxBufferedPagesTotal = 4096
	return c
}

// New makes it a tcpassembly.StreamFactory.
func (c *reader) New(hosts, ports gopacket.Flow) tcpassembly.Stream {
	return &rtspStream{flows: &c.flows, key: flowKey{hosts: hosts, ports: ports}}
}

func (c *reader) advance(now time.Time) {
	c.clock = now
	if now.Sub(c.swept).Abs() < reorderWait {
		return
	}
	c.swept = now
	c.segments.FlushWithOptions(tcpassembly.FlushOptions{T: now.Add(-reorderWait)})
	c.fragments.DiscardOlderThan(now.Add(-reorderWait))
	c.release(now.Add(-reorderWait))
}

func (c *reader) readPacket(packet gopacket.Packet) {
	network := packet.NetworkLayer()
	if network == nil {
		return
	}
	if ip, ok := network.(*layers.IPv4); ok && (ip.Flags&layers.IPv4MoreFragments != 0 || ip.FragOffset != 0) {
		whole, err := c.fragments.DefragIPv4WithTimestamp(ip, c.clock)
		if err != nil || whole == nil {
			return
		}
		packet = gopacket.NewPacket(whole.Payload, whole.NextLayerType(), gopacket.Lazy)
	}
	switch transport := packet.TransportLayer().(type) {
	case *layers.UDP:
		// Low ports are those of DNS, NTP and the like, which can look like RTP.
		if transport.SrcPort >= 1024 && transport.DstPort >= 1024 {
			c.readRTP(flowKey{hosts: network.NetworkFlow(), ports: transport.TransportFlow()}, transport.Payload)
		}
	case *layers.TCP:
		c.segments.AssembleWithTimestamp(network.NetworkFlow(), transport, c.clock)
	}
}

func (c *reader) finish() {
	c.segments.FlushAll()
	c.flows.finish()
}
