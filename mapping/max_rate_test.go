package mapping_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A twin is a mapper with a MaxRate, which gets all that one without gets, and is compared with it.
type twin struct {
	t          *rapid.T
	mapper     *mapping.Mapper
	rate       float64
	last       time.Time
	frames     int
	mostBehind float64
	events     []metadata.Event
	got, all   told
}

// told is what a client knows after some frames.
type told struct {
	// shown has the frame in which each object first was.
	shown          map[int]int
	plates         map[int]string
	boxes          map[int]metadata.Box
	deleted        []int
	splits, merges []string
}

func newTwin(t *rapid.T, options mapping.Options) *twin {
	options.MaxRate = rapid.SampledFrom([]float64{0.2, 0.5, 1, 4, 10}).Draw(t, "max_rate")
	w := &twin{t: t, rate: options.MaxRate, mapper: mapping.New(vendorin.Format{}, options)}
	w.got = told{shown: map[int]int{}, plates: map[int]string{}}
	w.all = told{shown: map[int]int{}, plates: map[int]string{}}
	return w
}

func (k *told) take(frame *metadata.Scene, number int) {
	k.boxes = map[int]metadata.Box{}
	for _, o := range frame.Objects {
		k.boxes[o.ID] = o.Box
		if _, isOld := k.shown[o.ID]; !isOld {
			k.shown[o.ID] = number
		}
		if o.Plate.Number != "" {
			k.plates[o.ID] = o.Plate.Number
		}
	}
	k.deleted = append(k.deleted, frame.Deleted...)
	for _, split := range frame.Splits {
		k.splits = append(k.splits, fmt.Sprint(split))
	}
	for _, merge := range frame.Merges {
		k.merges = append(k.merges, fmt.Sprint(merge))
	}
}

// follow makes the call that has given the other mapper's document.
func (w *twin) follow(want *metadata.Document, call func(*mapping.Mapper, float64) *metadata.Document) {
	w.all.take(want.Scene, 0)
	w.tickUntil(want.Time)
	d := call(w.mapper, w.rate)
	w.take(d)
	if !d.Time.Equal(want.Time) || len(w.events)+len(want.Events) > 0 && !reflect.DeepEqual(w.events, want.Events) {
		w.t.Fatalf("max_rate: the events of %v are %v, want those of %v: %v", d.Time, w.events, want.Time, want.Events)
	}
	w.events = nil
	for id, box := range w.all.boxes {
		if d.Scene != nil && w.got.boxes[id] != box {
			w.t.Fatalf("max_rate: %d is at %v, want %v", id, w.got.boxes[id], box)
		}
	}
}

func (w *twin) tickUntil(end time.Time) {
	for {
		wait, isDue := w.mapper.NextTimeout()
		if !isDue || !w.last.Add(wait).Before(end) {
			return
		}
		if wait <= 0 {
			w.t.Fatalf("max_rate: a tick is due after %v", wait)
		}
		w.take(w.mapper.Tick(w.last.Add(wait)))
	}
}

func (w *twin) take(d *metadata.Document) {
	w.last = d.Time
	w.events = append(w.events, d.Events...)
	if d.Scene == nil {
		return
	}
	// No run of frames may gain a whole interval on the limit.
	w.frames++
	behind := d.Time.Sub(at(0)).Seconds()*w.rate - float64(w.frames-1)
	w.mostBehind = max(w.mostBehind, behind)
	if gain := w.mostBehind - behind; gain > 0.751 {
		w.t.Fatalf("max_rate: frames have gained %.2f intervals", gain)
	}
	for _, o := range d.Scene.Objects {
		if slices.Contains(w.got.deleted, o.ID) {
			w.t.Fatalf("max_rate: %d is shown after its Delete", o.ID)
		}
	}
	w.got.take(d.Scene, w.frames)
	for _, id := range d.Scene.Deleted {
		if first, isShown := w.got.shown[id]; !isShown || first == w.frames {
			w.t.Fatalf("max_rate: %d is deleted before it has been shown", id)
		}
	}
}

// end lets the source fall silent until all is over.
func (w *twin) end(other *mapping.Mapper) {
	end := w.last.Add(time.Minute)
	w.all.take(other.Tick(end).Scene, 0)
	w.tickUntil(end)
	for _, k := range []*told{&w.got, &w.all} {
		slices.Sort(k.deleted)
		for id := range k.shown {
			k.shown[id] = 0
		}
	}
	if !reflect.DeepEqual(w.got, w.all) {
		w.t.Fatalf("max_rate: a client has got\n%v, want\n%v", w.got, w.all)
	}
}

