package mapping_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	own "github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

func points(xy ...float64) (list []own.Point) {
	for pair := range slices.Chunk(xy, 2) {
		list = append(list, own.Point{X: pair[0], Y: pair[1]})
	}
	return list
}

// gate runs up the middle of the picture, so its right is the picture's.
func gate() own.Rule {
	return own.Rule{Name: "Gate", Type: own.LineDetector, Segments: [][]own.Point{points(0.5, 0.9, 0.5, 0.3)}}
}

func edited(r own.Rule, edit func(*own.Rule)) own.Rule {
	edit(&r)
	return r
}

// figure stands at x, y.
func figure(id vendorin.ID, class string, x, y float64) vendorin.Object {
	return vendorin.Object{
		ID: id, Box: vendorin.Some(vendorin.Box{Left: x - 0.04, Top: y - 0.25, Right: x + 0.04, Bottom: y}),
		Classes: []vendorin.Class{{Name: class, Likelihood: vendorin.Some(0.8)}},
	}
}

// A film gives a mapper a frame at each pace, and keeps what it tells of lines and zones.
type film struct {
	*mapping.Mapper
	options mapping.Options
	// now and pace are in milliseconds.
	now, pace int
	events    []string
	last      *metadata.Document
}

func newFilm(list ...own.Rule) *film {
	return filmWith(mapping.Options{OwnRules: list})
}

func filmWith(options mapping.Options) *film {
	f := &film{Mapper: mapping.New(vendorin.Format{}, options), options: options, pace: 100}
	f.take(f.Tick(at(0)))
	f.told()
	return f
}

func (f *film) take(d *metadata.Document) {
	f.last = d
	for event := range strings.SplitSeq(brief(d), "; ") {
		if event != "" && !strings.HasPrefix(event, "MotionAlarm") && !strings.HasPrefix(event, "Object[Objects]") {
			f.events = append(f.events, event)
		}
	}
}

// told returns the events since it was last called.
func (f *film) told() string {
	defer func() { f.events = nil }()
	return strings.Join(f.events, "; ")
}

func (f *film) play(frame *vendorin.Frame) {
	f.now += f.pace
	f.take(testkit.Must(f.Map(frame, at(f.now))))
}

func (f *film) show(objects ...vendorin.Object) {
	f.play(&vendorin.Frame{Objects: objects})
}

// path shows person 1 at each x, y.
func (f *film) path(xy ...float64) {
	for _, p := range points(xy...) {
		f.show(figure(1, "person", p.X, p.Y))
	}
}

// walk takes person 1 from one x, y to the next in small steps.
func (f *film) walk(xy ...float64) {
	list := points(xy...)
	for i, to := range list[1:] {
		from := list[i]
		steps := math.Ceil(math.Hypot(to.X-from.X, to.Y-from.Y) / 0.01)
		for step := range int(steps) + 1 {
			f.path(from.X+(to.X-from.X)*float64(step)/steps, from.Y+(to.Y-from.Y)*float64(step)/steps)
		}
	}
}

func (f *film) repeat(frames int, objects ...vendorin.Object) {
	for range frames {
		f.show(objects...)
	}
}

func (f *film) wait(d time.Duration) {
	f.now += int(d.Milliseconds())
	f.take(f.Tick(at(f.now)))
}

func (f *film) become(list ...own.Rule) {
	f.options.OwnRules = list
	f.take(f.Reconfigure(vendorin.Format{}, f.options, at(f.now)))
}

// crossings returns those of a line to the right and to the left, once all tracks have ended.
func crossings(line own.Rule, script func(*film)) [2]uint64 {
	f := newFilm(
		edited(line, func(r *own.Rule) { r.Name, r.Direction = "Right", own.Right }),
		edited(line, func(r *own.Rule) { r.Name, r.Direction = "Left", own.Left }))
	script(f)
	f.wait(time.Hour)
	states := f.AppendStates(nil)
	return [2]uint64{states[0].Crossings, states[1].Crossings}
}

func through(xy ...float64) own.Rule {
	return edited(gate(), func(r *own.Rule) { r.Segments = [][]own.Point{points(xy...)} })
}

func untracked(objects ...vendorin.Object) []vendorin.Object {
	for i := range objects {
		objects[i].ID = vendorin.ID(i)
		objects[i].Untracked = true
	}
	return objects
}

