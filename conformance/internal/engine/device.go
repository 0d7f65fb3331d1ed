package engine

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"reflect"
	"strings"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/route"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const (
	// EntryPath is where ONVIF puts the device service.
	EntryPath = "/onvif/device_service"
	// firstAnswerWait is short, so that a port that never answers costs little.
	firstAnswerWait = 5 * time.Second
)

// A Config says which device to test, and what the run may do. The fields are those of conformance.Options.
type Config struct {
	URL, User, Password   string
	TLS                   *tls.Config
	Schemas               string
	Disruptive, Multicast bool
}

// A Device is what a run knows of the device under test.
type Device struct {
	Config
	Entry *url.URL
	Route *route.Route
	// Client is copied for each case.
	Client soap.Client
	// services are the rows of GetServices, by the suite's prefix for their namespace.
	services map[string]*dom.Node

	// mutex guards the rest, since some cases run beside others.
	mutex sync.Mutex
	// cache holds a pointer to one value of each type; see Cached.
	cache map[reflect.Type]any
	// received is kept for the schemas.
	received []soap.Exchange
}

func newDevice(c Config) (*Device, error) {
	entry, err := url.Parse(c.URL)
	if err != nil || entry.Scheme != "http" && entry.Scheme != "https" || entry.Hostname() == "" {
		return nil, errors.New("the device's address must be a URL such as http://192.0.2.10" + EntryPath)
	}
	if c.User == "" && entry.User != nil {
		c.User = entry.User.Username()
	}
	if password, given := entry.User.Password(); given && c.Password == "" {
		c.Password = password
	}
	entry.User = nil
	if strings.Trim(entry.Path, "/") == "" {
		entry.Path = EntryPath
	}
	return &Device{Config: c, Entry: entry, services: map[string]*dom.Node{}, cache: map[reflect.Type]any{}}, nil
}

// Connect learns a device's clock, its login and its services.
func Connect(ctx context.Context, c Config) (*Device, error) {
	d, err := newDevice(c)
	if err != nil {
		return nil, err
	}
	if err := d.connect(ctx); err != nil {
		return nil, errors.New(d.printable(err.Error()))
	}
	return d, nil
}

func (d *Device) connect(ctx context.Context) (err error) {
	d.Route, err = route.Find(ctx, d.Entry, d.TLS)
	if err != nil {
		return fmt.Errorf("cannot reach the device: %w", err)
	}
	d.Client = soap.Client{HTTP: d.Route.HTTP(), User: d.User, Password: d.Password}

	// Should this go wrong, a case will say how.
	_, clock, err := d.ask(ctx, "tds:GetSystemDateAndTime", "")
	if errors.Is(err, soap.ErrNoAnswer) {
		return err
	}
	if now, valid := ParseDateTime(clock.Body.Find("SystemDateAndTime/UTCDateTime")); valid {
		d.Client.Ahead = time.Until(now.Add(time.Second / 2)) // It gives whole seconds.
	}
	if err := d.logIn(ctx); err != nil {
		return err
	}

	_, services, err := d.ask(ctx, "tds:GetServices", dom.Value("IncludeCapability", "true"))
	if err != nil {
		return err
	}
	for _, service := range services.Body.All("Service") {
		d.services[strings.TrimSuffix(dom.Qualify(service.Text("Namespace"), ""), ":")] = service
	}
	if d.services["tds"] == nil {
		return errors.New("GetServices does not list the device service, so what applies to the device cannot be told")
	}
	return nil
}

func (d *Device) ask(ctx context.Context, operation, arguments string) (soap.Reply, soap.Message, error) {
	ctx, cancel := context.WithTimeout(ctx, firstAnswerWait)
	defer cancel()
	reply, err := d.Client.Post(ctx, soap.Endpoint{URL: d.Entry.String()}, operation, arguments)
	if err != nil {
		return reply, soap.Message{}, fmt.Errorf("%s: %w", operation, err)
	}
	answer, err := soap.Parse(reply.Content)
	if err != nil {
		err = fmt.Errorf("%s is no ONVIF device service: it answers with HTTP %d, and %w", d.Entry, reply.Status, err)
	}
	return reply, answer, err
}

// ParseDateTime reads a tt:DateTime.
func ParseDateTime(n *dom.Node) (at time.Time, valid bool) {
	at, err := time.Parse("2006 1 2 15 4 5", strings.Join([]string{
		n.Text("Date/Year"), n.Text("Date/Month"), n.Text("Date/Day"), n.Text("Time/Hour"), n.Text("Time/Minute"), n.Text("Time/Second"),
	}, " "))
	return at, err == nil
}
