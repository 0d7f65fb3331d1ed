package vivotek

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	fixedSize = 20
	// After longestAudioRun packets without video, each audio packet gives a frame.
	longestAudioRun = 100
	// outOfStep is how far audio and video can be apart.
	outOfStep = 2 * time.Second
)

// ports are the eight inputs and four outputs, the first in the lowest bit.
type ports struct {
	inputs, outputs uint32
}

// A header is the fixed part of the application data.
//
//	size or junk u32 | FourCC |
//	frame type u4 | inputs 3-0 u4 | reserved u8 | outputs 1-0 u2 | local time u1 | audio has inputs u1 |
//	outputs 3-2 u2 | has inputs 7-4 u1 | inputs 7-4 u4 | has zone u1 | summer time u1 | zone u7 |
//	parser type u1 | zone is valid u1 | reserved u2 |
//	seconds u32 | milliseconds u16 | words of user data u8
type header struct {
	fourCC         string
	frameType      int
	ports          ports
	audioHasInputs bool
	time           time.Time
	isLocal        bool
	isSummer       bool
	// offset is that of the zone, if the header gives a valid one.
	offset vendorin.Optional[time.Duration]
	words  int
}

func streamKind(application []byte) (known, isVideo bool) {
	if len(application) < 8 {
		return false, false
	}
	switch strings.ToLower(strings.TrimRight(string(application[4:8]), " \x00")) {
	case "mp4v", "h264", "jpeg", "h263":
		return true, true
	case "aac", "aac4", "gamr", "7221", "729a":
		return true, false
	}
	return false, false
}

func isKnownStream(application []byte) bool {
	known, _ := streamKind(application)
	return known
}

func readHeader(r *bitio.Reader) (h header, err error) {
	r.Skip(32)
	h.fourCC = strings.TrimRight(string(r.Bytes(4)), " \x00")
	h.frameType = r.Int(4)
	h.ports.inputs = r.Uint(4)
	r.Skip(8)
	h.ports.outputs = r.Uint(2)
	h.isLocal = r.Flag()
	h.audioHasInputs = r.Flag()
	h.ports.outputs |= r.Uint(2) << 2
	hasMore := r.Flag()
	more := r.Uint(4)
	if hasMore {
		h.ports.inputs |= more << 4
	}
	hasZone := r.Flag()
	summer := r.Int(1)
	quarters := r.Int(7)
	r.Skip(1)
	if isValid := r.Flag(); hasZone && isValid {
		h.offset = vendorin.Some(time.Duration(15*quarters-12*60+60*summer) * time.Minute)
		h.isSummer = summer != 0
	}
	r.Skip(2)
	seconds, milliseconds := r.Uint(32), r.Uint(16)
	h.time = time.Unix(int64(seconds), int64(min(milliseconds, 999))*1e6).UTC()
	h.words = r.Int(8)
	if r.Short() {
		return h, fmt.Errorf("the application data is shorter than %d bytes", fixedSize)
	}
	return h, nil
}

// readApplication reports whether the data is worth a frame.
func (d *decoder) readApplication(application []byte, size [2]int) (isNews bool, err error) {
	f, r := &d.frame, bitio.NewReader(application)
	h, err := readHeader(&r)
	if err != nil {
		return false, err
	}
	f.Time = h.time
	switch {
	case h.isLocal && h.offset.Valid:
		f.Time = h.time.Add(-h.offset.Value)
	case h.isLocal:
		f.Time = d.options.Local(h.time)
	}
	f.Details.AddText("stream", h.fourCC)
	if h.offset.Valid {
		f.Details.AddNumbers("utc_offset_minutes", h.offset.Value.Minutes())
		f.Details.AddFlag("daylight_saving", h.isSummer)
	}

	userData := r.Bytes(4 * h.words)
	if r.Short() {
		userData = nil
		err = errors.New("the user data is longer than its section")
	}
	if _, isVideo := streamKind(application); !isVideo {
		d.audioRun = min(d.audioRun+1, longestAudioRun)
		readAudioUnits(&f.Details, userData)
		return h.audioHasInputs && d.reportPorts(h.ports) || d.audioRun == longestAudioRun, err
	}
	d.audioRun = 0
	f.Routine = true
	d.reportPorts(h.ports)
	f.Details.AddText("frame_type", string("IPB?"[min(h.frameType, 3)]))
	if len(userData) > 0 {
		err = d.readUserData(userData, size)
	}
	return true, err
}

// reportPorts reports whether they have changed. Older news than the last is ignored.
func (d *decoder) reportPorts(now ports) bool {
	f := &d.frame
	if behind := d.portsTime.Sub(f.Time); behind > 0 && behind < outOfStep {
		return false
	}
	for i := range 8 {
		f.Signals = append(f.Signals, vendorin.Signal{Kind: vendorin.Input, ID: strconv.Itoa(i), Active: now.inputs>>i&1 != 0})
	}
	for i := range 4 {
		f.Signals = append(f.Signals, vendorin.Signal{Kind: vendorin.Relay, ID: strconv.Itoa(i), Active: now.outputs>>i&1 != 0})
	}
	changed := now != d.ports
	d.ports = now
	if changed {
		d.portsTime = f.Time
	}
	return changed
}

// readAudioUnits reads the user data of audio.
//
//	one size for all u1 | has format u1 | reserved u6 | units u8 | sizes, u16 each | rate u24 | channels u8
func readAudioUnits(details *vendorin.Details, userData []byte) {
	r := bitio.NewReader(userData)
	oneSize, hasFormat := r.Flag(), r.Flag()
	r.Skip(6)
	units := r.Int(8)
	if r.Short() {
		return
	}
	details.AddNumbers("audio_units", float64(units))
	if oneSize {
		units = 1
	}
	sizes := details.AddNumbers("audio_unit_sizes")
	for range min(units, r.Left()/16) {
		sizes.Numbers = append(sizes.Numbers, float64(r.Uint(16)))
	}
	rate := r.Uint(24)
	channels := r.Uint(8)
	if hasFormat && !r.Short() {
		details.AddNumbers("audio_format", float64(rate), float64(channels))
	}
}
