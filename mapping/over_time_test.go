package mapping_test

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	own "github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// The scene's cast. The person walks and is taken for a car in one frame of six; the car stands.
const (
	person vendorin.ID = 1
	car    vendorin.ID = 2
	// The face comes in side records, and the stranger in another camera's view.
	face     vendorin.ID = 3
	stranger vendorin.ID = 4
	// The ghost is in a zone that is ignored.
	ghost vendorin.ID = 5
)

// A play feeds a random scene to a mapper. It keeps what the source has said
// and what a recorder has been told, and holds them to the rules of docs/mapping.md.
// Rule 11 is about one format, whose own tests hold it.
type play struct {
	t      *rapid.T
	mapper *mapping.Mapper
	twin   *twin
	pace   time.Duration
	now    time.Time

	// What the source has said.
	frames, steadyFrames int
	seen                 map[vendorin.ID]time.Time
	listed               []vendorin.ID
	parkedSince          time.Time
	pulsed               time.Time
	switched             map[string]bool
	// tagged says that the recurring state is on, which records have lacked since missing.
	tagged  bool
	missing time.Time

	// What the recorder knows.
	last   time.Time
	tracks map[int]metadata.Object
	states map[string]bool
	inView string

	// side is that of the line on which the person was last seen, and crossings how often that has changed.
	side, crossings int
	// wasMissed says that a frame has left the person out.
	wasMissed bool
	// What the recorder knows of the bridge's own rules.
	crossed, count int
	loiterers      string
}

// ownRules are a line between the person's two places, a zone round the car, and a zone that hides the ghost.
func ownRules() []own.Rule {
	return []own.Rule{
		{Name: "Gate", Type: own.LineCounting, SendCrossings: true, Classes: []string{"Human"}, Segments: [][]own.Point{points(0.4, 1, 0.4, 0)}},
		{Name: "Bay", Type: own.FieldDetector, Loitering: own.Duration(8 * time.Second), Field: points(0.5, 0.5, 0.6, 0.5, 0.6, 0.7, 0.5, 0.7)},
		{Name: "Road", Type: own.Ignore, Field: points(0.9, 0, 1, 0, 1, 1, 0.9, 1)},
	}
}

// Each member of the cast has a speed that tells it, whatever ObjectId it is given.
func whoIs(o metadata.Object) vendorin.ID {
	return vendorin.ID(o.Speed)
}

func (p *play) add(f *vendorin.Frame, id vendorin.ID, class string, left float64) {
	o := f.AddObject(id)
	o.Speed = vendorin.Some(float64(id))
	o.Box = vendorin.Some(vendorin.Box{Left: left, Top: 0.2, Right: left + 0.1, Bottom: 0.6})
	o.Classes = []vendorin.Class{{Name: class, Likelihood: vendorin.Some(0.8)}}
}

func (p *play) isLive(id vendorin.ID) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(p.tracks)), func(o metadata.Object) bool { return whoIs(o) == id })
}

// take checks the document of a frame, which is nil for a tick.
func (p *play) take(f *vendorin.Frame) (drawn []vendorin.ID) {
	if f == nil {
		return p.call(&vendorin.Frame{}, func(m *mapping.Mapper, _ float64) *metadata.Document { return m.Tick(p.now) })
	}
	return p.call(f, func(m *mapping.Mapper, _ float64) *metadata.Document { return testkit.Must(m.Map(f, p.now)) })
}

// call checks the same call of the mapper and of its twin, which has a max_rate.
func (p *play) call(f *vendorin.Frame, call func(m *mapping.Mapper, maxRate float64) *metadata.Document) (drawn []vendorin.ID) {
	d := call(p.mapper, 0)
	p.twin.follow(d, call)
	return p.check(d, f)
}