func TestCrossings(t *testing.T) {
	tremble := func(f *film) {
		for i := range 60 {
			f.path(0.5+0.01*math.Sin(float64(i)), 0.6)
		}
	}
	withFace := func(parent vendorin.Optional[vendorin.ID]) func(*film) {
		return func(f *film) {
			for x := 0.4; x < 0.6; x += 0.01 {
				head := figure(2, "face", x, 0.6)
				head.Box.Value.Bottom = 0.4
				head.Parent = parent
				f.show(head, figure(1, "person", x, 0.6))
			}
		}
	}
	of := func(classes ...string) own.Rule { return edited(gate(), func(r *own.Rule) { r.Classes = classes }) }
	as := func(classes ...string) func(*film) {
		return func(f *film) {
			for i := range 20 {
				f.show(figure(1, classes[i%len(classes)], 0.4+float64(i)/100, 0.6))
			}
		}
	}
	sure := func(least float64) own.Rule { return edited(gate(), func(r *own.Rule) { r.Confidence = least }) }
	for name, c := range map[string]struct {
		line   own.Rule
		script func(*film)
		want   [2]uint64
	}{
		"there and back":             {gate(), func(f *film) { f.walk(0.3, 0.6, 0.7, 0.6, 0.3, 0.6) }, [2]uint64{1, 1}},
		"trembling on the way":       {gate(), func(f *film) { f.walk(0.3, 0.6, 0.5, 0.6); tremble(f); f.walk(0.5, 0.6, 0.7, 0.6) }, [2]uint64{1, 0}},
		"trembling and returning":    {gate(), func(f *film) { f.walk(0.3, 0.6, 0.5, 0.6); tremble(f); f.walk(0.5, 0.6, 0.3, 0.6) }, [2]uint64{}},
		"only trembling":             {gate(), func(f *film) { f.path(0.495, 0.6); tremble(f) }, [2]uint64{}},
		"a runner":                   {gate(), func(f *film) { f.path(0.8, 0.6, 0.2, 0.6) }, [2]uint64{0, 1}},
		"one frame on the far side":  {gate(), func(f *film) { f.path(0.4, 0.6, 0.4, 0.6, 0.6, 0.6, 0.4, 0.6, 0.6, 0.6, 0.4, 0.6) }, [2]uint64{}},
		"two frames on the far side": {gate(), func(f *film) { f.path(0.4, 0.6, 0.4, 0.6, 0.6, 0.6, 0.6, 0.6, 0.4, 0.6) }, [2]uint64{}},
		"one frame a second":         {gate(), func(f *film) { f.pace = 1000; f.path(0.4, 0.6, 0.6, 0.6, 0.4, 0.6) }, [2]uint64{1, 1}},
		"beyond the end":             {gate(), func(f *film) { f.walk(0.3, 0.95, 0.7, 0.95, 0.7, 0.28, 0.3, 0.28) }, [2]uint64{}},
		"back round the end":         {gate(), func(f *film) { f.walk(0.3, 0.89, 0.505, 0.89, 0.505, 0.91, 0.495, 0.91, 0.495, 0.8, 0.3, 0.8) }, [2]uint64{}},
		"round and round":            {gate(), func(f *film) { f.walk(0.3, 0.6, 0.7, 0.6, 0.7, 0.97, 0.3, 0.97, 0.3, 0.6, 0.7, 0.6) }, [2]uint64{2, 0}},
		"ending just past it":        {gate(), func(f *film) { f.walk(0.3, 0.6, 0.505, 0.6) }, [2]uint64{1, 0}},
		"ending on it":               {gate(), func(f *film) { f.walk(0.7, 0.6, 0.5, 0.6) }, [2]uint64{}},
		"by the lower edge":          {through(0, 0.98, 1, 0.98), func(f *film) { f.walk(0.5, 0.7, 0.5, 1.1, 0.5, 0.7) }, [2]uint64{1, 1}},
		"along the lower edge":       {through(0.5, 1, 0.5, 0), func(f *film) { f.walk(0.3, 1.1, 0.7, 1.1) }, [2]uint64{1, 0}},
		"by the left edge":           {through(0.015, 1, 0.015, 0), func(f *film) { f.walk(0.2, 0.6, -0.1, 0.6) }, [2]uint64{0, 1}},
		"through a corner":           {through(0.4, 0.9, 0.5, 0.5, 0.4, 0.3), func(f *film) { f.walk(0.3, 0.5, 0.7, 0.5) }, [2]uint64{1, 0}},
		"by its centre": {
			edited(through(0.5, 0.5, 0.5, 0.4), func(r *own.Rule) { r.Anchor = own.Centre }), func(f *film) { f.walk(0.3, 0.6, 0.7, 0.6) }, [2]uint64{1, 0},
		},
		"hidden by a post":       {gate(), func(f *film) { f.walk(0.2, 0.6, 0.4, 0.6); f.repeat(10); f.walk(0.7, 0.6, 0.8, 0.6) }, [2]uint64{1, 0}},
		"an id used again":       {gate(), func(f *film) { f.walk(0.2, 0.6, 0.8, 0.6); f.repeat(30); f.walk(0.3, 0.6, 0.4, 0.6) }, [2]uint64{1, 0}},
		"an id used again soon":  {gate(), func(f *film) { f.walk(0.2, 0.6, 0.8, 0.6); f.repeat(3); f.walk(0.2, 0.6, 0.4, 0.6) }, [2]uint64{1, 0}},
		"a face with its parent": {gate(), withFace(vendorin.Some[vendorin.ID](1)), [2]uint64{1, 0}},
		"a face without one":     {of("Human", "Face"), withFace(vendorin.Optional[vendorin.ID]{}), [2]uint64{1, 0}},
		"only faces":             {of("Face"), withFace(vendorin.Some[vendorin.ID](1)), [2]uint64{1, 0}},
		"a flickering class":     {of("Person"), as("person", "person", "car"), [2]uint64{1, 0}},
		"not the flicker":        {of("Vehicle"), as("person", "person", "car"), [2]uint64{}},
		"a vehicle's type":       {of("Truck"), as("truck", "truck", "truck", "car"), [2]uint64{1, 0}},
		"another type":           {of("Vehicle/Car"), as("truck", "truck", "truck", "car"), [2]uint64{}},
		"sure enough":            {sure(0.8), as("person"), [2]uint64{1, 0}},
		"not sure enough":        {sure(0.81), as("person"), [2]uint64{}},
		"disarmed":               {edited(gate(), func(r *own.Rule) { r.Disarmed = true }), as("person"), [2]uint64{}},
		"no shape":               {own.Rule{Type: own.LineDetector}, as("person"), [2]uint64{}},
		"no ids, changing places in the list": {gate(), func(f *film) {
			for range 20 {
				f.show(untracked(figure(0, "person", 0.4, 0.6), figure(0, "person", 0.6, 0.6))...)
				f.show(untracked(figure(0, "person", 0.6, 0.6), figure(0, "person", 0.4, 0.6))...)
				f.repeat(3, untracked(figure(0, "person", 0.6, 0.6))...)
			}
		}, [2]uint64{}},
		"no ids, passing each other": {gate(), func(f *film) {
			for x := 0.11; x < 0.9; x += 0.03 {
				f.show(untracked(figure(0, "person", min(x, 1-x), 0.6), figure(0, "person", max(x, 1-x), 0.6))...)
			}
		}, [2]uint64{1, 1}},
	} {
		testkit.Equal(t, name, crossings(c.line, c.script), c.want)
	}
}

