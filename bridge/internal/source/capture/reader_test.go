package capture_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/pion/rtp"
	"pgregory.net/rapid"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/container"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sourcetest"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

var trackFormat = vendorin.Format{Carriers: vendorin.Packet, PayloadType: 98}

// letter returns packet n of a stream whose sequence numbers wrap.
func letter(n int) []byte {
	header := rtp.Header{Version: 2, PayloadType: 98, SequenceNumber: uint16(65533 + n)}
	return testkit.Must((&rtp.Packet{Header: header, Payload: []byte{byte('a' + n)}}).Marshal())
}

func overIP(ip *layers.IPv4, rest ...gopacket.SerializableLayer) []byte {
	ip.Version = 4
	ip.SrcIP = net.IPv4(192, 0, 2, 1)
	ip.DstIP = net.IPv4(192, 0, 2, 2)
	ethernet := &layers.Ethernet{SrcMAC: make([]byte, 6), DstMAC: make([]byte, 6), EthernetType: layers.EthernetTypeIPv4}
	buffer := gopacket.NewSerializeBuffer()
	all := append([]gopacket.SerializableLayer{ethernet, ip}, rest...)
	testkit.Check(gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, all...))
	return buffer.Bytes()
}

func overUDP(port layers.UDPPort, data []byte) []byte {
	return overIP(&layers.IPv4{Protocol: layers.IPProtocolUDP}, &layers.UDP{SrcPort: port, DstPort: 6000}, gopacket.Payload(data))
}

func overTCP(offset int, data []byte) []byte {
	segment := &layers.TCP{SrcPort: 554, DstPort: 40000, Seq: uint32(1000 + offset), ACK: true}
	return overIP(&layers.IPv4{Protocol: layers.IPProtocolTCP}, segment, gopacket.Payload(data))
}

func capturedAt(index int) time.Time {
	return time.Unix(1.7e9, int64(index)*1e6).UTC()
}

func captureFile(ng bool, frames ...[]byte) []byte {
	var file bytes.Buffer
	var write func(gopacket.CaptureInfo, []byte) error
	flush := func() error { return nil }
	if ng {
		w := testkit.Must(pcapgo.NewNgWriter(&file, layers.LinkTypeEthernet))
		write = w.WritePacket
		flush = w.Flush
	} else {
		w := pcapgo.NewWriter(&file)
		testkit.Check(w.WriteFileHeader(65535, layers.LinkTypeEthernet))
		write = w.WritePacket
	}
	for i, frame := range frames {
		testkit.Check(write(gopacket.CaptureInfo{Timestamp: capturedAt(i), CaptureLength: len(frame), Length: len(frame)}, frame))
	}
	testkit.Check(flush())
	return file.Bytes()
}

// spell returns the letters of a capture, with _ where something was lost.
func spell(file []byte) (string, *sourcetest.Received) {
	s := &sourcetest.Sink{}
	testkit.Check(container.Demux(&delivery.Receiver{Options: delivery.Options{Format: trackFormat}, Sink: s, Offline: true}, bytes.NewReader(file), ""))
	var text strings.Builder
	for _, p := range s.Payloads {
		if p.Lost {
			text.WriteString("_")
		}
		text.Write(p.Data)
	}
	return text.String(), &s.Received
}

func TestLostRepeatedAndReorderedPackets(t *testing.T) {
	for order, want := range map[string]string{"abcdef": "abcdef", "abbcadef": "abcdef", "acbfed": "abcdef", "abdef": "ab_def", "adbf": "ab_d_f"} {
		frames := [][]byte{overUDP(53, letter(20)), overUDP(5001, testkit.Hex("80C8 0006"+strings.Repeat("00", 24)))} // DNS and RTCP
		for _, c := range order {
			frames = append(frames, overUDP(5000, letter(int(c-'a'))))
		}
		for _, ng := range []bool{false, true} {
			got, r := spell(captureFile(ng, frames...))
			testkit.Equal(t, order, got, want)
			testkit.Equal(t, "the capture's time", r.Times[0].UTC(), capturedAt(2))
		}
	}
}

func interleaved() []byte {
	const sdp = "v=0\r\nm=video 0 RTP/AVP 98\r\n"
	stream := fmt.Appendf(nil, "RTSP/1.0 200 OK\r\nContent-Length: %d\r\n\r\n%s", len(sdp), sdp)
	for n := range 6 {
		if n == 3 {
			stream = append(stream, "RTSP/1.0 200 OK\r\nCSeq: 9\r\n\r\n"...)
		}
		stream = append(binary.BigEndian.AppendUint16(append(stream, '$', 2), uint16(len(letter(n)))), letter(n)...)
	}
	return stream
}

