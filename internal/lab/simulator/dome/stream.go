package dome

import (
	"context"
	"errors"
	"image"
	"log"
	"slices"
	"time"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/bluenviron/gortsplib/v5/pkg/format/rtph264"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/h264"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/panorama"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

const metadataPayloadType = 107

// A stream belongs to the goroutine that films.
type stream struct {
	out             *gortsplib.ServerStream
	video, metadata *description.Media
	encoder         h264.Encoder
	packetizer      *rtph264.Encoder
	view            panorama.View
	picture         *image.YCbCr
	framesSinceIDR  int
	metadataNumber  uint16
}

// A frame is what a stream is to send next.
type frame struct {
	view          panorama.View
	idr           bool
	notifications []string
	timestamp     uint32
	at            time.Time
}

func newStream(server *gortsplib.Server, p *profile) (*stream, error) {
	s := &stream{encoder: h264.Encoder{Width: p.width, Height: p.height, FrameRate: frameRate}}
	video := &format.H264{PayloadTyp: 96, PacketizationMode: 1, SPS: s.encoder.SPS(), PPS: s.encoder.PPS()}
	s.video = &description.Media{Type: description.MediaTypeVideo, Formats: []format.Format{video}}
	medias := []*description.Media{s.video}
	if p.hasMetadata {
		metadata := &format.Generic{PayloadTyp: metadataPayloadType, RTPMa: "vnd.onvif.metadata/90000", ClockRat: 90000}
		s.metadata = &description.Media{Type: description.MediaTypeApplication, Formats: []format.Format{metadata}}
		medias = append(medias, s.metadata)
	}
	packetizer, err := video.CreateEncoder()
	if err != nil {
		return nil, err
	}
	s.packetizer = packetizer
	s.out = &gortsplib.ServerStream{Server: server, Desc: &description.Session{Medias: medias}}
	if err := s.out.Initialize(); err != nil {
		return nil, err
	}
	return s, nil
}

// notify queues events for the metadata track, if anyone reads it.
func (p *profile) notify(notifications ...notification) {
	if p.hasMetadata && len(p.readers) > 0 {
		for _, n := range notifications {
			p.notifications = append(p.notifications, n.xml)
		}
	}
}

func (d *Dome) view() panorama.View {
	pan, tilt, zoom := d.ptz.Position()
	return panorama.View{Pan: pan, Tilt: tilt, Zoom: zoom, Gate: d.gate.Position(), Grey: d.imaging.settings.irCutFilter == "OFF"}
}

func (d *Dome) film(ctx context.Context) {
	start := time.Now()
	ticker := time.NewTicker(time.Second / frameRate)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		for _, p := range d.profiles {
			f, isRead := d.nextFrame(p, start)
			if !isRead {
				continue
			}
			if err := errors.Join(p.stream.writeVideo(f, d.options.GOP), p.stream.writeMetadata(f)); err != nil {
				log.Printf("dome: a frame of %s is lost: %v", p.path, err)
			}
		}
	}
}

func (d *Dome) nextFrame(p *profile, start time.Time) (f frame, isRead bool) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	f = frame{d.view(), p.wantsIDR, p.notifications, uint32(time.Since(start).Milliseconds() * 90), d.now()}
	p.wantsIDR = false
	p.notifications = nil
	return f, len(p.readers) > 0
}

func (s *stream) writeVideo(f frame, gop int) error {
	if s.picture == nil || f.view != s.view {
		s.view = f.view
		s.picture = panorama.Draw(f.view, s.encoder.Width, s.encoder.Height)
	}
	s.framesSinceIDR++
	if f.idr || s.framesSinceIDR >= gop {
		s.framesSinceIDR = 0
	}
	packets, err := s.packetizer.Encode(s.encoder.Encode(s.picture, s.framesSinceIDR == 0))
	if err != nil {
		return err
	}
	return s.write(s.video, packets, f)
}

// writeMetadata sends a document for each event.
func (s *stream) writeMetadata(f frame) error {
	var packets []*rtp.Packet
	for _, message := range f.notifications {
		document := `<?xml version="1.0" encoding="UTF-8"?>` + soap.Tag("tt:MetadataStream"+eventDeclarations, soap.Tag("tt:Event", message))
		for payload := range slices.Chunk([]byte(document), 1400) {
			s.metadataNumber++
			packets = append(packets, &rtp.Packet{
				Header:  rtp.Header{Version: 2, PayloadType: metadataPayloadType, SequenceNumber: s.metadataNumber},
				Payload: payload,
			})
		}
		packets[len(packets)-1].Marker = true
	}
	return s.write(s.metadata, packets, f)
}

func (s *stream) write(media *description.Media, packets []*rtp.Packet, f frame) error {
	for _, packet := range packets {
		packet.Timestamp = f.timestamp
		if err := s.out.WritePacketRTPWithNTP(media, packet, f.at); err != nil {
			return err
		}
	}
	return nil
}
