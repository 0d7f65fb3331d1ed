package mapping_test

import (
	"fmt"
	"math"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	own "github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	entered = "ObjectsInside[Yard] Changed true"
	left    = "ObjectsInside[Yard] Changed false"
	visited = entered + "; " + left
)

// yard is the right half of the picture.
func yard() own.Rule {
	return own.Rule{Name: "Yard", Type: own.FieldDetector, Field: points(0.5, 0, 1, 0, 1, 1, 0.5, 1)}
}

func yardWith(after, loitering time.Duration) own.Rule {
	return edited(yard(), func(r *own.Rule) { r.After, r.Loitering = own.Duration(after), own.Duration(loitering) })
}

func road() own.Rule {
	return edited(yard(), func(r *own.Rule) { r.Name, r.Type = "Road", own.Ignore })
}

func TestZones(t *testing.T) {
	inside, outside := figure(1, "person", 0.7, 0.6), figure(1, "person", 0.3, 0.6)
	const loiters = entered + "; ObjectIsLoitering[Yard] Initialized 1 2023-11-14T22:13:20.100Z"
	for name, c := range map[string]struct {
		zone   own.Rule
		script func(*film)
		want   string
	}{
		"in and out":          {yard(), func(f *film) { f.walk(0.3, 0.6, 0.7, 0.6, 0.3, 0.6) }, visited},
		"a clipped box":       {yard(), func(f *film) { f.path(0.7, 1.1) }, entered},
		"on the edge":         {yard(), func(f *film) { f.path(0.5, 0.6) }, entered},
		"a track that ends":   {yard(), func(f *film) { f.show(inside); f.play(&vendorin.Frame{Ended: []vendorin.ID{1}}) }, visited},
		"a track timing out":  {yard(), func(f *film) { f.show(inside); f.wait(2 * time.Second) }, visited},
		"a lost source":       {yard(), func(f *film) { f.show(inside); f.take(f.Restart(at(f.now))) }, visited},
		"missed frames":       {yard(), func(f *film) { f.show(inside); f.repeat(10); f.show(inside) }, entered},
		"a jump in":           {yard(), func(f *film) { f.repeat(5, outside); f.repeat(2, inside); f.repeat(9, outside) }, ""},
		"a jump out":          {yard(), func(f *film) { f.repeat(5, inside); f.show(outside); f.repeat(9, inside) }, entered},
		"a jump to stay":      {yard(), func(f *film) { f.repeat(5, outside); f.repeat(4, inside); f.repeat(4, outside) }, visited},
		"too short":           {yardWith(time.Second, 0), func(f *film) { f.repeat(8, inside); f.repeat(30) }, ""},
		"too short, silently": {yardWith(time.Second, 0), func(f *film) { f.repeat(3, inside); f.wait(time.Minute) }, ""},
		"long enough":         {yardWith(time.Second, 0), func(f *film) { f.repeat(11, inside) }, entered},
		"a parked car": {yard(), func(f *film) {
			for i := range 600 {
				f.show(figure(1, "car", 0.5+0.008*math.Sin(float64(i)), 0.6))
			}
			f.repeat(10, figure(1, "car", 0.4, 0.6))
			f.repeat(10, figure(1, "car", 0.5, 0.6))
		}, entered},
		"a parked car with a shadow": {edited(yard(), func(r *own.Rule) { r.Field = points(0, 0, 1, 0, 1, 0.62, 0, 0.62) }), func(f *film) {
			car := figure(1, "car", 0.5, 0.6)
			stretched := car
			stretched.Box.Value.Bottom = 0.75
			for range 3 {
				f.repeat(60, car)
				f.repeat(30, stretched)
			}
			f.repeat(30, figure(1, "car", 0.5, 0.75))
		}, visited},
		"a still loiterer": {yardWith(0, 30*time.Second), func(f *film) { f.repeat(301, inside) }, loiters},
		"a source that speaks on change": {yardWith(0, 30*time.Second), func(f *film) {
			held := inside
			held.Hold = time.Minute
			f.play(&vendorin.Frame{Partial: true, Objects: []vendorin.Object{held}})
			wait, _ := f.NextTimeout()
			testkit.Equal(t, "the timer", wait, 30*time.Second)
			f.wait(time.Hour)
		}, loiters + "; " + left + "; ObjectIsLoitering[Yard] Deleted"},
		"passers-by": {yardWith(0, 5*time.Second), func(f *film) {
			for id := range vendorin.ID(30) {
				f.repeat(20, figure(id, "person", 0.7, 0.6), figure(id+1, "person", 0.7, 0.6))
			}
		}, entered},
		"a bow tie": {
			edited(yard(), func(r *own.Rule) { r.Field = points(0.2, 0.4, 0.8, 1, 0.8, 0.4, 0.2, 1) }),
			func(f *film) { f.walk(0.1, 0.55, 0.9, 0.55) }, visited + "; " + visited,
		},
		"no shape": {own.Rule{Name: "Yard", Type: own.FieldDetector}, func(f *film) { f.show(inside) }, ""},
		"loitering anywhere": {
			own.Rule{Name: "Yard", Type: own.LoiteringDetector, Loitering: own.Duration(time.Second)},
			func(f *film) { f.repeat(11, outside) }, strings.TrimPrefix(loiters, entered+"; "),
		},
		"classes anywhere": {
			own.Rule{Name: "Seen", Type: own.ObjectDetection, Classes: []string{"Person", "Car"}, After: own.Duration(time.Second)},
			func(f *film) {
				f.repeat(5, outside, figure(2, "car", 0.7, 0.6))
				f.repeat(20, outside, figure(3, "dog", 0.7, 0.6))
				f.repeat(20)
			}, "Object[Seen] Human; Object[Seen]",
		},
	} {
		f := newFilm(c.zone)
		c.script(f)
		testkit.Equal(t, name, f.told(), c.want)
	}
}