func TestMaxRateLosesNothingOfTracksThatComeAndGoInEveryFrame(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		m := mapping.New(vendorin.Format{}, mapping.Options{})
		w := newTwin(t, mapping.Options{})
		now := 0
		for i := range vendorin.ID(100) {
			now += rapid.SampledFrom([]int{1, 40, 40, 40, 40, 700}).Draw(t, "step")
			f := objects(1, 10+i)
			switch rapid.IntRange(0, 5).Draw(t, "news") {
			case 0:
				f.Objects[1].SplitFrom = []vendorin.ID{9 + i}
			case 1:
				f.Objects[0].MergedFrom = []vendorin.ID{9 + i}
			case 2:
				f.Objects[0].Plate.Number = fmt.Sprint("AB", i)
			case 3:
				f.Ended = []vendorin.ID{10 + i}
			}
			call := func(m *mapping.Mapper, _ float64) *metadata.Document { return testkit.Must(m.Map(f, at(now))) }
			w.follow(call(m, 0), call)
		}
		w.end(m)
	})
}

// sentOf returns the times, in milliseconds, of those of a source's frames that are sent.
func sentOf(rate float64, frames int, timeOf func(i int) int) (sent []int) {
	m := mapping.New(vendorin.Format{}, mapping.Options{MaxRate: rate})
	for i := range frames {
		now := timeOf(i)
		if testkit.Must(m.Map(objects(1), at(now))).Scene != nil {
			sent = append(sent, now)
		}
	}
	return sent
}

func TestMaxRateSpacesFramesEvenly(t *testing.T) {
	for _, c := range []struct {
		source, limit     float64
		shortest, longest int
	}{{25, 10, 80, 120}, {30, 10, 66, 134}, {15, 10, 66, 134}, {12.5, 10, 80, 160}, {25, 0.5, 2000, 2000}, {5, 10, 200, 200}} {
		sent := sentOf(c.limit, int(60*c.source), func(i int) int { return int(float64(i) * 1000 / c.source) })
		testkit.Equal(t, fmt.Sprint("frames in a minute of ", c), len(sent), int(60*min(c.source, c.limit)))
		for i := 1; i < len(sent); i++ {
			if step := sent[i] - sent[i-1]; step < c.shortest || step > c.longest {
				t.Fatalf("%v: a step of %d ms", c, step)
			}
		}
	}
}

func TestAnUnevenSourceAtMaxRateLosesNextToNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	if sent := sentOf(10, 1000, func(i int) int { return 100*i + random.IntN(60) }); len(sent) < 997 {
		t.Errorf("%d of 1000 frames are sent", len(sent))
	}
}

func TestMaxRateSendsTheLastFrameBeforeASilence(t *testing.T) {
	moved := objects(1)
	moved.Objects[0].Box = vendorin.Some(vendorin.Box{Left: 0.75, Right: 1, Bottom: 1})
	for _, c := range []struct {
		rate float64
		last *vendorin.Frame
		want []float64
	}{{10, moved, []float64{0.5}}, {10, objects(), nil}, {0.2, moved, []float64{0.5}}} {
		m := mapping.New(vendorin.Format{}, mapping.Options{MaxRate: c.rate})
		testkit.Must(m.Map(objects(1), at(0)))
		d := testkit.Must(m.Map(c.last, at(40)))
		for d.Scene == nil {
			wait, _ := m.NextTimeout()
			d = m.Tick(d.Time.Add(wait))
		}
		var lefts []float64
		for _, o := range d.Scene.Objects {
			lefts = append(lefts, o.Box.Left)
		}
		testkit.Equal(t, "the boxes", lefts, c.want)
		testkit.Equal(t, "within two intervals", d.Time.Sub(at(0)).Seconds()*c.rate <= 2, true)
	}
}

func TestMaxRateKeepsTheLooksOfWhatItSends(t *testing.T) {
	m := mapping.New(vendorin.Format{}, mapping.Options{MaxRate: 10})
	var drawn []string
	for i, ids := range [][]vendorin.ID{{1}, {1, 2}, {1}, {1}} {
		f := objects(ids...)
		for j := range f.Objects {
			f.Objects[j].Polygon = []vendorin.Point{{X: 0.1}, {X: 0.2}, {Y: 0.2}}
			f.Objects[j].Details = vendorin.Details{{Name: "frame", Numbers: []float64{float64(i)}}}
		}
		if frame := testkit.Must(m.Map(f, at(40*i))).Scene; frame != nil {
			for _, o := range frame.Objects {
				drawn = append(drawn, fmt.Sprint(o.ID, len(o.Polygon), o.Details[0].Numbers))
			}
		}
	}
	testkit.Equal(t, "ids, corners and details", drawn, []string{"1 3 [0]", "1 3 [3]", "2 3 [1]"})
}
