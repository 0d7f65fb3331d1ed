package soak

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
)

const (
	frameRate, pictureSize, payloadType = 5, 1400, 96
	// bystander is in every frame, away from the line and the zone.
	bystander = `{"id": 1, "box": [0.02, 0.02, 0.12, 0.2], "class": "car", "confidence": 0.8}`
)

// A camera has video over RTSP, its own or a dome's, and metadata in JSON over TCP.
type camera struct {
	name      string
	addresses bridge.CameraAddresses
	metadata  *port
	// There is either a dome, or the three after it.
	dome   *dome.Dome
	video  *port
	server *simulator.RTSPServer
	stream *gortsplib.ServerStream

	// records go out with the next picture, in place of the record that has only the bystander.
	records        chan string
	isHung, isDown atomic.Bool
	// troubles holds the next outage or restart.
	troubles chan func()
	// disturbances is odd during an outage or a restart, and restarts during a restart.
	disturbances, restarts atomic.Int64

	// visitors belongs to the goroutine that acts.
	visitors       int
	sent           [kinds]atomic.Int64
	pulled, pushed ledger
	// pictures counts those that the steady reader has had.
	pictures atomic.Int64
}

func newCamera(name string, isDome bool) (c *camera, err error) {
	c = &camera{name: name, records: make(chan string), troubles: make(chan func(), 1)}
	c.metadata, err = listen()
	if err != nil {
		return nil, err
	}
	go c.metadata.acceptAll()
	if isDome {
		return c, c.startDome()
	}
	return c, c.startVideo()
}

func (c *camera) startDome() (err error) {
	c.dome, err = dome.Start(dome.Options{User: admin, Password: password})
	if err != nil {
		return err
	}
	c.dome.Raise(domeAlarm(false))
	c.dome.Intercept(func(_ string, w http.ResponseWriter, _ *http.Request) bool {
		isDown := c.isDown.Load()
		if isDown {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		return isDown
	})
	return nil
}

func (c *camera) startVideo() (err error) {
	c.video, err = listen()
	if err != nil {
		return err
	}
	c.server, err = simulator.NewRTSPServer(c.video)
	if err != nil {
		return err
	}
	sets := simulator.Clip()[0]
	c.stream, err = c.server.Add("/video", &description.Media{Type: description.MediaTypeVideo, Formats: []format.Format{
		&format.H264{PayloadTyp: payloadType, PacketizationMode: 1, SPS: sets[0], PPS: sets[1]},
	}})
	return err
}

// film sends filler in the shape of H.264, a packet for each picture.
func (c *camera) film(ctx context.Context) {
	key, other := bytes.Repeat([]byte{0x88}, pictureSize), bytes.Repeat([]byte{0x88}, pictureSize)
	key[0] = 0x65
	other[0] = 0x41
	start := time.Now()
	for frame := 0; sleep(ctx, time.Until(start.Add(time.Duration(frame)*time.Second/frameRate))); frame++ {
		if c.isHung.Load() {
			continue
		}
		if c.stream != nil {
			packet := &rtp.Packet{Payload: other, Header: rtp.Header{
				Version: 2, PayloadType: payloadType, SequenceNumber: uint16(frame), Timestamp: uint32(frame * 90000 / frameRate), Marker: true,
			}}
			if frame%frameRate == 0 {
				packet.Payload = key
			}
			_ = c.stream.WritePacketRTP(c.stream.Desc.Medias[0], packet) // The reader notices what is missing.
		}
		record := `{"objects": [` + bystander + `]}`
		select {
		case record = <-c.records:
		default:
		}
		c.metadata.send(fmt.Appendln(nil, record))
	}
}

func (c *camera) setDown(isDown bool) {
	c.isDown.Store(isDown)
	c.metadata.setDown(isDown)
	if c.video != nil {
		c.video.setDown(isDown)
	}
}

// calmSince reports whether there has been no outage or restart since disturbances had the given value.
func (c *camera) calmSince(disturbances int64) bool {
	return disturbances%2 == 0 && disturbances == c.disturbances.Load()
}

func (c *camera) close() {
	c.metadata.Close()
	c.metadata.setDown(true)
	if c.dome != nil {
		c.dome.Close()
	} else {
		c.server.Close()
	}
}