func TestALineCountsAtAnyAngle(t *testing.T) {
	for degrees := 0; degrees < 360; degrees += 15 {
		sin, cos := math.Sincos(float64(degrees) * math.Pi / 180)
		line := through(0.5-0.2*cos, 0.6-0.2*sin, 0.5+0.2*cos, 0.6+0.2*sin)
		got := crossings(line, func(f *film) { f.walk(0.5+0.2*sin, 0.6-0.2*cos, 0.5-0.2*sin, 0.6+0.2*cos) })
		testkit.Equal(t, fmt.Sprint(degrees), got, [2]uint64{1, 0})
	}
}

func counter(edit func(*own.Rule)) own.Rule {
	r := gate()
	r.Type = own.LineCounting
	return edited(r, edit)
}

func TestCounting(t *testing.T) {
	second := func(r *own.Rule) { r.Segments = append(r.Segments, points(0.6, 0.9, 0.6, 0.3)) }
	for _, c := range []struct {
		edit func(*own.Rule)
		want string
	}{
		{func(r *own.Rule) { r.Direction, r.SendCrossings = own.Right, true }, "Counter[Gate] Changed 1; Crossed[Gate] 1 Human"},
		{func(r *own.Rule) { second(r); r.Direction = own.Left }, "Counter[Gate] Changed 1; Counter[Gate] Changed 2; Counter[Gate] Changed 3"},
		{func(r *own.Rule) { second(r); r.Direction, r.PassAllPolylines = own.Right, true }, "Counter[Gate] Changed 1"},
		{func(r *own.Rule) { r.Type = own.OccupancyCounting }, "OccupancyCounter[Gate] Changed 1; OccupancyCounter[Gate] Changed 0"},
		{func(r *own.Rule) { r.ReportTimeInterval = own.Duration(time.Minute) }, "Counter[Gate] Changed 3"},
	} {
		f := newFilm(counter(c.edit))
		f.walk(0.55, 0.6, 0.4, 0.6, 0.7, 0.6, 0.4, 0.6)
		f.wait(time.Hour)
		testkit.Equal(t, "events", f.told(), c.want)
	}
}

