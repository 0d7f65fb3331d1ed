// Package settings owns what ONVIF clients have changed, and keeps it in the state file.
//
// Any goroutine may call a Store, and only a timer for the counts runs beside them.
// A change is made to a copy, so the settings that Get has returned never change.
package settings

import (
	"encoding/json"
	"fmt"
	"net/netip"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

// Settings are those of one camera. They are stored, so a field's JSON name
// and meaning may never change. The zero value is the factory default.
type Settings struct {
	// Profiles are those created or changed by clients, in order.
	Profiles []Profile `json:"profiles,omitempty"`
	// Names are those of renamed configurations, by token.
	Names    map[string]string `json:"names,omitempty"`
	Metadata *Metadata         `json:"metadata,omitempty"`
	// Module is the analytics module's name once a client has changed it; empty if deleted.
	Module *string `json:"module,omitempty"`

	// Scopes are the configurable ones, once a client has changed them.
	Scopes         *[]string `json:"scopes,omitempty"`
	Hostname       string    `json:"hostname,omitempty"`
	Undiscoverable bool      `json:"undiscoverable,omitempty"`

	// Brokers are the MQTT brokers that clients have added.
	Brokers []Broker `json:"brokers,omitempty"`

	// Rules are the lines and zones that clients have made. Counts are those of the configuration's too, by name.
	Rules  []rules.Rule           `json:"rules,omitempty"`
	Counts map[string]rules.Count `json:"counts,omitempty"`
	// Videos are the streams as last seen, to describe a camera that is down at start.
	Videos [2]Video `json:"videos,omitzero"`
	// Device is the camera behind this one as last seen, for the same reason.
	Device virtual.DeviceInfo `json:"device,omitzero"`
}

// A Profile is a media profile.
type Profile struct {
	Token string `json:"token"`
	Name  string `json:"name"`
	// Configurations are tokens by kind, such as "VideoEncoder".
	Configurations map[string]string `json:"configurations"`
	// MulticastFrom is set while the profile is multicast without a session. It is an address on the link to send on.
	MulticastFrom netip.Addr `json:"multicast_from,omitzero"`
	// NoPTZ says that a client has taken the PTZ configuration out of a fixed profile.
	NoPTZ bool `json:"no_ptz,omitempty"`
}

// Metadata is the metadata configuration.
type Metadata struct {
	Analytics   bool `json:"analytics"`
	PTZ         bool `json:"ptz"`
	GeoLocation bool `json:"geo_location"`
	Polygons    bool `json:"polygons"`
	Gzip        bool `json:"gzip"`
	Events      bool `json:"events"`
	// Filter chooses among the events. Empty means all.
	Filter []Expression `json:"filter,omitempty"`
}

// An Expression is one condition of an event filter, as the client wrote it.
type Expression struct {
	// Element is "TopicExpression" or "MessageContent".
	Element    string            `json:"element"`
	Dialect    string            `json:"dialect"`
	Text       string            `json:"text"`
	Namespaces map[string]string `json:"namespaces,omitempty"`
}

// A Broker is an event broker's configuration.
type Broker struct {
	Address     string       `json:"address"`
	TopicPrefix string       `json:"topic_prefix"`
	User        string       `json:"user,omitempty"`
	Password    string       `json:"password,omitempty"`
	Filter      []Expression `json:"filter,omitempty"`
	QoS         byte         `json:"qos"`
}

// Video describes a stream.
type Video struct {
	Codec     string `json:"codec,omitempty"`
	Profile   string `json:"profile,omitempty"`
	Width     int    `json:"width,omitempty"`
	Height    int    `json:"height,omitempty"`
	FrameRate int    `json:"frame_rate,omitempty"`
}

func (s *Settings) clone() (*Settings, error) {
	var copied Settings
	encoded, err := json.Marshal(s)
	if err == nil {
		err = json.Unmarshal(encoded, &copied)
	}
	if err != nil {
		return nil, fmt.Errorf("copying the settings: %w", err)
	}
	return &copied, nil
}
