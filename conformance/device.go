package conformance

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/icholy/digest"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/route"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const (
	entryPath = "/onvif/device_service"
	// firstAnswerWait is short, so that a port that never answers costs little.
	firstAnswerWait = 5 * time.Second
)

// A device is what a run knows of the device under test.
type device struct {
	Options
	entry *url.URL
	route *route.Route
	// client is the model of each case's own.
	client soap.Client
	// services are the rows of GetServices, by the suite's prefix for their namespace.
	services map[string]*dom.Node

	// states and recording take time to get, so the first case that needs one leaves it for the others.
	states    []notification
	recording *recording

	mutex sync.Mutex
	// received is kept for the schemas.
	received []soap.Exchange
}

func newDevice(options Options) (*device, error) {
	entry, err := url.Parse(options.URL)
	if err != nil || entry.Scheme != "http" && entry.Scheme != "https" || entry.Hostname() == "" {
		return nil, errors.New("the device's address must be a URL such as http://192.0.2.10" + entryPath)
	}
	if options.User == "" && entry.User != nil {
		options.User = entry.User.Username()
	}
	if password, given := entry.User.Password(); given && options.Password == "" {
		options.Password = password
	}
	entry.User = nil
	if strings.Trim(entry.Path, "/") == "" {
		entry.Path = entryPath
	}
	return &device{Options: options, entry: entry, services: map[string]*dom.Node{}}, nil
}

// connect learns the device's clock, its login and its services.
func (d *device) connect(ctx context.Context) (err error) {
	d.route, err = route.Find(ctx, d.entry, d.TLS)
	if err != nil {
		return fmt.Errorf("cannot reach the device: %w", err)
	}
	d.client = soap.Client{HTTP: d.route.HTTP(), User: d.User, Password: d.Password}

	// Should this go wrong, a case will say how.
	_, clock, err := d.ask(ctx, "tds:GetSystemDateAndTime", "")
	if errors.Is(err, soap.ErrNoAnswer) {
		return err
	}
	if now, valid := dateTime(clock.Body.Find("SystemDateAndTime/UTCDateTime")); valid {
		d.client.Ahead = time.Until(now.Add(time.Second / 2)) // It gives whole seconds.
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

// logIn uses Digest where the device challenges, and else a token.
func (d *device) logIn(ctx context.Context) error {
	reply, answer, err := d.ask(ctx, guarded, "")
	if d.User != "" && !errors.Is(err, soap.ErrNoAnswer) {
		d.client.Login = soap.Token
		if _, missing := digest.FindChallenge(reply.Headers); missing == nil {
			d.client.Login = soap.Digest
		}
		reply, answer, err = d.ask(ctx, guarded, "")
	}
	switch {
	case !isRefusal(reply, answer):
		return err
	case d.User == "":
		return errors.New("the device wants a user name and password")
	}
	return errors.New("the device refuses the user name and password")
}

func isRefusal(reply soap.Reply, answer soap.Message) bool {
	return reply.Status == http.StatusUnauthorized || strings.Contains(answer.Fault(), "NotAuthorized")
}

func (d *device) ask(ctx context.Context, operation, arguments string) (soap.Reply, soap.Message, error) {
	ctx, cancel := context.WithTimeout(ctx, firstAnswerWait)
	defer cancel()
	reply, err := d.client.Post(ctx, soap.Endpoint{URL: d.entry.String()}, operation, arguments)
	if err != nil {
		return reply, soap.Message{}, fmt.Errorf("%s: %w", operation, err)
	}
	answer, err := soap.Parse(reply.Content)
	if err != nil {
		err = fmt.Errorf("%s is no ONVIF device service: it answers with HTTP %d, and %w", d.entry, reply.Status, err)
	}
	return reply, answer, err
}

func (d *device) has(service string) bool {
	return d.services[service] != nil
}

// capabilities returns what GetServices says that a service can do.
func (d *device) capabilities(service string) *dom.Node {
	return d.services[service].Find("Capabilities/Capabilities")
}

// supports reports whether profiles can hold a kind of configuration. Only Media2 can deny it.
func (d *device) supports(k kind) bool {
	listed := d.capabilities("tr2").Text("ProfileCapabilities@ConfigurationsSupported")
	return listed == "" || slices.Contains(strings.Fields(listed), k)
}