func TestACountIsResetAtLocalTimeAndOutlastsARestart(t *testing.T) {
	// The film starts at 23:13:20 there.
	options := mapping.Options{Location: time.FixedZone("", 3600), OwnRules: []own.Rule{counter(func(r *own.Rule) { r.ResetTimes = []own.TimeOfDay{0} })}}
	f := filmWith(options)
	f.walk(0.4, 0.6, 0.6, 0.6)
	f.wait(time.Minute)
	counts, midnight := f.Counts(), at(0).Add(46*time.Minute+40*time.Second)
	wait, _ := f.NextTimeout()
	testkit.Equal(t, "the timer", at(f.now).Add(wait).Equal(midnight), true)
	f.wait(time.Hour)
	testkit.Equal(t, "events", f.told(), "Counter[Gate] Changed 1; Counter[Gate] Changed 0")

	for want, start := range map[string]time.Time{"Initialized 1": midnight.Add(-time.Second), "Initialized 0": midnight.Add(72 * time.Hour)} {
		m := mapping.New(vendorin.Format{}, options)
		m.RestoreCounts(counts)
		testkit.Equal(t, "after a restart", changes(m.Tick(start)), "Counter[Gate] "+want)
	}
}

func TestACountStopsAtTheLargestInt(t *testing.T) {
	f := newFilm(counter(func(*own.Rule) {}))
	f.RestoreCounts(map[string]own.Count{"Gate": {Value: math.MaxInt32 - 1}})
	f.walk(0.4, 0.6, 0.6, 0.6, 0.4, 0.6)
	testkit.Equal(t, "count", f.Counts()["Gate"].Value, math.MaxInt32)
}

// BenchmarkOwnRules is the mapper's part of the row for rules in internal/lab/bench.
func BenchmarkOwnRules(b *testing.B) {
	var list []own.Rule
	for i := range 5 {
		x := 0.1 + 0.2*float64(i)
		list = append(list,
			counter(func(r *own.Rule) { r.Name, r.Segments = fmt.Sprint("Line", i), [][]own.Point{points(x, 1, x, 0)} }),
			edited(yard(), func(r *own.Rule) {
				r.Name, r.Field = fmt.Sprint("Zone", i), points(x-0.1, 0, x+0.1, 0, x+0.1, 1, x-0.1, 1)
			}))
	}
	frames := make([]vendorin.Frame, 400)
	for i := range frames {
		for id := range 20 {
			frames[i].Objects = append(frames[i].Objects, figure(vendorin.ID(id), "person", 0.5+0.4*math.Sin(float64(i+20*id)*math.Pi/200), 0.6))
		}
	}
	for _, count := range []int{0, 10} {
		b.Run(fmt.Sprint(count, " rules"), func(b *testing.B) {
			m := mapping.New(vendorin.Format{}, mapping.Options{OwnRules: list[:count]})
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				testkit.Must(m.Map(&frames[i%len(frames)], at(40*i)))
			}
		})
	}
}
