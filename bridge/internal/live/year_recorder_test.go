package live

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	rtspconn "github.com/bluenviron/gortsplib/v5/pkg/conn"
	"github.com/bluenviron/gortsplib/v5/pkg/ntp"
	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// A recording is one RTSP session of a camera's video and metadata.
type recording struct {
	conn            net.Conn
	done            chan struct{}
	video, metadata recordedTrack
}

type recordedTrack struct {
	units []recordedUnit
	// data is the unit so far.
	data     []byte
	packets  int
	sequence uint16
	report   rtcp.SenderReport
	// gaps counts the breaks in the sequence numbers, and wraps says that the timestamps have passed 0.
	gaps  int
	wraps bool
}

// A recordedUnit is a picture or a document.
type recordedUnit struct {
	data      []byte
	timestamp uint32
	// time is what RTCP makes of the timestamp.
	time, arrival time.Time
}

func record(t *testing.T, conn net.Conn, url string) *recording {
	t.Helper()
	r := &recording{conn: conn, done: make(chan struct{})}
	in := rtspconn.NewConn(bufio.NewReader(conn), conn)
	session := ""
	for _, request := range []string{
		"SETUP %s/trackID=0 RTSP/1.0\r\nTransport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n",
		"SETUP %s/trackID=1 RTSP/1.0\r\nTransport: RTP/AVP/TCP;unicast;interleaved=2-3\r\n",
		"PLAY %s RTSP/1.0\r\n",
	} {
		testkit.Must(fmt.Fprintf(conn, request+"CSeq: 1\r\n%s\r\n", url, session))
		response := testkit.Must(in.ReadResponse())
		testkit.Equal(t, request, response.StatusCode, base.StatusOK)
		session = "Session: " + strings.Split(response.Header["Session"][0], ";")[0] + "\r\n"
	}
	go func() {
		defer close(r.done)
		for {
			frame, err := in.ReadInterleavedFrame()
			if err != nil {
				return
			}
			track := []*recordedTrack{&r.video, &r.metadata}[frame.Channel/2]
			if frame.Channel%2 == 0 {
				track.takePacket(frame.Payload)
			} else {
				track.takeReport(frame.Payload)
			}
		}
	}()
	return r
}

func (r *recording) stop() {
	r.conn.Close()
	<-r.done
}

func (k *recordedTrack) takePacket(data []byte) {
	var packet rtp.Packet
	testkit.Check(packet.Unmarshal(data))
	if k.packets > 0 && packet.SequenceNumber != k.sequence+1 {
		k.gaps++
	}
	k.packets++
	k.sequence = packet.SequenceNumber
	k.data = append(k.data, packet.Payload...)
	if !packet.Marker {
		return
	}
	if len(k.units) > 0 {
		last := k.units[len(k.units)-1].timestamp
		k.wraps = k.wraps || packet.Timestamp < last && ticksApart(last, packet.Timestamp) > 0
	}
	k.units = append(k.units, recordedUnit{data: k.data, timestamp: packet.Timestamp, time: k.timeOf(packet.Timestamp), arrival: time.Now()})
	k.data = nil
}

// takeReport also dates the unit before it, since the bridge sends the two together.
func (k *recordedTrack) takeReport(data []byte) {
	testkit.Check(k.report.Unmarshal(data[:28]))
	last := &k.units[len(k.units)-1]
	last.time = k.timeOf(last.timestamp)
}

func (k *recordedTrack) timeOf(timestamp uint32) time.Time {
	return ntp.Decode(k.report.NTPTime).Add(ticksApart(k.report.RTPTime, timestamp))
}

// nextWrap returns when the track's timestamps are next 0 after a given time.
func (k *recordedTrack) nextWrap(after time.Time) time.Time {
	last := k.units[len(k.units)/2]
	wrap := last.arrival.Add(time.Duration(-last.timestamp) * time.Second / 90000)
	return wrap.Add((after.Sub(wrap)/wrapPeriod + 1) * wrapPeriod).Truncate(time.Millisecond)
}
