package capture

import (
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/pion/rtp"
)

// A Writer writes a session as the pcap file of an RTSP connection
// between two made-up hosts: the SDP, then interleaved packets. It never sees
// a request or an address, so it cannot give one away.
type Writer struct {
	out      io.Writer
	file     *pcapgo.Writer
	medias   []*description.Media
	sequence uint32
}

// NewWriter returns a writer without tracks.
func NewWriter(out io.Writer) *Writer {
	return &Writer{out: out}
}

// AddTrack returns the channel of a track.
func (w *Writer) AddTrack(m *description.Media) int {
	w.medias = append(w.medias, &description.Media{Type: m.Type, Formats: m.Formats[:1]})
	return 2 * (len(w.medias) - 1)
}

// WriteSDP starts the file, once all tracks have been added.
func (w *Writer) WriteSDP() error {
	sdp, err := (&description.Session{Medias: w.medias}).Marshal()
	if err != nil {
		return err
	}
	w.file = pcapgo.NewWriter(w.out)
	if err := w.file.WriteFileHeader(longestPacket, layers.LinkTypeRaw); err != nil {
		return err
	}
	if err := w.writeSegment(nil); err != nil {
		return err
	}
	return w.writeSegment(fmt.Appendf(nil, "RTSP/1.0 200 OK\r\nCSeq: 1\r\nContent-Type: application/sdp\r\nContent-Length: %d\r\n\r\n%s", len(sdp), sdp))
}

// WritePacket writes a packet on the channel of its track.
func (w *Writer) WritePacket(channel int, packet *rtp.Packet) error {
	const longestSegment = 60000
	data, err := packet.Marshal()
	if err == nil {
		data, err = base.InterleavedFrame{Channel: channel, Payload: data}.Marshal()
	}
	for segment := range slices.Chunk(data, longestSegment) {
		if err == nil {
			err = w.writeSegment(segment)
		}
	}
	return err
}

// writeSegment opens the connection if it is given nothing.
func (w *Writer) writeSegment(data []byte) error {
	ip := &layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolTCP, SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.IP{192, 0, 2, 2}}
	tcp := &layers.TCP{SrcPort: 554, DstPort: 49152, Seq: w.sequence, Ack: 1, ACK: true, SYN: data == nil, Window: 65535}
	w.sequence += uint32(max(len(data), 1))
	_ = tcp.SetNetworkLayerForChecksum(ip) // It takes IPv4.

	buffer := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, ip, tcp, gopacket.Payload(data)); err != nil {
		return err
	}
	size := len(buffer.Bytes())
	return w.file.WritePacket(gopacket.CaptureInfo{Timestamp: time.Now(), CaptureLength: size, Length: size}, buffer.Bytes())
}
