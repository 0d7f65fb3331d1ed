package rtsp

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
)

// An output sends a batch of interleaved packets.
type output interface {
	send(batch []byte) error
	// trySend never waits. If it accepts a batch but does not finish, the next send does.
	trySend(batch []byte) (accepted, finished bool)
}

type tcpOutput struct {
	conn *conn
}

func (o tcpOutput) send(batch []byte) error {
	if err := o.conn.SetWriteDeadline(time.Now().Add(listen.WriteTimeout)); err != nil {
		return err
	}
	_, err := o.conn.writer.Write(batch)
	return err
}

func (o tcpOutput) trySend(batch []byte) (accepted, finished bool) {
	return o.conn.writer.TryWrite(batch)
}

// A datagramOutput sends each packet on its own.
type datagramOutput func(channel byte, packet []byte) error

func (o datagramOutput) send(batch []byte) error {
	for len(batch) > 0 {
		end := 4 + int(binary.BigEndian.Uint16(batch[2:]))
		// Any other failure loses one datagram, as the network might.
		if err := o(batch[1], batch[4:end]); errors.Is(err, net.ErrClosed) {
			return err
		}
		batch = batch[end:]
	}
	return nil
}

func (datagramOutput) trySend([]byte) (accepted, finished bool) {
	return false, false
}

// A udpPair is the server's sockets for RTP and RTCP.
type udpPair [2]udpSocket

// A udpSocket is a *net.UDPConn, except in tests.
type udpSocket interface {
	net.PacketConn
	WriteMsgUDPAddrPort(b, control []byte, to netip.AddrPort) (n, controlN int, err error)
}

func listenUDP(ip net.IP, port int) (udpPair, error) {
	const attempts = 100
	var (
		p   udpPair
		err error
	)
	for range attempts {
		p[0], err = net.ListenUDP("udp", &net.UDPAddr{IP: ip, Port: port})
		if err != nil {
			return p, err
		}
		err = errors.New("no even UDP port is free")
		if p.port()%2 == 0 {
			p[1], err = net.ListenUDP("udp", &net.UDPAddr{IP: ip, Port: p.port() + 1})
			if err == nil {
				return p, nil
			}
		}
		p[0].Close()
	}
	return p, err
}

func (p udpPair) port() int {
	address, _ := p[0].LocalAddr().(*net.UDPAddr)
	return address.Port
}

func (p udpPair) close() {
	if p[0] != nil {
		p[0].Close()
		p[1].Close()
	}
}

// output sends from the address that the client connected to, which matters
// where each camera has its own.
func (p udpPair) output(local, client netip.Addr, ports [slotCount][2]int) output {
	source := (&ipv6.ControlMessage{Src: local.AsSlice()}).Marshal()
	if local.Is4() {
		source = (&ipv4.ControlMessage{Src: local.AsSlice()}).Marshal()
	}
	return datagramOutput(func(channel byte, packet []byte) error {
		to := netip.AddrPortFrom(client, uint16(ports[channel/2][channel%2]))
		_, _, err := p[channel%2].WriteMsgUDPAddrPort(packet, source, to)
		return err
	})
}
