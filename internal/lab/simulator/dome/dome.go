// Package dome is a simulated ONVIF PTZ camera, with imaging, relays, events
// and video that follows its moves. It shares no code with the product, and is
// valid ONVIF until a Quirk is switched on.
//
// One mutex guards all its state. The HTTP and RTSP servers' goroutines, the
// relays' timers, the patrol and the exported methods take it. One more
// goroutine owns the encoders, and draws and encodes without the mutex.
package dome

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/bluenviron/gortsplib/v5"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/motor"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/ptz"
)

// The tokens of what the dome has.
const (
	MainProfile      = "Profile_1"
	SubProfile       = "Profile_2"
	VideoSource      = "VideoSource_1"
	PTZNode          = ptz.NodeToken
	PTZConfiguration = ptz.ConfigurationToken
	GateRelay        = "Relay_1"
	SecondRelay      = "Relay_2"
	DigitalInput     = "Input_1"
)

// Options say what kind of camera a Dome is.
type Options struct {
	// Listen is the address to serve on, 127.0.0.1 by default.
	Listen string
	// Port and RTSPPort are free ones by default.
	Port, RTSPPort int
	// User and Password are its one login. Without a user it asks for none.
	User, Password string
	Quirks         []Quirk

	NoPTZ, NoImaging, NoFocus, NoRelays, NoEvents, NoSubStream bool
	// MetadataTrack adds a track with the events to the main stream.
	MetadataTrack bool
	// GOP is the number of frames from one IDR to the next, 20 by default.
	GOP int
	// Patrol raises motion and a people topic now and then.
	Patrol bool
}

// A Dome is a running camera.
type Dome struct {
	options  Options
	services []*service
	// closedPort is the inner port of InnerServiceAddresses.
	closedPort  int
	digestNonce string
	web         *http.Server
	rtsp        *gortsplib.Server
	stop        context.CancelFunc
	closing     sync.Once
	running     sync.WaitGroup

	mutex      sync.Mutex
	closed     bool
	clockShift time.Duration
	calls      []Call
	intercept  func(string, http.ResponseWriter, *http.Request) bool
	nonces     nonceMemory
	ptz        *ptz.Head
	imaging    imagingState
	relays     []*relay
	gate       motor.Axis
	// events has the last event of each topic and source.
	events           []Event
	pullPoints       map[string]*pullPoint
	lastSubscription int
	profiles         []*profile
}

// Start serves a dome until it is closed.
func Start(options Options) (*Dome, error) {
	for _, quirk := range options.Quirks {
		if !slices.Contains(Quirks(), quirk) {
			return nil, fmt.Errorf("dome: there is no quirk %q", quirk)
		}
	}
	if options.GOP < 0 {
		return nil, fmt.Errorf("dome: the GOP of %d frames is negative", options.GOP)
	}
	d := newDome(options)
	ctx, stop := context.WithCancel(context.Background())
	d.stop = stop
	if err := d.serve(ctx); err != nil {
		d.Close()
		return nil, fmt.Errorf("dome: %w", err)
	}
	d.running.Go(func() { d.film(ctx) })
	if options.Patrol {
		d.running.Go(func() { d.patrol(ctx) })
	}
	return d, nil
}

// newDome returns a dome without sockets or goroutines.
func newDome(options Options) *Dome {
	options.Listen = cmp.Or(options.Listen, "127.0.0.1")
	options.GOP = cmp.Or(options.GOP, 20)
	options.Quirks = slices.Clone(options.Quirks)
	d := &Dome{options: options, digestNonce: rand.Text(), pullPoints: map[string]*pullPoint{}}
	// The server would log each reply to a connection that an Intercept has closed on purpose.
	d.web = &http.Server{Handler: http.HandlerFunc(d.serveHTTP), ReadHeaderTimeout: time.Minute, ErrorLog: log.New(io.Discard, "", 0)}
	if d.has(ClockAnHourOff) {
		d.clockShift = time.Hour
	}
	d.profiles = newProfiles(options)
	d.ptz = d.newPTZ()
	d.imaging = newImaging()
	d.services = d.newServices()
	d.addRelays()
	d.SetMotion(false)
	if options.Patrol {
		d.Raise(peopleEvent(false))
	}
	return d
}

func (d *Dome) serve(ctx context.Context) error {
	if d.has(InnerServiceAddresses) {
		listener, port, err := d.listen(0)
		if err != nil {
			return err
		}
		d.closedPort = port
		d.running.Go(func() { hangUpOnAll(ctx, listener) })
	}
	// A port that was asked for is taken first, so that the other cannot get it by chance.
	steps := []func() error{d.serveRTSP, d.listenHTTP}
	if d.options.Port != 0 {
		slices.Reverse(steps)
	}
	// No call is answered before both ports are known.
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return errors.Join(steps[0](), steps[1]())
}

func (d *Dome) listenHTTP() error {
	listener, port, err := d.listen(d.options.Port)
	if err != nil {
		return err
	}
	d.options.Port = port
	d.serveOn(listener)
	return nil
}

func (d *Dome) listen(port int) (net.Listener, int, error) {
	listener, err := net.Listen("tcp", hostPort(d.options.Listen, port))
	if err != nil {
		return nil, 0, err
	}
	return listener, listener.Addr().(*net.TCPAddr).Port, nil
}

func (d *Dome) serveOn(listener net.Listener) {
	// Serve returns when the listener or the dome is closed.
	d.running.Go(func() { _ = d.web.Serve(listener) })
}

// Close ends all connections and frees the ports. It may be called again.
func (d *Dome) Close() {
	d.closing.Do(func() {
		d.mutex.Lock()
		d.closed = true
		for _, r := range d.relays {
			r.cancelPulse()
		}
		d.mutex.Unlock()
		d.stop()
		d.web.Close()
		d.running.Wait()
		d.closeRTSP()
		d.ForgetSubscriptions()
	})
}

// URL returns http://HOST:PORT.
func (d *Dome) URL() string {
	host := d.options.Listen
	if net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return "http://" + hostPort(host, d.options.Port)
}

// RTSPPort returns the port of the streams, for starting another dome on it.
func (d *Dome) RTSPPort() int {
	return d.options.RTSPPort
}

func (d *Dome) has(quirk Quirk) bool {
	return slices.Contains(d.options.Quirks, quirk)
}

func hostPort(host string, port int) string {
	return net.JoinHostPort(host, strconv.Itoa(port))
}
