package bosch

import (
	"cmp"
	"strconv"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	maxAlarms = 2000
	// The camera repeats its alarms at least every ten seconds, so one older
	// than staleSeconds at first sight happened before the bridge connected.
	staleSeconds = 15
	// alarmHold ends a state after three repeats that have not come.
	alarmHold = 30 * time.Second
)

// alarms follows the named states and events of the camera's alarm handler.
type alarms struct {
	known map[alarm]occurrence
	names map[int]string
}

// An alarm is known by both its id, which may be 0, and its name, which others may share.
type alarm struct {
	id   int
	name string
}

func (a alarm) signal() vendorin.Signal {
	s := vendorin.Signal{Kind: vendorin.Rule, Name: a.name, Hold: alarmHold}
	if a.id != 0 {
		s.ID = "alarm" + strconv.Itoa(a.id)
	}
	return s
}

// rename ends what an id has stood for so far, if that had another name.
func (as *alarms) rename(f *vendorin.Frame, now alarm) {
	before := alarm{now.id, as.names[now.id]}
	as.names[now.id] = now.name
	if before.name != "" && before != now {
		delete(as.known, before)
		gone := before.signal()
		gone.Gone = true
		f.Signals = append(f.Signals, gone)
	}
}

// An occurrence tells a new event from the repetition of the last.
type occurrence struct {
	timestamp uint32
	count     int
}

// read reads Table 9.
//
//	timestamp u32 | reserved u3 | id u13 | is a state u1 | deleted u1 | set u1 |
//	has an extension u1 | reserved u4 | changes u8 | name, up to 32 × u16
func (as *alarms) read(f *vendorin.Frame, body []byte, now uint32) error {
	r := bitio.NewReader(body)
	timestamp, id := r.Uint(32), r.Int(16)&0x1FFF
	isState, deleted, set := r.Flag(), r.Flag(), r.Flag()
	r.Skip(5)
	this := occurrence{timestamp, r.Int(8)}
	if r.Short() {
		return errShort
	}
	name := cmp.Or(utf16Text(r.Bytes(2*32)), as.names[id], "event"+strconv.Itoa(id))
	key := alarm{id, name}
	last, seen := as.known[key]
	if deleted {
		delete(as.known, key)
	} else if seen || len(as.known) < maxAlarms {
		as.known[key] = this
	}
	if id != 0 {
		as.rename(f, key)
	}

	signal := key.signal()
	signal.Active = isState && set
	signal.Gone = deleted
	signal.Age = duration(timestamp, now)
	signal.Pulse = !isState && !deleted && (seen && this != last || !seen && isWithin(staleSeconds, timestamp, now))
	f.Signals = append(f.Signals, signal)

	event := f.Details.AddGroup("alarm_event")
	event.AddText("name", name)
	event.AddNumbers("id", float64(id))
	event.AddNumbers("changes", float64(this.count))
	event.AddNumbers("age", age(timestamp, now))
	return nil
}

// readExtension reads Table 10.
//
//	reserved u3 | id u13 | changed u1 | reserved u7 | length u16 | data
func (as *alarms) readExtension(f *vendorin.Frame, body []byte) error {
	r := bitio.NewReader(body)
	id, changed := r.Int(16)&0x1FFF, r.Flag()
	r.Skip(7)
	data := r.Bytes(r.Int(16))
	if r.Short() {
		return errShort
	}
	extension := f.Details.AddGroup("alarm_event_extension")
	extension.AddText("name", as.names[id])
	extension.AddNumbers("id", float64(id))
	extension.AddFlag("changed", changed)
	extension.AddBytes("data", data)
	return nil
}
