package config

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A Camera is one entry under `cameras:`. Two are equal, by reflect.DeepEqual, if they mean the same.
type Camera struct {
	// Name is for people, and Path is its form in URLs and topics.
	Name, Path string
	// Format is the format's name, which is in the table.
	Format string

	Source, Substream, Metadata, Snapshot source.Address
	UDP, TCP, Follow                      bool
	Timeout                               time.Duration
	Fingerprint                           []byte

	Device Device

	ONVIF      string
	Advertised virtual.Advertised
	Multicast  netip.AddrPort
	Identity   virtual.Identity

	Mapped
	Reading
}

// Mapped are the keys that say what becomes of a frame.
type Mapped struct {
	CameraClock                                bool
	Classes                                    map[string]mapping.Class
	Rules                                      map[string]mapping.Rule
	Extensions, LegacyClasses, PulsesAsChanged bool
	// VMS is sorted.
	VMS                 []string
	Delay, TrackTimeout time.Duration
	// MaxRate is in frames a second, and zero for the source's rate.
	MaxRate float64
	// OwnRules are `lines:` and `zones:`, in the order in which they are written.
	OwnRules []rules.Rule
}

// Reading are the keys that the decoder needs.
type Reading struct {
	Picture                   [2]int
	Timezone                  string
	CameraID                  string
	LengthAlongY, Centimetres bool
}

func newCamera() *Camera {
	return &Camera{
		Timeout: source.DefaultTimeout,
		Device:  Device{Forward: Forward{PTZ: true, Imaging: true, Relays: true, Events: true}},
		Mapped:  Mapped{Extensions: true, LegacyClasses: true, Classes: map[string]mapping.Class{}, Rules: map[string]mapping.Rule{}},
		Reading: Reading{Timezone: "UTC"},
	}
}

// Decoding returns the options of the camera's decoder.
func (c *Camera) Decoding() vendorin.Options {
	zone, _ := time.LoadLocation(c.Timezone) // It has been loaded before.
	return vendorin.Options{
		Width: c.Picture[0], Height: c.Picture[1], Location: zone, CameraID: c.CameraID,
		LengthAlongY: c.LengthAlongY, Centimetres: c.Centimetres,
	}
}

// Mapping returns the options of the camera's mapper.
func (c *Camera) Mapping() mapping.Options {
	return mapping.Options{
		Classes: c.Classes, Rules: c.Rules,
		NoExtensions: !c.Extensions, NoLegacyClasses: !c.LegacyClasses, PulsesAsChanged: c.PulsesAsChanged,
		VMS: c.VMS, TrackTimeout: c.TrackTimeout, CameraClock: c.CameraClock, HasSubscription: c.HasSubscription(),
		OwnRules: c.OwnRules, Location: c.Decoding().Location, Aspect: c.aspect(), MaxRate: c.MaxRate,
	}
}

// Presentation returns what the virtual camera is to say of itself.
func (c *Camera) Presentation(description metadata.Description) virtual.Presentation {
	return virtual.Presentation{
		Description:        description,
		Rules:              c.OwnRules,
		H265AsH264:         slices.Contains(c.VMS, "scrypted") || slices.Contains(c.VMS, "zoneminder"),
		NoUnsignedProfiles: slices.Contains(c.VMS, "synology"),
	}
}

// CanBecome reports whether a running camera can take another entry without a restart.
func (c *Camera) CanBecome(next *Camera) bool {
	a, b := *c, *next
	a.Reading = Reading{}
	b.Reading = Reading{}
	a.Mapped = Mapped{}
	b.Mapped = Mapped{}
	return reflect.DeepEqual(a, b)
}

