// Package simulator runs cameras that speak the real wire formats, for the
// demo, the tests and the benchmark.
// One goroutine keeps the time and makes every camera's frames; each client has another.
package simulator

import (
	"errors"
	"fmt"
	"image"
	"net"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

const frameInterval = time.Second / scene.FrameRate

// A tick is one frame of the world, with its times.
type tick struct {
	scene.Moment
	time      time.Time
	timestamp uint32
}

// fractions returns a box's left, top, right and bottom, from 0 to 1.
func fractions(box image.Rectangle) [4]float64 {
	return [4]float64{float64(box.Min.X) / scene.Width, float64(box.Min.Y) / scene.Height, float64(box.Max.X) / scene.Width, float64(box.Max.Y) / scene.Height}
}

// A model is one kind of simulated camera. Each function makes one frame's data.
type model struct {
	format string
	// keys is its configuration. RTSP, HTTP, TCP and MQTT stand for the simulator's addresses.
	keys []string

	// path is that of its H.264 stream, which may have any of three kinds of metadata.
	path      string
	sei       func(tick) []byte
	extension func(tick) (profile uint16, data []byte)
	track     *track

	// streams are its endless HTTP bodies, by path.
	streams map[string]stream
	// socket is what it writes to TCP clients.
	socket *stream
}

// A track is a metadata track beside the video.
type track struct {
	payloadType uint8
	encoding    string
	payloads    func(tick) [][]byte
}

type stream struct {
	contentType string
	greeting    string
	// pictures says that the data is slow to make, and that a frame may be left out.
	pictures bool
	// mqtt says that the data is MQTT packets, for those who have subscribed.
	mqtt bool
	next func(tick) []byte
}

func models() []model {
	return []model{
		axisCamera(), boschCamera(), dahuaCamera(), frigateCamera(), hikvisionCamera(), inriaCamera(), jsonCamera(), onvifCamera(), vcasysCamera(), vivotekCamera(),
	}
}

// Records returns a format's metadata for one moment, as its camera sends it
// on a track or a socket.
func Records(format string, moment scene.Moment) [][]byte {
	t := tick{Moment: moment, time: time.Now()}
	for _, m := range models() {
		switch {
		case m.format != format:
		case m.track != nil:
			return m.track.payloads(t)
		case m.socket != nil:
			return [][]byte{m.socket.next(t)}
		}
	}
	return nil
}

// Options say where the simulator listens.
type Options struct {
	// Listen is an IP address.
	Listen string
	// FirstPort is that of RTSP; HTTP and the TCP streams take the next ones. Zero picks free ports.
	FirstPort int
}

// A Simulator is a set of running cameras, one of each format.
type Simulator struct {
	options Options
	models  []model
	frame   atomic.Int64

	rtsp       *RTSPServer
	listeners  []net.Listener
	ports      map[string]int
	publishers []func(tick)

	stop     chan struct{}
	routines sync.WaitGroup
}

// Start starts the cameras.
func Start(options Options) (*Simulator, error) {
	s := &Simulator{options: options, models: models(), ports: map[string]int{}, stop: make(chan struct{})}
	if err := errors.Join(s.serveRTSP(), s.serveHTTP(), s.serveSockets()); err != nil {
		s.Close()
		return nil, fmt.Errorf("simulator: %w", err)
	}
	s.routines.Go(s.run)
	return s, nil
}

// listen opens the next port, and remembers it under a name.
func (s *Simulator) listen(name string) (net.Listener, error) {
	port := s.options.FirstPort
	if port != 0 {
		port += len(s.ports)
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(s.options.Listen, strconv.Itoa(port)))
	if err != nil {
		return nil, err
	}
	address, _ := listener.Addr().(*net.TCPAddr)
	s.listeners = append(s.listeners, listener)
	s.ports[name] = address.Port
	return listener, nil
}

func (s *Simulator) run() {
	start := time.Now()
	origin := start
	for number := 0; ; number++ {
		due := start.Add(time.Duration(number) * frameInterval)
		select {
		case <-time.After(time.Until(due)):
		case <-s.stop:
			return
		}
		if time.Since(due) > time.Second {
			start = start.Add(time.Since(due)) // The machine slept.
		}
		s.frame.Store(int64(number))
		// As a real camera's, the RTP clock runs on while no frames are made.
		t := tick{Moment: scene.At(number), time: due, timestamp: uint32(due.Sub(origin).Milliseconds() * 90)}
		for _, publish := range s.publishers {
			publish(t)
		}
	}
}

// Close stops the cameras.
func (s *Simulator) Close() {
	close(s.stop)
	for _, listener := range s.listeners {
		listener.Close()
	}
	s.routines.Wait()
	if s.rtsp != nil {
		s.rtsp.Close()
	}
}

// A Camera is how to bridge one simulated camera.
type Camera struct {
	Format string
	// Keys are lines of YAML for its entry under `cameras:`.
	Keys []string
}

// Cameras returns the cameras, as reached at host.
func (s *Simulator) Cameras(host string) []Camera {
	at := func(name string) string { return net.JoinHostPort(host, strconv.Itoa(s.ports[name])) }
	var cameras []Camera
	for _, m := range s.models {
		addresses := strings.NewReplacer("RTSP", "rtsp://"+at("rtsp"), "HTTP", "http://"+at("http"), "TCP", "tcp://"+at(m.format), "MQTT", "mqtt://"+at(m.format))
		c := Camera{Format: m.format, Keys: []string{"format: " + m.format}}
		for _, key := range append(m.keys, "snapshot: HTTP"+snapshotPath) {
			c.Keys = append(c.Keys, addresses.Replace(key))
		}
		cameras = append(cameras, c)
	}
	return cameras
}

// YAML returns the camera's entry, named after its format.
func (c Camera) YAML(onvif string) string {
	return fmt.Sprintf("  - name: %s\n    onvif: %q\n    %s\n", c.Format, onvif, strings.Join(c.Keys, "\n    "))
}