func TestInterleavedTCPInAnySegments(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		var frames [][]byte
		for stream, at := interleaved(), 0; at < len(stream); {
			end := min(at+rapid.IntRange(1, 40).Draw(t, "size"), len(stream))
			frames = append(frames, overTCP(at, stream[at:end]))
			at = end
		}
		swapped := rapid.IntRange(0, len(frames)-2).Draw(t, "swapped")
		frames[swapped], frames[swapped+1] = frames[swapped+1], frames[swapped]
		got, _ := spell(captureFile(true, append(frames, frames[swapped])...))
		testkit.Equal(t, "letters", got, "abcdef")
	})
}

func TestTCPCapturedFromTheMiddleWithAHole(t *testing.T) {
	stream := interleaved()
	a, e := bytes.Index(stream, letter(0)), bytes.Index(stream, letter(4))
	got, _ := spell(captureFile(false, overTCP(a, stream[a:e]), overTCP(e+5, stream[e+5:])))
	testkit.Equal(t, "letters", got, "bcd_f")
}

func TestFragmentedDatagram(t *testing.T) {
	datagram := overUDP(5000, append(letter(0), strings.Repeat("b", 99)...))[14+20:]
	first := overIP(&layers.IPv4{Protocol: layers.IPProtocolUDP, Flags: layers.IPv4MoreFragments}, gopacket.Payload(datagram[:64]))
	got, _ := spell(captureFile(false, first, overIP(&layers.IPv4{Protocol: layers.IPProtocolUDP, FragOffset: 8}, gopacket.Payload(datagram[64:]))))
	testkit.Equal(t, "letters", got, "a"+strings.Repeat("b", 99))
}

func TestCutOffCapture(t *testing.T) {
	for _, ng := range []bool{false, true} {
		file := captureFile(ng, overUDP(5000, letter(0)), overUDP(5000, letter(1)))
		got, r := spell(file[:len(file)-20])
		if got != "a" || len(r.Damage) != 1 {
			t.Errorf("got %q and the damage %q", got, r.Damage)
		}
	}
}

func TestReplayExtension(t *testing.T) {
	// The second time is past the overflow of 2036.
	for ntp, want := range map[string]string{"E8FE6F80 80000000": "2023-11-14T22:13:20.5Z", "00000001 00000000": "2036-02-07T06:28:17Z"} {
		_, r := spell(captureFile(false, overUDP(5000, testkit.Hex("90620001 00000000 FFFFFFFF ABAC 0003"+ntp+"00000000 61"))))
		testkit.Equal(t, "time", r.Payloads[0].Recorded.Format(time.RFC3339Nano), want)
	}
}

func TestHeaderExtensionsOfVideoAndAudioAreTakenAndStripped(t *testing.T) {
	s := &sourcetest.Sink{}
	file := captureFile(false,
		overUDP(5000, testkit.Hex("90E00001 00000000 00000001 5282 0001 76696465 6588")),
		overUDP(5002, testkit.Hex("90000001 00000000 00000002 3897 0001 61756469 D5D5")))
	r := &delivery.Receiver{Options: delivery.Options{Format: sourcetest.Everything(), Video: true}, Sink: s, Offline: true}
	testkit.Check(container.Demux(r, bytes.NewReader(file), ""))
	testkit.Equal(t, "extensions", s.Data(vendorin.Extension), "videaudi")
	if len(s.Units) != 2 || slices.ContainsFunc(s.Units, func(u media.Unit) bool { return u.Packets[0].Extension }) {
		t.Errorf("units: %+v", s.Units)
	}
}

func FuzzCapture(f *testing.F) {
	f.Add(captureFile(true, overUDP(5000, letter(0)), overUDP(5000, testkit.Hex("909A0001 00000000 00000001 FFD8 0000 00000000 41FF0101 0001FFFF 00000000"))))
	f.Add(captureFile(false, overTCP(0, interleaved()), overUDP(5000, testkit.Hex("80E00001 00000000 00000001 18 0002 6742 0002 0605"))))
	f.Fuzz(func(t *testing.T, file []byte) {
		s := &sourcetest.Sink{}
		format := vendorin.Format{Carriers: 0xFF, PayloadType: 98}
		_ = container.Demux(&delivery.Receiver{Options: delivery.Options{Format: format, Video: true}, Sink: s, Offline: true}, bytes.NewReader(file), "")
		if len(s.Units) > len(file) {
			t.Fatalf("%d units from %d bytes", len(s.Units), len(file))
		}
	})
}