// sharedFields are the keys that `defaults:` may have too.
func (c *Camera) sharedFields(d *decoder) fields {
	return fields{
		"format":      value(d, &c.Format, d.parseFormat),
		"source":      d.address(&c.Source),
		"substream":   func(n *node) error { return c.readSubstream(d, n) },
		"metadata":    d.address(&c.Metadata),
		"snapshot":    d.address(&c.Snapshot),
		"transport":   func(n *node) error { return c.readTransport(d, n) },
		"follow":      d.boolean(&c.Follow),
		"timeout":     value(d, &c.Timeout, parseTimeout),
		"fingerprint": value(d, &c.Fingerprint, ParseFingerprint),
		"advertise":   value(d, &c.Advertised, parseAdvertised),

		"device":         func(n *node) error { return c.readDevice(d, n) },
		"device_profile": d.text(&c.Device.Profile),
		"forward":        func(n *node) error { return c.Device.Forward.read(d, n) },
		"event_hold":     value(d, &c.Device.EventHold, parseEventHold),

		"clock":             d.either(&c.CameraClock, "bridge", "camera"),
		"classes":           func(n *node) error { return d.each(n, mappingShape, func(n *node) error { return c.readClass(d, n) }) },
		"rules":             func(n *node) error { return d.each(n, mappingShape, func(n *node) error { return c.readRule(d, n) }) },
		"extensions":        d.boolean(&c.Extensions),
		"legacy_classes":    d.boolean(&c.LegacyClasses),
		"pulses_as_changed": d.boolean(&c.PulsesAsChanged),
		"vms":               func(n *node) error { return c.readVMS(d, n) },
		"delay":             value(d, &c.Delay, parseDelay),
		"track_timeout":     value(d, &c.TrackTimeout, parseTrackTimeout),
		"max_rate":          value(d, &c.MaxRate, parseMaxRate),
		"lines":             c.ownRules(d, d.line),
		"zones":             c.ownRules(d, d.zone),

		"picture":     value(d, &c.Picture, parsePicture),
		"timezone":    value(d, &c.Timezone, parseZone),
		"camera_id":   d.text(&c.CameraID),
		"length_axis": d.either(&c.LengthAlongY, "x", "y"),
		"world_unit":  d.either(&c.Centimetres, "m", "cm"),
	}
}

func (c *Camera) fields(d *decoder) fields {
	all := fields{
		"name":      value(d, &c.Name, ParseName),
		"onvif":     value(d, &c.ONVIF, parseListener),
		"multicast": value(d, &c.Multicast, parseMulticast),
		"mac":       value(d, &c.Identity.MAC, parseMAC),
		"serial":    d.text(&c.Identity.Serial),
		"uuid":      value(d, &c.Identity.UUID, uuid.Parse),
	}
	maps.Copy(all, c.sharedFields(d))
	return all
}

func parseTimeout(s string) (time.Duration, error) {
	timeout, err := parseDuration(s)
	if err == nil && timeout < time.Second {
		return 0, errors.New("the timeout must be at least 1s")
	}
	return timeout, err
}

func parseDelay(s string) (time.Duration, error) {
	delay, err := parseDuration(s)
	if err == nil && delay > 30*time.Second {
		return 0, errors.New("the delay must be at most 30s")
	}
	return delay, err
}

func parseTrackTimeout(s string) (time.Duration, error) {
	timeout, err := parseDuration(s)
	if err == nil && (timeout != 0 && timeout < 100*time.Millisecond || timeout > 24*time.Hour) {
		return 0, errors.New("expected 100ms to 24h, or 0s to follow the source's pace")
	}
	return timeout, err
}

func parseMaxRate(s string) (float64, error) {
	rate, err := strconv.ParseFloat(s, 64)
	isInRange := rate == 0 || rate >= 0.01 && rate <= 1000
	if err != nil || !isInRange {
		return 0, errors.New("expected frames a second, from 0.01 to 1000, or 0 for the source's rate")
	}
	return rate, nil
}

func (d *decoder) parseFormat(s string) (string, error) {
	names := make([]string, len(d.formats))
	for i, format := range d.formats {
		names[i] = format.Name
	}
	_, err := choose(s, names...)
	return strings.ToLower(s), err
}

func (c *Camera) readTransport(d *decoder, n *node) error {
	transports := []string{"auto", "tcp", "udp"}
	var index int
	err := value(d, &index, func(s string) (int, error) { return choose(s, transports...) })(n)
	c.TCP = transports[index] == "tcp"
	c.UDP = transports[index] == "udp"
	return err
}

