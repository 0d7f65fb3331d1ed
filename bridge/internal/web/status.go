package web

import "time"

// A Bridge is all that the server may see of the bridge.
type Bridge interface {
	// Ready reports whether all ports are open.
	Ready() bool
	// Status gives the addresses for a client that reaches the bridge at host.
	Status(host string) Status
	// Monitor returns nil if there is no such camera.
	Monitor(camera string) *Monitor
	// RuleSet returns nil if there is no such camera.
	RuleSet(camera string) RuleSet
	// HasStateFile reports whether what is drawn outlasts the process.
	HasStateFile() bool
}

// Status is /status.json. Scripts read it, so its names never change.
type Status struct {
	Version string `json:"version"`
	// ReloadError says why the file's configuration is not the one being served.
	ReloadError string   `json:"reload_error,omitempty"`
	Cameras     []Camera `json:"cameras"`
}

// Health sums up a camera's sources.
type Health string

// A camera is Down without its main source, and Degraded without another, without its metadata, or after a loss.
const (
	Starting Health = "starting"
	Healthy  Health = "ok"
	Degraded Health = "degraded"
	Down     Health = "down"
)

// A Camera is one virtual camera at one moment.
type Camera struct {
	Name          string    `json:"name"`
	Format        string    `json:"format"`
	Health        Health    `json:"health"`
	LastError     string    `json:"last_error,omitempty"`
	LastErrorTime time.Time `json:"last_error_time,omitzero"`
	// Objects says that the format has objects, which the page draws as boxes.
	Objects bool `json:"objects"`

	ONVIF   string   `json:"onvif"`
	RTSP    string   `json:"rtsp"`
	Video   *Video   `json:"video,omitempty"`
	Sources []Source `json:"sources,omitempty"`
	Brokers []Source `json:"brokers,omitempty"`
	Device  *Device  `json:"device,omitempty"`

	Readers     int      `json:"readers"`
	Subscribers int      `json:"subscribers"`
	Counts      Counts   `json:"counts"`
	BitRates    BitRates `json:"bit_rates"`

	Notices         []string `json:"notices,omitempty"`
	UnmappedClasses []string `json:"unmapped_classes,omitempty"`
	UnmappedRules   []string `json:"unmapped_rules,omitempty"`
	// UnusedRules are the keys under `rules:` that have matched nothing so far.
	UnusedRules []string `json:"unused_rules,omitempty"`
}

// Video describes the main stream.
type Video struct {
	Codec  string `json:"codec"`
	Width  int    `json:"width"`
	Height int    `json:"height"`
}

// Device describes the ONVIF camera behind the bridge. Its state and its subscription's are among the sources.
type Device struct {
	Model   string `json:"model,omitempty"`
	Profile string `json:"profile,omitempty"`
	// Offers holds those of ptz, imaging, relays and events that are passed on.
	Offers []string `json:"offers,omitempty"`
	// Calls are those that clients have made to it, and LostCalls those that it has not answered.
	Calls     uint64 `json:"calls"`
	LostCalls uint64 `json:"lost_calls"`
}

// A Source is one of a camera's connections, or one to an MQTT broker.
type Source struct {
	// Key is the configuration key that names it, or "events" for the subscription to a device.
	Key     string `json:"key"`
	Address string `json:"address"`
	Up      bool   `json:"up"`
	Error   string `json:"error,omitempty"`
}

// BitRates are in bits a second, over the last ten seconds.
type BitRates struct {
	// Video is that of the main stream.
	Video int `json:"video"`
	// Metadata is an estimate of the XML for one reader, whether or not there is one.
	Metadata int `json:"metadata"`
}

// Counts are totals since the camera started.
type Counts struct {
	VideoFrames    uint64 `json:"video_frames"`
	MetadataFrames uint64 `json:"metadata_frames"`
	Events         uint64 `json:"events"`
	Damaged        uint64 `json:"damaged_records"`
	Dropped        uint64 `json:"dropped_frames"`
	LostEvents     uint64 `json:"lost_events"`
	Reconnects     uint64 `json:"source_losses"`
	Restarts       uint64 `json:"restarts"`
}
