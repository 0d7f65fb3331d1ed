package rtsp

import (
	"math/rand/v2"
	"net/netip"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// A Slot is one of the tracks that a camera can have.
type Slot int

// The slots, in the order of the SDP.
const (
	MainVideo Slot = iota
	SubVideo
	Audio
	Metadata
	slotCount
)

// StreamConfig configures a Stream.
type StreamConfig struct {
	// Name is for people, and Path is its form in URLs.
	Name, Path string
	// Videos is the number of video slots that will be filled.
	Videos int
	// Multicast is the group and first port, if there is multicast.
	Multicast netip.AddrPort
	// OnReader, if set, is told of each track that gets a new reader. It must not wait.
	OnReader func(Slot)
	// Broker is given the events of each document.
	Broker *events.Broker
	Losses *loss.Account
	Log    zerolog.Logger
	Clock  virtual.SystemClock
}

// A Profile is a choice of tracks.
type Profile struct {
	Token string
	Slots []Slot
}

// A Layout is what clients have configured.
type Layout struct {
	// Videos, if it is more than the configuration's, is the number of video slots that will be filled.
	Videos    int
	Profiles  []Profile
	Selection metadata.Selection
	// Gzip applies to the sessions that are described from now on.
	Gzip bool
	// Multicasts are the profiles that are sent without a session, each from an address of the host.
	Multicasts map[string]netip.Addr
}

// A Stream is the tracks of one camera, and their readers.
type Stream struct {
	config  StreamConfig
	created time.Time
	// described is closed once every video track is known.
	described chan struct{}
	once      sync.Once

	mutex     sync.Mutex
	layout    Layout
	tracks    [slotCount]track
	playbacks []*playback
	readers   []*reader
	groups    [slotCount]*group
	// lastSent is when the last document went out.
	lastSent time.Time
	// sceneTime is the time of the last document with a frame, and sceneAge how old its picture was.
	sceneTime time.Time
	sceneAge  time.Duration
	// lastDocument is the instant that the last document stood for.
	lastDocument time.Time
	pairing      pairing
}

// NewStream returns a Stream without tracks or profiles.
func NewStream(config StreamConfig) *Stream {
	s := &Stream{config: config, created: time.Now(), described: make(chan struct{})}
	ssrc := rand.Uint32()
	for slot := range s.tracks {
		s.tracks[slot] = track{ssrc: ssrc + uint32(slot), timestamp: rand.Uint32(), time: s.created}
	}
	s.noteDescribed()
	return s
}

// SetLayout applies to the sessions that are playing, too.
func (s *Stream) SetLayout(layout Layout) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.layout = layout
	s.evict()
}

func (s *Stream) close() {
	s.SetLayout(Layout{})
	s.once.Do(func() { close(s.described) })
}

// AwaitVideo waits for the video to be known, but no longer than limit after the stream was made.
func (s *Stream) AwaitVideo(limit time.Duration) {
	select {
	case <-s.described:
	case <-time.After(time.Until(s.created.Add(limit))):
	}
}

func (s *Stream) noteDescribed() {
	for slot := range max(s.config.Videos, s.layout.Videos) {
		if s.tracks[slot].description == nil {
			return
		}
	}
	s.once.Do(func() { close(s.described) })
}

// Restart says that a track comes from a new connection, with new timestamps.
// Audio is announced here, since it may be long silent or absent.
func (s *Stream) Restart(slot Slot, audio *media.Track) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.tracks[slot].continuous = false
	for _, r := range s.readers {
		if sender := r.senders[slot]; sender != nil {
			sender.decodable = false
		}
	}
	if slot == MainVideo {
		s.tracks[Audio].continuous = false
		s.setTrack(Audio, audio)
	}
}

func (s *Stream) setTrack(slot Slot, description *media.Track) {
	s.tracks[slot].description = description
	s.evict()
	s.noteDescribed()
}

// WriteUnit sends video or audio to the readers of its track. It reports
// whether the track's description has changed.
func (s *Stream) WriteUnit(slot Slot, u *media.Unit) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	t := &s.tracks[slot]
	// Video whose size is not known yet cannot be decoded either.
	changed := u.Track != t.description && (slot == Audio || u.Track.Width > 0 || u.Key)
	if changed {
		s.setTrack(slot, u.Track)
	} else if u.Track != t.description {
		return false
	}

	timestamp := t.place(u)
	isEntry := t.isEntry(u)
	awaitsDocument := slot == MainVideo && s.hasMetadataReader() && s.pairing.notePicture(time.Now())
	for _, r := range s.readers {
		sender := r.senders[slot]
		if sender == nil || !sender.decodable && !isEntry {
			continue
		}
		r.isHolding = awaitsDocument && r.senders[Metadata] != nil
		if !r.writeUnit(sender, u, timestamp) {
			s.config.Losses.Note(loss.SlowReader, r.client)
		}
	}
	return changed
}

// Track returns the description of a track, or nil.
func (s *Stream) Track(slot Slot) *media.Track {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.tracks[slot].description
}

// KeyFrame returns the main video's last key frame, or nil, and the time of its last frame.
func (s *Stream) KeyFrame() (*media.Unit, time.Time) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.tracks[MainVideo].key, s.tracks[MainVideo].time
}

// Readers returns the number of sessions playing.
func (s *Stream) Readers() int {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return len(s.playbacks)
}

// position returns the instant at which a new reader starts, and each sender's
// timestamp for it. Frames are a little older than their arrival, and none may precede it.
func (s *Stream) position(senders [slotCount]*rtpSender) (start time.Time, timestamps [slotCount]uint32) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	now := time.Now()
	start = now
	for slot := range Metadata {
		t := &s.tracks[slot]
		if t.description != nil && t.time.Before(start) {
			start = t.time
		}
	}
	if earliest := now.Add(-time.Second); start.Before(earliest) {
		start = earliest
	}
	if documents := now.Add(-s.sceneAge); senders[Metadata] != nil && documents.Before(start) {
		start = documents
	}
	start = start.Add(-time.Duration(start.Nanosecond()) % time.Millisecond) // Range is in milliseconds.

	for slot, sender := range senders {
		if sender != nil {
			timestamps[slot] = s.tracks[slot].timestampAt(start, sender.clockRate)
		}
	}
	return start, timestamps
}