// readVMS takes one name or a list. It replaces the defaults'.
func (c *Camera) readVMS(d *decoder, n *node) error {
	names := []string{"home-assistant", "milestone", "scrypted", "synology", "unifi", "zoneminder"}
	c.VMS = nil
	read := func(n *node) error {
		var index int
		err := value(d, &index, func(s string) (int, error) { return choose(vmsSpelling.Replace(s), names...) })(n)
		if err == nil && !slices.Contains(c.VMS, names[index]) {
			c.VMS = append(c.VMS, names[index])
			slices.Sort(c.VMS)
		}
		return err
	}
	if n.shape == scalarShape {
		return read(n)
	}
	return d.each(n, sequenceShape, read)
}

var vmsSpelling = strings.NewReplacer(" ", "-", "_", "-")

func (c *Camera) readClass(d *decoder, n *node) error {
	var class mapping.Class
	err := value(d, &class, mapping.ParseClass)(n)
	c.Classes[n.key] = class
	return err
}

func (c *Camera) readRule(d *decoder, n *node) error {
	var rule mapping.Rule
	readType := value(d, &rule.Type, mapping.ParseRuleType)
	defer func() { c.Rules[n.key] = rule }()
	if n.shape == scalarShape {
		return readType(n)
	}
	return d.mapping(n, fields{"name": d.text(&rule.Name), "type": readType})
}

// camera reads an entry over the defaults. Classes and rules add to theirs.
func (d *decoder) camera(n, defaults *node) (*Camera, error) {
	c := newCamera()
	if defaults != nil {
		// Their errors are reported once, where they stand.
		quiet := &decoder{dir: d.dir, formats: d.formats, offline: d.offline}
		if quiet.mapping(defaults, c.sharedFields(quiet)) != nil || len(quiet.errors) > 0 {
			return c, nil
		}
	}
	before := len(d.errors)
	if err := d.mapping(n, c.fields(d)); err != nil || len(d.errors) > before {
		return c, err
	}
	if format := d.checkDecoder(c, n); !d.offline {
		d.checkLive(c, n, format)
	}
	return c, nil
}

func (d *decoder) checkDecoder(c *Camera, n *node) vendorin.Format {
	for _, format := range d.formats {
		if format.Name == c.Format {
			_, err := format.NewDecoder(c.Decoding())
			if err != nil && d.offline {
				err = fmt.Errorf("%w; --set KEY=VALUE gives it", err)
			}
			d.failAt(n, "format", err)
			d.checkOwnRules(c, n, format)
			return format
		}
	}
	d.failAt(n, "format", errors.New("this key is needed; `probe URL` finds a source's format"))
	return vendorin.Format{}
}

func (d *decoder) checkLive(c *Camera, n *node, format vendorin.Format) {
	if c.Name == "" {
		d.failAt(n, "name", errors.New("this key is needed"))
	}
	if c.ONVIF == "" {
		d.failAt(n, "onvif", errors.New(`this key is needed: a port for this camera alone, such as ":8001"`))
	}
	d.checkDevice(c, n, format)
	hasDevice := !c.Device.Address.IsZero()
	switch {
	case hasDevice:
	case c.Source.IsZero() && c.Metadata.IsZero() && !format.Posted:
		d.failAt(n, "source", errors.New("this key is needed, or `device` for an ONVIF camera, or `metadata` for a device without video"))
	case c.Source.IsZero() && !c.Substream.IsZero():
		d.failAt(n, "substream", errors.New("a sub stream needs a `source`"))
	}
	// These formats never share a connection with the video.
	isRTSP := strings.HasPrefix(c.Source.Scheme(), "rtsp") || hasDevice && c.Source.IsZero()
	if format.Carriers == vendorin.Stream && !format.Posted && c.Metadata.IsZero() && isRTSP {
		d.failAt(n, "metadata", errors.New("this key is needed: "+format.Hint))
	}
	if !c.Snapshot.IsZero() && !strings.HasPrefix(c.Snapshot.Scheme(), "http") {
		d.failAt(n, "snapshot", errors.New("expected an http:// or https:// URL"))
	}
	c.Identity = c.Identity.Derive(c.Name)
}