func TestOwnRulesStartAtRestAndAreDescribed(t *testing.T) {
	m := mapping.New(vendorin.Format{}, mapping.Options{
		VMS: []string{"home-assistant"}, OwnRules: []own.Rule{counter(func(r *own.Rule) { r.SendCrossings = true }), yardWith(0, time.Second), road()},
	})
	testkit.Equal(t, "events", brief(m.Tick(at(0))),
		"Counter[Gate] Initialized 0; ObjectsInside[Yard] Initialized false; ObjectsInside[Yard (loitering)] Initialized false; MotionAlarm Initialized false")
	var described []string
	for _, r := range m.Describe().Rules {
		described = append(described, r.Name+" "+path.Base(r.Topic.Name))
	}
	testkit.Equal(t, "rules", described, []string{"Gate Counter", "Gate Crossed", "Yard ObjectsInside", "Yard ObjectIsLoitering"})
}

func TestAVendorsNamesakeHasASensorOfItsOwn(t *testing.T) {
	for _, entries := range []map[string]mapping.Rule{nil, {"1": {Name: "Yard", Type: vendorin.RuleField}}} {
		f := filmWith(mapping.Options{OwnRules: []own.Rule{yard()}, Rules: entries})
		f.play(signals(with(rule("field", true), func(s *vendorin.Signal) { s.Name = "Yard" })))
		testkit.Equal(t, "the vendor's", changes(f.last), "ObjectsInside[Yard (camera)] Changed true")
		f.told()
		f.path(0.7, 0.6)
		testkit.Equal(t, "ours", f.told(), entered)
	}
}

func TestRulesRaiseMotion(t *testing.T) {
	for name, rule := range map[string]own.Rule{"line": gate(), "zone": yard()} {
		rule.Motion = true
		m := mapping.New(vendorin.Format{}, mapping.Options{OwnRules: []own.Rule{rule}, Rules: map[string]mapping.Rule{"motion": {Type: mapping.RuleDrop}}})
		var changed []string
		for i := range 200 {
			frame := &vendorin.Frame{Objects: []vendorin.Object{figure(1, "person", min(0.305+float64(i)/100, 0.56), 0.6)}}
			if strings.Contains(brief(testkit.Must(m.Map(frame, at(100*i)))), "MotionAlarm Changed") {
				changed = append(changed, fmt.Sprint(i))
			}
		}
		// A line's is a pulse, and a zone's ends when the person is idle.
		testkit.Equal(t, name, strings.Join(changed, " "), map[string]string{"line": "21 41", "zone": "20 126"}[name])
	}
}

