package live

import (
	"math"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/rtptrack"
	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// What happens in a visit, by the frame. A walker crosses the picture, beside an object that lasts one frame.
const (
	visitFrames   = 60
	frameInterval = 100 * time.Millisecond
	// transit is how long each frame but a visit's first takes to arrive, so that only its timestamp tells its time.
	transit    = 20 * time.Millisecond
	pulseFrame = 15
	stepFrame  = 20
	// turnFrame is where timestamps wrap, and where the zone's clocks change.
	turnFrame = 30
	// The walker's box starts at this many pixels a frame, in a picture of 640.
	stride = 8
)

// A boschCamera sends H.264 and metadata as RTP packets into the real tracks of a source.
type boschCamera struct {
	tracks rtptrack.Set
	zone   *time.Location
	// wrap is when its video's timestamps are 0, and metadataOffset what its metadata's are then.
	wrap           time.Time
	metadataOffset uint32
	// taken is the time of the current frame.
	taken          time.Time
	sequences      [2]uint16
	nextID, walker uint32
}

func (c *boschCamera) connect(options source.Options, sink source.Sink) {
	c.tracks.Receiver = &delivery.Receiver{Options: options, Sink: sink}
	video := c.tracks.AddTrack(description.MediaTypeVideo, &format.H264{PayloadTyp: 96, PacketizationMode: 1})
	vcd := &format.Generic{PayloadTyp: 98, RTPMa: "VCD/90000"}
	testkit.Check(vcd.Init())
	metadata := c.tracks.AddTrack(description.MediaTypeApplication, vcd)
	for track, offset := range map[*rtptrack.Track]uint32{video: 0, metadata: c.metadataOffset} {
		track.StartSequence(false)
		// This is what the camera's sender reports say.
		track.CameraTime = func(timestamp uint32) (time.Time, bool) {
			return c.taken.Add(ticksApart(c.timestamp()+offset, timestamp)), true
		}
	}
	sink.Connected(nil)
}

func ticksApart(from, to uint32) time.Duration {
	return time.Duration(int32(to-from)) * time.Second / 90000
}

func (c *boschCamera) timestamp() uint32 {
	return uint32(c.taken.Sub(c.wrap).Milliseconds() * 90)
}

func (c *boschCamera) send(index int, timestamp uint32, marker bool, payload []byte) {
	c.sequences[index]++
	packet := &rtp.Packet{Header: rtp.Header{Marker: marker, SequenceNumber: c.sequences[index], Timestamp: timestamp}, Payload: payload}
	[]*rtptrack.Track{c.tracks.Video, c.tracks.Metadata}[index].Receive(packet, time.Now)
}

// sendPicture sends a key frame, which the given number of packets lengthen.
func (c *boschCamera) sendPicture(padding int) {
	const fragmentOfKey, start, end = 0x7C, 0x80, 0x40
	units := simulator.Clip()[0]
	slice := units[len(units)-1]
	timestamp := c.timestamp()
	c.send(0, timestamp, false, units[0])
	c.send(0, timestamp, false, units[1])
	c.send(0, timestamp, false, append([]byte{fragmentOfKey, start | 5}, slice[1:40]...))
	for range padding {
		c.send(0, timestamp, false, []byte{fragmentOfKey, 5, 0xFF})
	}
	c.send(0, timestamp, true, []byte{fragmentOfKey, end | 5, 0xFF})
}

// bits packs pairs of a size and a value.
func bits(pairs ...int64) []byte {
	var w bitio.Writer
	for i := 0; i < len(pairs); i += 2 {
		w.Put(int(pairs[i]), pairs[i+1])
	}
	return w.Data
}

func (c *boschCamera) sendRecord(frame int) {
	const frameTag, objectTag, syncTag, eventTag = 0x01, 0x04, 0x07, 0x11
	const classTag, shapeTag, person = 0x06, 0x12, 1
	timestamp := c.timestamp() + c.metadataOffset
	var record []byte
	add := func(tag int64, body []byte) {
		record = append(append(record, bits(16, tag, 16, int64(len(body)))...), body...)
	}
	addObject := func(id uint32, x, y int64) {
		shape := bits(2, 2, 2, 1, 12, x, 12, y, 8, 39, 8, 79, 8, 20, 8, 40, 12, x+20, 12, y+80, 8, 0, 8, 0, 16, 2000, 16, 0, 4, 7)
		add(objectTag, append(bits(32, int64(id), 8, 0, 8, classTag, 8, 2, 8, 240, 8, person, 8, shapeTag, 8, int64(len(shape))), shape...))
	}

	add(frameTag, bits(16, 0, 16, 640, 16, 360))
	if frame == 0 || frame%10 == 5 {
		// It tells the time on its wall, without the zone.
		const localTime, year2000 = 0xFFE, 946684800
		_, offset := c.taken.In(c.zone).Zone()
		ticks := (c.taken.UnixMilli() + int64(offset-year2000)*1000) * 90
		add(syncTag, bits(32, int64(timestamp), 12, localTime, 21, ticks>>31, 31, ticks&math.MaxInt32))
	}
	if frame == 0 {
		c.walker = c.nextID
	}
	c.nextID++
	addObject(c.walker, int64(frame*stride), 200)
	addObject(c.nextID, 0, 0)
	if frame == visitFrames-1 {
		c.nextID++
	}
	if frame == pulseFrame {
		add(eventTag, bits(32, int64(timestamp), 32, 2, 32, int64(c.walker)))
	}
	c.send(1, timestamp, true, record)
}