func (p *play) check(d *metadata.Document, f *vendorin.Frame) (drawn []vendorin.ID) {
	if !d.Time.Equal(p.now) {
		p.t.Fatalf("rule 6: a document of %v bears %v", p.now, d.Time)
	}
	for _, id := range d.Scene.Deleted {
		p.checkEnd(whoIs(p.tracks[id]), f)
		if whoIs(p.tracks[id]) == person {
			p.side = 0
		}
		delete(p.tracks, id)
	}
	for _, o := range d.Scene.Objects {
		if _, isOld := p.tracks[o.ID]; isOld && p.now.Sub(p.seen[whoIs(o)]) > 30*time.Second {
			p.t.Fatalf("rule 3: %d lives on after %v", whoIs(o), p.now.Sub(p.seen[whoIs(o)]))
		} else if !isOld && whoIs(o) == car {
			p.parkedSince = p.now
		}
		p.tracks[o.ID] = o
		drawn = append(drawn, whoIs(o))
	}
	for _, o := range f.Objects {
		p.seen[o.ID] = p.now
		if o.ID != person {
			continue
		}
		side := cmp.Compare(o.Box.Value.Left, 0.4)
		if p.side == -side {
			p.crossings++
		}
		p.side = side
	}
	for i := range d.Events {
		p.checkEvent(&d.Events[i])
	}
	p.last = d.Time
	p.checkStates()
	return drawn
}

func (p *play) checkEnd(who vendorin.ID, f *vendorin.Frame) {
	least := 2 * time.Second
	if p.steadyFrames > 8 && who != stranger {
		least = max(least, 3*p.pace*7/10)
	}
	if who == car && p.seen[car].Sub(p.parkedSince) >= 10*time.Second {
		least = max(least, 10*time.Second)
	}
	if unseen := p.now.Sub(p.seen[who]); unseen < least && !f.Stopped && !slices.Contains(f.Ended, who) {
		p.t.Fatalf("rule 3: %d ends after %v at a pace of %v", who, unseen, p.pace)
	}
}

func (p *play) checkEvent(e *metadata.Event) {
	if e.Time.Before(p.last) || e.Time.After(p.now) {
		p.t.Fatalf("rule 5: an event of %v comes after %v", e.Time, p.last)
	}
	p.last = e.Time
	name := e.Topic.Name[strings.LastIndexByte(e.Topic.Name, '/')+1:] + " " + e.Source[len(e.Source)-1].Value
	if e.Operation == metadata.Deleted && name == "ObjectIsLoitering Bay" {
		p.loiterers = ""
		return
	}
	value := e.Data[0].Value
	switch name {
	case "Object Objects":
		p.inView = value
	case "ObjectIsLoitering Bay":
		p.loiterers = value
	case "Crossed Gate":
		p.crossed++
	case "Counter Gate":
		p.count = testkit.Must(strconv.Atoi(value))
	}
	if value != "true" && value != "false" {
		return
	}
	was, known := p.states[name]
	isFirst := !known && e.Operation == metadata.Initialized && value == "false"
	isChange := known && e.Operation == metadata.Changed && was != (value == "true")
	if !isFirst && !isChange {
		p.t.Fatalf("rule 7: %s is %s %s after %t (known: %t)", name, e.Operation, value, was, known)
	}
	p.states[name] = value == "true"
}

func (p *play) checkStates() {
	want := func(rule, name string, on bool) {
		if p.states[name] != on {
			p.t.Fatalf("rule %s: %s is %t", rule, name, p.states[name])
		}
	}
	want("8", "Tamper Tamper", p.now.Sub(p.pulsed) < 2*time.Second)
	want("9", "Motion window0", p.tagged)
	want("9 and 12", "ObjectsInside Yard", p.switched["1"])
	want("9 and 12", "ObjectsInside Yard (2)", p.switched["2"])

	want("9, for a zone", "ObjectsInside Bay", p.isLive(car))
	p.checkOwnRules()

	moving := false
	var classes []string
	for _, o := range p.tracks {
		if isParked := whoIs(o) == car && p.seen[car].Sub(p.parkedSince) >= 10*time.Second; isParked != o.Idle {
			p.t.Fatalf("rule 10: %d is idle: %t", whoIs(o), o.Idle)
		}
		moving = moving || !o.Idle
		classes = append(classes, map[vendorin.ID]string{person: "Human", car: "Vehicle", face: "HumanFace", stranger: "Animal"}[whoIs(o)])
	}
	want("10", "MotionAlarm video_source", moving || p.tagged)
	slices.Sort(classes)
	if p.inView != strings.Join(classes, " ") {
		p.t.Fatalf("rule 10: %q are in view, and the tracks are %q", p.inView, classes)
	}
}

