package vendorin

import "time"

// A Carrier is the way in which metadata travels. Carriers combine into sets.
type Carrier uint8

// The carriers.
const (
	// Stream is the next piece of a byte stream, cut anywhere.
	Stream Carrier = 1 << iota
	// Packet is the payload of one RTP packet of a metadata track.
	Packet
	// H264 is the SEI units of one access unit, each behind a start code. It is
	// empty for a picture that has none.
	H264
	// MPEG4 is the headers that precede one MPEG-4 picture.
	MPEG4
	// JPEG is one whole picture.
	JPEG
	// Extension is the content of the RTP header extension of a video or audio packet.
	Extension
)

// A Payload is what a transport or container hands to a decoder. Its bytes are
// valid only during the call.
type Payload struct {
	Carrier Carrier
	Data    []byte

	// End says that no record continues past Data: the RTP marker, or the end
	// of a part, a message or the input.
	End bool
	// Lost says that something is missing between the previous payload and this one.
	Lost bool
	// Brief lets the decoder put off objects' outlines, colours and details until Frame.Complete asks for them.
	Brief bool

	// Timestamp is the RTP timestamp of a Packet.
	Timestamp uint32
	// Recorded is the time in a Packet's replay extension, if it has one.
	Recorded time.Time
}
