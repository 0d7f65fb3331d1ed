package rtsp

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"net"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/rtptrack"
)

const (
	// udpBuffer holds a large key frame, which a camera sends all at once.
	udpBuffer = 4 << 20
	// keptPackets is more than gortsplib holds back to put packets in order.
	keptPackets = 128
)

// A udpSocket lets through gortsplib the packets that are too large for it. It
// passes on their headers only, and keeps them until those come out again.
type udpSocket struct {
	*net.UDPConn
	// filter is nil for a socket of RTCP.
	filter *typeFilter
	// camera is the host of the RTSP connection, and sender the one that it has named for the packets.
	camera, sender net.IP

	buffer []byte
	large  [keptPackets]*rtp.Packet
	// The last packet's own number and checksum, and what is added to each number.
	sequence, offset uint16
	checksum         uint32
}

func listenUDP(network, address string) (*udpSocket, error) {
	local, err := net.ResolveUDPAddr(network, address)
	if err != nil {
		return nil, err
	}
	conn, err := net.ListenUDP(network, local)
	if err != nil {
		return nil, err
	}
	_ = conn.SetReadBuffer(udpBuffer) // The system's own size will do for most cameras.
	return &udpSocket{UDPConn: conn}, nil
}

func (s *udpSocket) ReadFrom(b []byte) (int, net.Addr, error) {
	for {
		n, from, err := s.read(b)
		if err != nil {
			return 0, nil, err
		}
		if from.IP.Equal(s.sender) {
			from.IP = s.camera
		}
		if n > 0 {
			return n, from, nil
		}
	}
}

// read returns 0 for a packet to be skipped.
func (s *udpSocket) read(b []byte) (int, *net.UDPAddr, error) {
	if s.filter == nil {
		return s.ReadFromUDP(b)
	}
	if s.buffer == nil {
		s.buffer = make([]byte, 1<<16)
	}
	n, from, err := s.ReadFromUDP(s.buffer)
	if err != nil || !from.IP.Equal(s.camera) && !from.IP.Equal(s.sender) {
		return 0, from, err
	}
	data := s.buffer[:n]
	s.renumber(data)
	switch s.filter.admit(data) {
	case dropPacket:
		return 0, from, nil
	case emptyPacket:
		data = data[:rtpHeaderSize]
	case keepPacket:
	}
	if len(data) >= len(b) {
		data = s.keep(data)
	}
	return copy(b, data), from, nil
}

// renumber raises a sequence number that the camera has not. gortsplib would take the packet for a repeat.
func (s *udpSocket) renumber(data []byte) {
	if len(data) < rtpHeaderSize || rtptrack.IsRTCP(data[1]&0x7F) {
		return
	}
	sequence := binary.BigEndian.Uint16(data[2:])
	checksum := crc32.ChecksumIEEE(data)
	if sequence == s.sequence && checksum != s.checksum {
		s.offset++
	}
	s.sequence = sequence
	s.checksum = checksum
	binary.BigEndian.PutUint16(data[2:], sequence+s.offset)
}

// keep returns the header that stands in for a packet.
func (s *udpSocket) keep(data []byte) []byte {
	const version2 = 0x80
	packet := &rtp.Packet{}
	if packet.Unmarshal(bytes.Clone(data)) != nil {
		return nil
	}
	s.large[binary.BigEndian.Uint16(data[2:])%keptPackets] = packet
	data[0] = version2
	return data[:rtpHeaderSize]
}

// restore returns the packet that one stands in for, or else that one. gortsplib calls it on the goroutine that reads.
func (s *udpSocket) restore(packet *rtp.Packet) *rtp.Packet {
	slot := &s.large[packet.SequenceNumber%keptPackets]
	large := *slot
	if large == nil || large.SequenceNumber != packet.SequenceNumber || len(packet.Payload) > 0 {
		return packet
	}
	*slot = nil
	return large
}