func (p *play) checkOwnRules() {
	mustLoiter := p.isLive(car) && p.seen[car].Sub(p.parkedSince) >= 8*time.Second
	mayLoiter := p.isLive(car) && p.now.Sub(p.parkedSince) >= 8*time.Second
	if loiters := p.loiterers != ""; loiters && !mayLoiter || !loiters && mustLoiter {
		p.t.Fatalf("%q loiter, and the car came at %v", p.loiterers, p.parkedSince)
	}
	// In quick frames, leaps to and fro are a box that trembles. An id that turns up far behind is another's.
	if p.count != p.crossed || p.count > p.crossings || p.pace >= time.Second && !p.wasMissed && p.count != p.crossings {
		p.t.Fatalf("the count is %d after %d events and %d crossings", p.count, p.crossed, p.crossings)
	}
}

// stride moves a walker by more than a box that only trembles.
func (p *play) stride(id vendorin.ID) float64 {
	for _, o := range p.tracks {
		if whoIs(o) == id && o.Box.Left < 0 {
			return 0.7
		}
	}
	return 0.1
}

func (p *play) wholeFrame() {
	p.now = p.now.Add(p.pace * time.Duration(rapid.IntRange(70, 130).Draw(p.t, "percent")) / 100)
	p.take(nil) // A tick changes nothing, but shows which tracks are left.
	f := &vendorin.Frame{Routine: true}
	if rapid.IntRange(0, 4).Draw(p.t, "person") > 0 {
		class := "person"
		p.frames++
		if p.isLive(person) && p.frames%6 == 0 {
			class = "car"
		}
		p.add(f, person, class, p.stride(person))
	} else {
		p.wasMissed = true
	}
	if rapid.IntRange(0, 9).Draw(p.t, "car") > 0 {
		p.add(f, car, "car", 0.5+rapid.Float64Range(0, 0.005).Draw(p.t, "tremble"))
	}
	p.recur(f)
	p.listed = nil
	for _, o := range f.Objects {
		p.listed = append(p.listed, o.ID)
	}
	if len(p.listed) > 0 && rapid.Bool().Draw(p.t, "ghost") {
		p.add(f, ghost, "bike", 0.88)
	}

	drawn := slices.DeleteFunc(p.take(f), func(id vendorin.ID) bool { return id == stranger })
	if !slices.Equal(drawn, p.listed) {
		p.t.Fatalf("rule 1: %v is drawn as %v", p.listed, drawn)
	}
	if len(p.listed) > 0 {
		p.steadyFrames++
	} else {
		p.steadyFrames = 0
	}
}

// recur gives a frame the state that belongs in every record, or leaves it out.
func (p *play) recur(f *vendorin.Frame) {
	switch {
	case rapid.IntRange(0, 30).Draw(p.t, "tag") == 0:
		f.Signals = append(f.Signals, vendorin.Signal{Kind: vendorin.Window, ID: "0", Active: true, Recurs: vendorin.InEveryRecord})
		p.tagged = true
		p.missing = time.Time{}
	case p.missing.IsZero():
		p.missing = p.now
	case p.now.Sub(p.missing) >= 5*time.Second:
		p.tagged = false
	}
}

func (p *play) sideRecord() {
	f := &vendorin.Frame{Partial: true}
	switch kind := rapid.SampledFrom([]string{"tick", "count", "face", "view", "pulse", "1", "2"}).Draw(p.t, "side"); kind {
	case "tick":
		f = nil
	case "count":
		f.Signals = list(vendorin.Signal{Kind: vendorin.Counter, ID: "1", Value: int64(p.frames)})
	case "face":
		p.add(f, face, "face", p.stride(face))
	case "view":
		f = &vendorin.Frame{Layer: "other"}
		p.add(f, stranger, "dog", p.stride(stranger))
	case "pulse":
		f.Signals = list(vendorin.Signal{Kind: vendorin.Tamper, Pulse: true})
		p.pulsed = p.now
	default:
		p.switched[kind] = !p.switched[kind]
		f.Signals = list(vendorin.Signal{Kind: vendorin.Rule, Type: vendorin.RuleField, ID: kind, Name: "Yard", Active: p.switched[kind]})
	}
	drawn := p.take(f)
	for _, id := range p.listed {
		if p.isLive(id) && !slices.Contains(drawn, id) {
			p.t.Fatalf("rule 2: a side record blanks %d", id)
		}
	}
}

