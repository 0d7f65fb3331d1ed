// Package virtual is the contract between the bridge and package onvifout. It
// is internal so that the two can change without breaking other programs.
// It keeps no state. A Camera's methods may be called from any goroutine.
package virtual

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"time"

	"github.com/google/uuid"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// A Server is what the cameras share: the RTSP port, discovery and the state file.
type Server interface {
	// AddCamera starts a camera, which has no video until it is given some.
	AddCamera(CameraConfig) (Camera, error)
	// Close ends the server, whose cameras should have been closed.
	Close()
}

// ServerConfig configures a Server.
type ServerConfig struct {
	RTSP string
	// RTPPort is the even UDP port for RTP, or zero for any.
	RTPPort int
	// Advertised is where clients reach the RTSP port through NAT.
	Advertised Advertised
	TLS        *tls.Config
	RequireTLS bool
	Discovery  bool
	// StateFile may be empty, to keep nothing.
	StateFile string
	// NotifyNetworks may be sent notifications that another address has asked for.
	NotifyNetworks []netip.Prefix
	Guard          *access.Guard
	Log            zerolog.Logger
	// Listen, if set, stands for the network, which a test on a fake clock cannot use. There is no UDP then.
	Listen func(address string) (net.Listener, error)
}

// An Advertised address is where clients reach a port. Either part may be unset.
type Advertised struct {
	Host string
	Port int
}

// A Camera is one virtual ONVIF camera. Streams are numbered: 0 is the main one, 1 the sub stream.
type Camera interface {
	// Restart says that a stream comes from a new connection. The main one may bring audio.
	Restart(stream int, audio *media.Track)
	// WriteUnit sends video or audio to the readers.
	WriteUnit(stream int, u *media.Unit)
	// Publish sends a document to the readers, and its events to the subscribers.
	// Taken is the time of its picture by the bridge's clock.
	Publish(d *metadata.Document, taken time.Time)
	// SkipDocument stands for Publish where a document is not sent, so that no video waits for it.
	SkipDocument()
	// HasMetadataReader reports whether a client plays the metadata track.
	HasMetadataReader() bool
	// Present changes what the camera tells clients of itself.
	Present(Presentation)
	// SetSource records what the source says about itself.
	SetSource(SourceInfo)
	// SetDevice says what the Device has. Clients wait a moment for the first call.
	SetDevice(DeviceInfo)
	// StoredRules returns the lines and zones that clients have made, less those whose names the configuration has taken.
	StoredRules() []rules.Rule
	// EditRules changes a copy of those, checks and stores it, and returns once it is in effect.
	EditRules(edit func([]rules.Rule) ([]rules.Rule, error)) error
	// Counts returns what SaveCounts was last given, also in an earlier run. SaveCounts does not wait for the disk.
	Counts() map[string]rules.Count
	SaveCounts(map[string]rules.Count)
	// SetEventBroker sends the events to a broker too, beside those that clients have set. Nil means none.
	SetEventBroker(*EventBroker)

	// URLs returns the addresses for a client that reaches the bridge at host.
	URLs(host string) (device, stream string)
	Status() Status
	// EventBrokers returns, by address, why each broker is not connected, or "".
	EventBrokers() map[string]string
	// Suspend says Bye and ends the camera's streams. What it leaves must be inherited or closed.
	Suspend() Legacy
}

// A Legacy is what outlasts a camera's restart: its subscriptions, and its port with the pulls that wait there.
type Legacy interface {
	// ClosePort frees the port for another use.
	ClosePort()
	Close()
}

// A Presentation is the part of a camera's configuration that can change while it runs.
type Presentation struct {
	// Description says what the documents can hold.
	Description metadata.Description
	// Rules are the configuration's lines and zones, which clients cannot change.
	Rules []rules.Rule
	// H265AsH264 makes the first Media service, which has no word for H.265, call it H.264.
	H265AsH264 bool
	// NoUnsignedProfiles answers an unsigned CreateProfile as if there were no room for one.
	NoUnsignedProfiles bool
}

// CameraConfig configures a Camera.
type CameraConfig struct {
	Clock SystemClock
	// Name is for people, and Path is its form in URLs.
	Name, Path   string
	Address      string
	Advertised   Advertised
	Identity     Identity
	Presentation Presentation
	// Legacy, if set, is that of the camera's last run. It stays the caller's if AddCamera fails.
	Legacy Legacy
	// Videos is the number of video streams, without a sub stream that the Device may give.
	Videos int
	// Device is the ONVIF camera behind this one, or nil.
	Device Device
	// Multicast is the group and its first port, if there is multicast.
	Multicast netip.AddrPort
	// Snapshot, if set, fetches a picture from the source.
	Snapshot func(context.Context) ([]byte, error)
	// Reboot is called when a client asks for one. It must not wait for Close.
	Reboot func()
	// RulesChanged is called when StoredRules has changed. It may call the Camera.
	RulesChanged func()
	// Routes are further handlers on the camera's port, by pattern.
	Routes map[string]http.Handler
	Log    zerolog.Logger
}

// An EventBroker is an MQTT broker that a camera's events go to.
type EventBroker struct {
	mqtt.Broker
	TopicPrefix string
	QoS         byte
}

// An Identity is what a VMS tells cameras apart by.
type Identity struct {
	MAC    net.HardwareAddr
	Serial string
	UUID   uuid.UUID

	Manufacturer, Model, Firmware string
}

// SourceInfo is what a source has said about itself.
type SourceInfo struct {
	Hardware, Firmware, Serial string
}

// Status is a camera's output at one moment.
type Status struct {
	Address netip.AddrPort
	// Video is the main stream, or nil.
	Video                *media.Track
	Readers, Subscribers int
	// Dropped counts the frames and documents that slow readers have lost.
	Dropped uint64
	// LostEvents counts the events that did not reach a subscriber.
	LostEvents uint64
	// LastLoss tells of the latest loss of any kind, unless LastLossTime is zero.
	LastLoss     string
	LastLossTime time.Time
	// Unsaved says why the counts are not in the state file, or is nil.
	Unsaved error
	// Restrictions say what clients have switched off for all readers.
	Restrictions []string
}

// The errors of EditRules, beside those of its function and of the disk.
var (
	// ErrInvalidRule wraps what rules.CheckAll has found.
	ErrInvalidRule = errors.New("the rule cannot be used")
	ErrNoObjects   = errors.New("the camera's format has no objects, which lines and zones need")
)