func TestIgnoreHidesFromEverything(t *testing.T) {
	f := newFilm(road(), through(0.7, 1, 0.7, 0), yard())
	for x := 0.6; x < 0.9; x += 0.01 {
		plate := figure(2, "plate", 0.45, 0.6)
		plate.Parent = vendorin.Some[vendorin.ID](1)
		plate.Plate.Number = "AB123"
		f.play(&vendorin.Frame{
			Objects: []vendorin.Object{plate, figure(1, "car", x, 0.6)},
			Signals: list(pulse(with(rule("line", false, 1), func(s *vendorin.Signal) { s.ID = "2" })), rule("field", true, 1)),
		})
		testkit.Equal(t, "document", fmt.Sprint(changes(f.last), f.last.Scene.Objects), "[]")
	}
	testkit.Equal(t, "the zone is on", f.AppendStates(nil)[0].On, true)
	f.wait(time.Minute)
	testkit.Equal(t, "the end", fmt.Sprint(changes(f.last), f.last.Scene.Deleted), "[]")
}

func TestAnObjectPassesThroughAnIgnoredZone(t *testing.T) {
	f := newFilm(road())
	f.play(&vendorin.Frame{Objects: []vendorin.Object{figure(1, "person", 0.45, 0.6)}, Signals: list(rule("field", true, 1))})
	f.told()
	f.path(0.505, 0.6)
	testkit.Equal(t, "going in", brief(f.last), "ObjectsInside[1] Changed false; MotionAlarm Changed false; Object[Objects]")
	var deleted []int
	for i := range 40 {
		f.path(0.5+0.005*math.Sin(float64(i)), 0.6)
		deleted = append(deleted, f.last.Scene.Deleted...)
		testkit.Equal(t, "boxes on the edge", len(f.last.Scene.Objects), 0)
	}
	testkit.Equal(t, "deleted", deleted, []int{1})
	f.path(0.45, 0.6)
	testkit.Equal(t, "coming out", brief(f.last), "ObjectsInside[1] Changed true; MotionAlarm Changed true; Object[Objects] Human")
	testkit.Equal(t, "its id is new", f.last.Scene.Objects[0].ID != 1, true)
}

func TestRulesRestWhileTheCameraMoves(t *testing.T) {
	for name, pan := range map[string]func(*film){
		"by the caller's word": func(f *film) {
			f.take(f.SetMoving(true, at(f.now)))
			f.walk(0.7, 0.6, 0.3, 0.6)
			f.take(f.SetMoving(false, at(f.now)))
		},
		"by its frames": func(f *film) {
			for i := range 41 {
				f.play(&vendorin.Frame{PTZ: vendorin.Some(vendorin.PTZ{Pan: float64(i)}), Objects: []vendorin.Object{figure(1, "person", 0.7-float64(i)/100, 0.6)}})
			}
		},
	} {
		f := newFilm(gate(), yard())
		f.path(0.7, 0.6)
		pan(f)
		testkit.Equal(t, name+": resting", f.AppendStates(nil)[0].Resting, true)
		testkit.Equal(t, name, f.told(), visited)
		f.walk(0.3, 0.6, 0.7, 0.6)
		testkit.Equal(t, name+", after", f.told(), entered+"; Crossed[Gate] 1 Human")
	}
}

func TestChangingOwnRules(t *testing.T) {
	count, zone := counter(func(*own.Rule) {}), yardWith(time.Second, 0)
	f := newFilm(count, zone)
	f.walk(0.4, 0.6, 0.7, 0.6)
	testkit.Equal(t, "before", f.told(), "Counter[Gate] Changed 1; "+entered)

	f.become(edited(yard(), func(r *own.Rule) { r.Name = "New" }), zone, count)
	testkit.Equal(t, "a new zone", f.told(), "ObjectsInside[New] Initialized false; ObjectsInside[New] Changed true")

	count.Segments = [][]own.Point{points(0.8, 1, 0.8, 0)}
	zone.Field = points(0.6, 0, 1, 0, 1, 1, 0.6, 1)
	f.become(count, zone)
	testkit.Equal(t, "two move and one goes", f.told(), "ObjectsInside[New] Changed false; ObjectsInside[New] Deleted")

	f.walk(0.7, 0.6, 0.805, 0.6)
	f.become(zone, count)
	f.walk(0.805, 0.6, 0.9, 0.6)
	testkit.Equal(t, "a crossing that had begun", f.told(), "Counter[Gate] Changed 2")

	f.become(zone, road())
	testkit.Equal(t, "ignored at once", fmt.Sprint(f.told(), f.last.Scene.Objects), "Counter[Gate] Deleted; "+left+"[]")
	f.become()
	testkit.Equal(t, "none", fmt.Sprint(f.told(), " ", len(f.last.Scene.Objects)), "ObjectsInside[Yard] Deleted 1")
}