func (p *play) upset() {
	p.steadyFrames = 0
	switch rapid.SampledFrom([]string{"gap", "stop", "reconnection", "end"}).Draw(p.t, "upset") {
	case "gap":
		p.now = p.now.Add(time.Duration(rapid.IntRange(31, 4000).Draw(p.t, "seconds")) * time.Second)
		p.wholeFrameAfterGap()
	case "stop":
		clear(p.switched)
		if drawn := p.take(&vendorin.Frame{Stopped: true, Partial: true}); len(drawn)+len(p.tracks) > 0 {
			p.t.Fatalf("rule 4: %v are left", p.tracks)
		}
	case "reconnection":
		clear(p.switched)
		p.tagged = false
		p.pulsed = time.Time{}
		p.call(&vendorin.Frame{Stopped: true}, func(m *mapping.Mapper, _ float64) *metadata.Document { return m.Restart(p.now) })
	default:
		p.take(&vendorin.Frame{Partial: true, Ended: []vendorin.ID{person}})
		if p.isLive(person) {
			p.t.Fatal("rule 3: a track outlasts its end")
		}
	}
}

// wholeFrameAfterGap has no tick before it, as in a recording.
func (p *play) wholeFrameAfterGap() {
	f := &vendorin.Frame{}
	p.add(f, person, "person", 0.1)
	p.listed = []vendorin.ID{person}
	p.take(f)
	if len(p.tracks) != 1 {
		p.t.Fatalf("rule 3: %v outlast a gap", p.tracks)
	}
}

func TestTheRulesHoldOverTime(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		p := &play{
			t: t, mapper: mapping.New(vendorin.Format{}, mapping.Options{OwnRules: ownRules()}), now: at(0),
			twin: newTwin(t, mapping.Options{OwnRules: ownRules()}),
			pace: rapid.SampledFrom([]time.Duration{40 * time.Millisecond, 400 * time.Millisecond, time.Second, 3 * time.Second, 7 * time.Second}).Draw(t, "pace"),
			seen: map[vendorin.ID]time.Time{}, switched: map[string]bool{}, tracks: map[int]metadata.Object{}, states: map[string]bool{},
		}
		for _, id := range []string{"1", "2"} {
			p.take(signals(vendorin.Signal{Kind: vendorin.Rule, Type: vendorin.RuleField, ID: id, Name: "Yard"}))
		}
		for step := range 200 {
			p.wholeFrame()
			if rapid.Bool().Draw(t, "aside") {
				p.sideRecord()
			}
			if step%7 == 0 {
				list := ownRules()
				list[0], list[step%3] = list[step%3], list[0]
				p.call(&vendorin.Frame{}, func(m *mapping.Mapper, maxRate float64) *metadata.Document {
					return m.Reconfigure(vendorin.Format{}, mapping.Options{OwnRules: list, MaxRate: maxRate}, p.now)
				})
			}
			if step%40 == 39 {
				p.upset()
			}
		}
		p.twin.end(p.mapper)
	})
}

func TestTimeNeverGoesBack(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		ofCamera := rapid.Bool().Draw(t, "clock: camera")
		m := mapping.New(vendorin.Format{}, mapping.Options{CameraClock: ofCamera})
		given, latest := 0, -1<<31
		for range 30 {
			given += rapid.IntRange(-3000, 3000).Draw(t, "step")
			latest = max(latest, given)
			want := at(latest)
			if ofCamera {
				want = at(given)
			}
			if d := testkit.Must(m.Map(objects(1), at(given))); !d.Time.Equal(want) {
				t.Fatalf("a frame of %v bears %v, want %v", at(given), d.Time, want)
			}
		}
	})
}

func TestTrackTimeoutReplacesThePace(t *testing.T) {
	m := mapping.New(vendorin.Format{}, mapping.Options{TrackTimeout: 5 * time.Second})
	testkit.Must(m.Map(objects(1), at(0)))
	wait, isDue := m.NextTimeout()
	testkit.Equal(t, "due", isDue && wait == 5*time.Second, true)
	testkit.Equal(t, "deleted", [][]int{slices.Clone(m.Tick(at(4999)).Scene.Deleted), m.Tick(at(5000)).Scene.Deleted}, [][]int{nil, {1}})
}
