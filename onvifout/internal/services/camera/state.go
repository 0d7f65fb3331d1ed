// Package camera owns what the services of one virtual camera share: its
// settings with their defaults, its stream, its addresses and its subscriptions.
// It answers no request itself.
//
// Any goroutine may call it: those of HTTP requests, and those on which the
// bridge brings video and reloads. One mutex keeps a change of the settings and
// its effects together. The package starts a goroutine to store each new
// description of the video, one for each event broker, and one for each pushed subscription.
package camera

import (
	"context"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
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

	*Producer
	Store *settings.Store
	Guard *access.Guard
}

// State is what the services of one virtual camera share.
type State struct {
	Config
	Stream *rtsp.Stream

	// changing keeps a change and its effects together.
	changing sync.Mutex
	// editingRules lets one edit take effect before the next begins.
	editingRules sync.Mutex
	source       atomic.Pointer[virtual.SourceInfo]
	presented    atomic.Pointer[virtual.Presentation]
	controls     atomic.Pointer[Controls]
	// deviceTried is closed once clients need not wait for the camera behind this one.
	deviceTried     <-chan struct{}
	markDeviceTried func()
	// guessed says that a client may have been told of video that was not known yet.
	guessed atomic.Bool

	// These are guarded by changing.
	configuredBroker *virtual.EventBroker
	forwardings      []forwarding
	restrictions     []string

	profileChanged, configurationChanged *metadata.Topic

	workers *taskGroup
}

// New returns a camera whose stream is ready for its sources.
func New(config Config) *State {
	token := metadata.Item{Name: "Token", Value: "tt:ReferenceToken"}
	kindItem := metadata.Item{Name: "Type", Value: "xs:string"}
	s := &State{
		Config:  config,
		workers: newTaskGroup(config.Log),
		profileChanged: &metadata.Topic{
			Name: "tns1:Media/ProfileChanged", Namespace: metadata.StandardTopics, Source: []metadata.Item{token},
		},
		configurationChanged: &metadata.Topic{
			Name: "tns1:Media/ConfigurationChanged", Namespace: metadata.StandardTopics, Source: []metadata.Item{token, kindItem},
		},
	}
	s.source.Store(&virtual.SourceInfo{})
	s.recallDevice()
	s.Stream = rtsp.NewStream(rtsp.StreamConfig{
		Name: config.Name, Path: config.Path, Videos: s.VideoCount(), Multicast: config.Multicast,
		OnReader: s.RequestKeyFrame,
		Broker:   s.Broker, Losses: s.Losses, Log: config.Log, Clock: config.Clock,
	})
	s.Present(config.Presentation)
	s.applyBrokers()
	return s
}

// Present changes what the camera tells clients of itself.
func (s *State) Present(p virtual.Presentation) {
	s.changing.Lock()
	defer s.changing.Unlock()
	s.presented.Store(&p)
	s.Broker.Declare(append([]*metadata.Topic{s.profileChanged, s.configurationChanged}, p.Description.Topics...), p.Description.Rules)
	s.applySettings()
}

// Presented returns what Present was last given.
func (s *State) Presented() *virtual.Presentation {
	return s.presented.Load()
}

// Description says what the camera's documents can hold.
func (s *State) Description() *metadata.Description {
	return &s.presented.Load().Description
}

// SetSource records what the source says about itself.
func (s *State) SetSource(info virtual.SourceInfo) {
	s.source.Store(&info)
}

// Source returns what the source has said about itself.
func (s *State) Source() *virtual.SourceInfo {
	return s.source.Load()
}

// Context ends when the camera is closed.
func (s *State) Context() context.Context {
	return s.workers.ctx
}

// Close stops the event brokers and waits for the camera's own work. The Producer goes on.
func (s *State) Close() {
	s.workers.stop()
	s.changing.Lock()
	defer s.changing.Unlock()
	s.applyBrokers()
}

// Change stores a change of the settings, and lets it reach the live sessions.
func (s *State) Change(edit func(*Effective) error) error {
	s.changing.Lock()
	defer s.changing.Unlock()
	err := s.Store.Update(s.Name, func(stored *settings.Settings) error { return edit(s.effectiveOf(stored)) })
	if err == nil {
		s.applySettings()
		s.applyBrokers()
	}
	return err
}

// NotifyProfileChanged sends the event ProfileChanged.
func (s *State) NotifyProfileChanged(token string) {
	s.notify(s.profileChanged, token)
}

// NotifyConfigurationChanged sends the event ConfigurationChanged.
func (s *State) NotifyConfigurationChanged(token string, k Kind) {
	s.notify(s.configurationChanged, token, k)
}

// notify sends one of the camera's own events, whose Source has the given values.
func (s *State) notify(topic *metadata.Topic, values ...string) {
	e := metadata.Event{Topic: topic, Time: time.Now()}
	for i, value := range values {
		e.Source = append(e.Source, metadata.Item{Name: topic.Source[i].Name, Value: value})
	}
	s.Stream.Publish(&metadata.Document{Events: []metadata.Event{e}}, e.Time)
}
