package web

import (
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// eventNumbered returns a document with one event, whose second is n.
func eventNumbered(n int) *metadata.Document {
	return &metadata.Document{Events: []metadata.Event{{Topic: &metadata.Topic{Name: "tns1:Test"}, Time: time.Unix(int64(n), 0)}}}
}

// drain returns what is waiting for a viewer, and whether it is still served.
func drain(updates <-chan update) (waiting []update, open bool) {
	for {
		select {
		case u, open := <-updates:
			if !open {
				return waiting, false
			}
			waiting = append(waiting, u)
		default:
			return waiting, true
		}
	}
}

func TestANewViewerGetsTheLastFiftyEvents(t *testing.T) {
	var m Monitor
	for n := range 60 {
		m.Document(eventNumbered(n), time.Time{}, true)
	}
	updates, stop := m.watch()
	defer stop()
	events := testkit.Events((<-updates).document)
	testkit.Equal(t, "events", len(events), 50)
	testkit.Equal(t, "the first and the last", [2]int64{events[0].Time.Unix(), events[49].Time.Unix()}, [2]int64{10, 59})
}

func TestASlowViewerIsDroppedAlone(t *testing.T) {
	var m Monitor
	slow, stopSlow := m.watch()
	defer stopSlow()
	quick, stopQuick := m.watch()
	defer stopQuick()
	<-quick
	for n := range uint32(200) {
		m.Unit(&media.Unit{Timestamp: n})
		testkit.Equal(t, "the quick viewer's frame", (<-quick).unit.Timestamp, n)
	}
	waiting, open := drain(slow)
	testkit.Equal(t, "the slow viewer is served", open, false)
	testkit.Equal(t, "its backlog", len(waiting), 128)
	testkit.Equal(t, "its last frame", waiting[127].unit.Timestamp, 126)
}

func TestARecordGoesWithTheDocumentMadeOfIt(t *testing.T) {
	var m Monitor
	m.Record([]byte("unwatched"))
	_, stop := m.watch()
	m.Record([]byte("of a viewer who has left"))
	stop()

	updates, stop := m.watch()
	defer stop()
	<-updates
	next := func(decoded bool) string {
		m.Document(&metadata.Document{}, time.Time{}, decoded)
		return string((<-updates).record)
	}
	m.Record([]byte("<a>"))
	testkit.Equal(t, "a timer's document", next(false), "")
	m.Record([]byte("</a>"))
	testkit.Equal(t, "a decoded document", next(true), "<a></a>")
	testkit.Equal(t, "the one after it", next(true), "")
	m.Record(make([]byte, 10<<10))
	m.Record(make([]byte, 10<<10))
	testkit.Equal(t, "the length of a long record", len(next(true)), 16<<10)
}

func TestTheSourceMayReuseAUnit(t *testing.T) {
	var m Monitor
	updates, stop := m.watch()
	defer stop()
	<-updates
	u := &media.Unit{Timestamp: 1, Packets: []*rtp.Packet{{Payload: []byte("a")}}}
	m.Unit(u)
	u.Timestamp = 2
	u.Packets[0] = &rtp.Packet{}
	shown := (<-updates).unit
	testkit.Equal(t, "timestamp", shown.Timestamp, 1)
	testkit.Equal(t, "payload", string(shown.Packets[0].Payload), "a")
}

func TestAnUnwatchedMonitorAllocatesNothing(t *testing.T) {
	var m Monitor
	_, stop := m.watch()
	stop()
	u := &media.Unit{Packets: []*rtp.Packet{{}}}
	d := &metadata.Document{}
	record := []byte("record")
	allocations := testing.AllocsPerRun(100, func() {
		m.Unit(u)
		m.Record(record)
		m.Document(d, time.Time{}, true)
	})
	testkit.Equal(t, "allocations", allocations, 0)
}

func TestCloseSendsAwayPresentAndLaterViewers(t *testing.T) {
	var m Monitor
	present, stopPresent := m.watch()
	defer stopPresent()
	m.Close()
	later, stopLater := m.watch()
	defer stopLater()
	for _, updates := range []<-chan update{present, later} {
		waiting, open := drain(updates)
		testkit.Equal(t, "updates", len(waiting), 1)
		testkit.Equal(t, "it is served", open, false)
	}
}
