package main

import (
	"bytes"
	"encoding/binary"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph264"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

const (
	videoPayloadType, vcdPayloadType = 96, 98
	// loopFrames is the number of different frames of metadata.
	loopFrames = 50
)

// A load is what the cameras send.
type load struct {
	cameras, bitRate, frameRate int
	// objects is the number in each frame of Bosch metadata. With none, there is no such track.
	objects int
	// wholeFrames sends each frame in one write, and not packet by packet.
	wholeFrames bool
}

// cameras send filler in the shape of H.264. Each frame ends in the time at which it was sent.
type cameras struct {
	load
	urls    []string
	server  *simulator.RTSPServer
	streams []*gortsplib.ServerStream
	// What all cameras send, by frame.
	pictures [][]*rtp.Packet
	records  [][][]byte

	stop    chan struct{}
	running sync.WaitGroup
}

func startCameras(l load) (*cameras, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	if l.wholeFrames {
		listener = gatheringListener{listener}
	}
	c := &cameras{load: l, stop: make(chan struct{})}
	c.server, err = simulator.NewRTSPServer(listener)
	if err != nil {
		return nil, err
	}
	for i := range l.cameras {
		path := "/" + strconv.Itoa(i)
		stream, err := c.server.Add(path, l.medias()...)
		if err != nil {
			return nil, err
		}
		c.streams = append(c.streams, stream)
		c.urls = append(c.urls, "rtsp://"+listener.Addr().String()+path)
	}
	if err := c.prepare(); err != nil {
		return nil, err
	}
	c.running.Go(c.run)
	return c, nil
}

func (l load) medias() []*description.Media {
	sets := simulator.Clip()[0]
	medias := []*description.Media{{Type: description.MediaTypeVideo, Formats: []format.Format{
		&format.H264{PayloadTyp: videoPayloadType, PacketizationMode: 1, SPS: sets[0], PPS: sets[1]},
	}}}
	if l.objects == 0 {
		return medias
	}
	return append(medias, &description.Media{Type: description.MediaTypeApplication, Formats: []format.Format{
		&format.Generic{PayloadTyp: vcdPayloadType, RTPMa: "VCD/90000", ClockRat: 90000},
	}})
}

func (c *cameras) prepare() error {
	encoder := &rtph264.Encoder{PayloadType: videoPayloadType, PacketizationMode: 1, PayloadMaxSize: 1400}
	if err := encoder.Init(); err != nil {
		return err
	}
	for frame := range loopFrames {
		slice := bytes.Repeat([]byte{0x88}, c.bitRate/8/c.frameRate)
		slice[0] = 0x41
		if frame%c.frameRate == 0 {
			slice[0] = 0x65 // a key frame
		}
		packets, err := encoder.Encode([][]byte{slice})
		if err != nil {
			return err
		}
		c.pictures = append(c.pictures, packets)
		c.records = append(c.records, nil)
		if c.objects > 0 {
			c.records[frame] = simulator.Records("bosch", scene.Crowd(frame, c.objects))
		}
	}
	return nil
}

// run spreads the cameras evenly over each frame's interval, as independent ones are.
func (c *cameras) run() {
	start := time.Now()
	step := time.Second / time.Duration(c.frameRate*len(c.streams))
	sequences := make([][2]uint16, len(c.streams))
	for turn := 0; ; turn++ {
		select {
		case <-c.stop:
			return
		default:
		}
		time.Sleep(time.Until(start.Add(time.Duration(turn) * step)))
		c.send(c.streams[turn%len(c.streams)], turn/len(c.streams), &sequences[turn%len(c.streams)])
	}
}

func (c *cameras) send(stream *gortsplib.ServerStream, frame int, sequences *[2]uint16) {
	write := func(track int, payloadType uint8, payload []byte, last bool) {
		sequences[track]++
		_ = stream.WritePacketRTP(stream.Desc.Medias[track], &rtp.Packet{Payload: payload, Header: rtp.Header{ // The reader counts what is lost.
			Version: 2, PayloadType: payloadType, SequenceNumber: sequences[track], Timestamp: uint32(frame * 90000 / c.frameRate), Marker: last,
		}})
	}
	picture, records := c.pictures[frame%loopFrames], c.records[frame%loopFrames]
	last := picture[len(picture)-1].Payload
	binary.BigEndian.PutUint64(last[len(last)-8:], uint64(time.Now().UnixNano()))
	for _, packet := range picture {
		write(0, videoPayloadType, packet.Payload, packet.Marker)
	}
	for i, payload := range records {
		write(1, vcdPayloadType, payload, i == len(records)-1)
	}
}

func (c *cameras) close() {
	close(c.stop)
	c.running.Wait()
	c.server.Close()
}

type gatheringListener struct {
	net.Listener
}

func (l gatheringListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return &gatheringConn{Conn: conn}, err
}

// A gatheringConn holds interleaved RTP packets back until one has the marker.
type gatheringConn struct {
	net.Conn
	mutex sync.Mutex
	held  []byte
}

func (c *gatheringConn) Write(b []byte) (int, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.held = append(c.held, b...)
	if b[0] == '$' && b[5]&0x80 == 0 {
		return len(b), nil
	}
	_, err := c.Conn.Write(c.held)
	c.held = c.held[:0]
	return len(b), err
}
