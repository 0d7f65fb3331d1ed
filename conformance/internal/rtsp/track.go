package rtsp

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"
)

const (
	maxUnit = 16 << 20
	// ntpEpoch is the start of 1900 in Unix time.
	ntpEpoch = -2208988800
)

// A Track checks the packets of one section and joins them into units.
type Track struct {
	Media

	channel  int
	lossless bool
	previous *rtp.Header
	report   *rtcp.SenderReport

	payloads [][]byte
	size     int
	damaged  bool
}

// addRTP returns the unit that a packet's marker ends. Over UDP, a unit that has lost a packet is left out.
func (t *Track) addRTP(data []byte) (*Unit, error) {
	var p rtp.Packet
	err := p.Unmarshal(data)
	switch {
	case err != nil || p.Version != 2:
		return nil, fmt.Errorf("a packet of the %s track is not RTP version 2", t.Kind)
	case strconv.Itoa(int(p.PayloadType)) != t.payloadType:
		return nil, fmt.Errorf("the %s track has payload type %d, and its description says %s", t.Kind, p.PayloadType, t.payloadType)
	case t.previous == nil:
	case p.SSRC != t.previous.SSRC:
		return nil, fmt.Errorf("the SSRC of the %s track changes", t.Kind)
	case p.SequenceNumber != t.previous.SequenceNumber+1 && t.lossless:
		return nil, fmt.Errorf("the sequence number of the %s track goes from %d to %d", t.Kind, t.previous.SequenceNumber, p.SequenceNumber)
	case p.SequenceNumber != t.previous.SequenceNumber+1:
		t.damaged = true
	}
	t.previous = &p.Header
	t.payloads = append(t.payloads, p.Payload)
	t.size += len(data)
	if t.size > maxUnit {
		return nil, fmt.Errorf("the %s track has no marker in 16 MiB", t.Kind)
	}
	var unit *Unit
	if p.Marker {
		if !t.damaged {
			unit = &Unit{media: t.Media, payloads: t.payloads}
		}
		t.payloads = nil
		t.size = 0
		t.damaged = false
	}
	return unit, nil
}

func (t *Track) addRTCP(data []byte) error {
	packets, err := rtcp.Unmarshal(data)
	if err != nil {
		return fmt.Errorf("the RTCP of the %s track is invalid: %w", t.Kind, err)
	}
	for _, p := range packets {
		if report, ok := p.(*rtcp.SenderReport); ok {
			if t.previous != nil && report.SSRC != t.previous.SSRC {
				return errors.New("a sender report is for another SSRC than its track's")
			}
			t.report = report
		}
	}
	return nil
}

// Clock returns the time that the sender reports give the latest packet. It is zero until both have come.
func (t *Track) Clock() time.Time {
	if t.report == nil || t.previous == nil {
		return time.Time{}
	}
	seconds := int64(t.report.NTPTime >> 32)
	if seconds < 1<<31 {
		seconds += 1 << 32 // NTP's count starts again in 2036.
	}
	reported := time.Unix(ntpEpoch+seconds, int64(uint32(t.report.NTPTime))*1e9>>32)
	return reported.Add(time.Duration(int32(t.previous.Timestamp-t.report.RTPTime)) * time.Second / time.Duration(t.clockRate))
}
