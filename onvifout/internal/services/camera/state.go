// Package services answers the ONVIF operations of one virtual camera.
package services

import (
	"net/http"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// Config is what one camera's services need to know.
type Config struct {
	virtual.CameraConfig
	Addresses Addresses
	// NotifyNetworks may be sent notifications that another address has asked for.
	NotifyNetworks []netip.Prefix
	// Announce is called when what discovery says of the camera has changed.
	Announce func()
	// Discovery says whether the bridge does WS-Discovery at all.
	Discovery bool

	*Hub
	Store *settings.Store
	Guard *access.Guard
}

// A Camera is the services of one virtual camera.
type Camera struct {
	Config
	Stream *rtsp.Stream

	// changing keeps a change and its effects together.
	changing  sync.Mutex
	source    atomic.Pointer[virtual.SourceInfo]
	presented atomic.Pointer[virtual.Presentation]
	// guessed says that a client may have been told of video that was not known yet.
	guessed   atomic.Bool
	snapshots snapshots

	// These are guarded by changing.
	configuredBroker *virtual.EventBroker
	forwardings      []forwarding
	restrictions     []string

	profileChanged, configurationChanged *metadata.Topic

	workers crew
}

// NewCamera returns a camera whose stream is ready for its sources.
func NewCamera(config Config) *Camera {
	token := metadata.Item{Name: "Token", Value: "tt:ReferenceToken"}
	kind := metadata.Item{Name: "Type", Value: "xs:string"}
	c := &Camera{
		Config: config,
		profileChanged: &metadata.Topic{
			Name: "tns1:Media/ProfileChanged", Namespace: metadata.StandardTopics, Source: []metadata.Item{token},
		},
		configurationChanged: &metadata.Topic{
			Name: "tns1:Media/ConfigurationChanged", Namespace: metadata.StandardTopics, Source: []metadata.Item{token, kind},
		},
	}
	c.workers.start(config.Log)
	c.source.Store(&virtual.SourceInfo{})
	c.Stream = rtsp.NewStream(rtsp.StreamConfig{
		Name: config.Name, Path: config.Path, Videos: config.Videos, Multicast: config.Multicast,
		Broker: c.Broker, Losses: c.Losses, Log: config.Log,
	})
	c.Present(config.Presentation)
	c.applyBrokers()
	return c
}

// Present changes what the camera tells clients of itself.
func (c *Camera) Present(p virtual.Presentation) {
	c.changing.Lock()
	defer c.changing.Unlock()
	c.presented.Store(&p)
	c.Broker.Declare(append([]*metadata.Topic{c.profileChanged, c.configurationChanged}, p.Description.Topics...), p.Description.Rules)
	c.applySettings()
}

func (c *Camera) description() *metadata.Description {
	return &c.presented.Load().Description
}

// Handler returns the handler of all the camera's paths.
func (c *Camera) Handler() http.Handler {
	handler := &soap.Handler{Guard: c.Guard, Log: c.Log, Service: c.operationsOf}
	mux := http.NewServeMux()
	mux.Handle("/onvif/", handler)
	mux.Handle(subscriptionPath+"{id}", handler)
	mux.Handle("GET "+snapshotPath, c.Guard.Require(access.Viewer, http.HandlerFunc(c.serveSnapshot)))
	for pattern, route := range c.Routes {
		mux.Handle(pattern, route)
	}
	return mux
}

// operationsOf makes a service's table for each request. That takes far less than
// parsing the request, where keeping the tables would take 25 kB a camera.
func (c *Camera) operationsOf(namespace string) soap.Operations {
	if namespace == soap.Notification {
		return c.notificationOperations()
	}
	for _, s := range c.services() {
		if s.namespace == namespace {
			operations := s.operations()
			operations["GetServiceCapabilities"] = s.capabilitiesOperation()
			return operations
		}
	}
	return nil
}

// SetSource records what the source says about itself.
func (c *Camera) SetSource(info virtual.SourceInfo) {
	c.source.Store(&info)
}

// Close stops the event brokers and waits for the camera's own work. The Hub goes on.
func (c *Camera) Close() {
	c.workers.stop()
	c.changing.Lock()
	defer c.changing.Unlock()
	c.applyBrokers()
}

// change stores a change of the settings, and lets it reach the live sessions.
func (c *Camera) change(edit func(*view) error) error {
	c.changing.Lock()
	defer c.changing.Unlock()
	err := c.Store.Update(c.Name, func(s *settings.Settings) error { return edit(c.viewOf(s)) })
	if err == nil {
		c.applySettings()
		c.applyBrokers()
	}
	return err
}

// notify sends one of the camera's own events, whose Source has the given values.
func (c *Camera) notify(topic *metadata.Topic, values ...string) {
	e := metadata.Event{Topic: topic, Time: time.Now()}
	for i, value := range values {
		e.Source = append(e.Source, metadata.Item{Name: topic.Source[i].Name, Value: value})
	}
	c.Stream.Publish(&metadata.Document{Events: []metadata.Event{e}}, e.Time)
}

// An answer is the function behind an operation.
type answer = func(r *soap.Request, out soap.Node) error

func open(a answer) soap.Operation   { return soap.Operation{Role: access.Anyone, Answer: a} }
func viewer(a answer) soap.Operation { return soap.Operation{Role: access.Viewer, Answer: a} }

func operator(a answer) soap.Operation { return soap.Operation{Role: access.Operator, Answer: a} }
func admin(a answer) soap.Operation    { return soap.Operation{Role: access.Administrator, Answer: a} }

// nothing answers with an empty response: an empty list, or a mere acknowledgement.
func nothing(*soap.Request, soap.Node) error {
	return nil
}

func refuse(fault *soap.Fault) answer {
	return func(*soap.Request, soap.Node) error { return fault }
}
