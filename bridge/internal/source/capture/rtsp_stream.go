package capture

import (
	"bytes"
	"encoding/binary"
	"regexp"
	"strconv"

	"github.com/gopacket/gopacket/tcpassembly"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sdp"
)

const longestRTSPMessage = 64 << 10

var contentLength = regexp.MustCompile(`(?i)\ncontent-length:[ \t]*(\d{1,5})`)

// An rtspStream reads one direction of a captured TCP connection: RTSP
// answers, for their SDP, and interleaved packets.
//
//	'$' | channel u8 | length u16 | packet
type rtspStream struct {
	flows  *flows
	key    flowKey
	buffer []byte
	// aligned says that the buffer starts where a message does.
	aligned bool
}

// Reassembled makes it a tcpassembly.Stream.
func (c *rtspStream) Reassembled(pieces []tcpassembly.Reassembly) {
	for _, piece := range pieces {
		if piece.Skip != 0 {
			c.parse(true)
			c.buffer = c.buffer[:0]
			c.aligned = false
		}
		if !piece.Seen.IsZero() {
			c.flows.clock = piece.Seen
		}
		c.buffer = append(c.buffer, piece.Bytes...)
		c.parse(false)
	}
}

// ReassemblyComplete makes it a tcpassembly.Stream.
func (c *rtspStream) ReassemblyComplete() {
	c.parse(true)
}

func (c *rtspStream) parse(last bool) {
	rest := c.buffer
	for len(rest) >= 5 {
		var size int
		switch {
		case rest[0] == '$' && rest[4]>>6 == 2:
			size = c.readInterleaved(rest, last)
		case bytes.HasPrefix(rest, []byte("RTSP/")):
			size = c.readAnswer(rest)
		default:
			c.aligned = false
			size = 1
		}
		if size == 0 && !last {
			break
		}
		rest = rest[max(size, 1):]
	}
	c.buffer = c.buffer[:copy(c.buffer, rest)]
}

// readInterleaved returns how much it has read, or 0 if it needs more.
func (c *rtspStream) readInterleaved(b []byte, last bool) int {
	end := 4 + int(binary.BigEndian.Uint16(b[2:]))
	switch {
	case len(b) < end, len(b) == end && !c.aligned && !last:
		return 0
	case !c.aligned && len(b) > end && b[end] != '$' && b[end] != 'R':
		// In mid-stream, a packet is believed only if another message follows it.
		return 1
	}
	c.aligned = true
	c.key.interleaved = true
	c.key.channel = b[1]
	c.flows.readRTP(c.key, bytes.Clone(b[4:end]))
	return end
}

func (c *rtspStream) readAnswer(b []byte) int {
	head, body, found := bytes.Cut(b[:min(len(b), 2*longestRTSPMessage)], []byte("\r\n\r\n"))
	if !found {
		return min(len(b)/longestRTSPMessage, 1)
	}
	length := 0
	match := contentLength.FindSubmatch(head)
	if match != nil {
		length, _ = strconv.Atoi(string(match[1]))
	}
	if len(body) < length {
		return min(len(b)/(2*longestRTSPMessage), 1)
	}
	described := sdp.Parse(body[:length])
	if len(described.Medias) > 0 {
		c.flows.announced = described.Medias
	}
	if c.flows.tracks.Options.Video && described.HasOnlyUnknownVideo() {
		c.flows.tracks.Sink.Damaged(delivery.PictureError{Cause: described.NoVideo()})
	}
	c.aligned = true
	return len(head) + 4 + length
}
