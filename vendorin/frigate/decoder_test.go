package frigate_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/frigate"
)

var options = vendorin.Options{Width: 200, Height: 100, CameraID: "door"}

func message(kind, id, more string) string {
	return fmt.Sprintf(`{"type": %q, "before": {}, "after": {"id": %q, "camera": "door", "frame_time": 1e9, "label": "person", "box": [50, 25, 100, 100]%s}}`+"\n",
		kind, id, more)
}

const (
	inYard = `, "current_zones": ["yard"]`
	parked = `, "label": "car", "score": 0.7, "stationary": true, "sub_label": ["Post", 0.9], "current_estimated_speed": 36,` +
		` "recognized_license_plate": "AB123", "current_attributes": [{"label": "license_plate", "box": [60, 90, 80, 100], "score": 0.5}]`
)

func TestTracksLastUntilTheirEndAndZonesUntilEmpty(t *testing.T) {
	s := testkit.NewStory(frigate.Format(), options, mapping.Options{})
	testkit.Equal(t, "story", []string{
		s.Read(message("new", "x", `, "camera": "garden"`)), s.Read(message("new", "y", `, "false_positive": true`)),
		s.Read(message("new", "a", inYard)), s.Read(message("new", "b", inYard)), s.Wait(time.Minute),
		s.Read(message("update", "a", "")), s.Read(message("end", "b", inYard)),
		s.Read(message("update", "a", inYard)), s.Wait(5 * time.Minute),
	}, []string{
		"", "", "ObjectsInside[yard]=true MotionAlarm=true", "", "",
		"", "Delete ObjectsInside[yard]=false MotionAlarm=false", // The other has stood for a minute.
		"ObjectsInside[yard]=true", "Delete ObjectsInside[yard]=false",
	})
	testkit.Equal(t, "objects between messages", len(testkit.Answer{Body: s.Documents[3]}.Boxes()), 2)
}

func TestAParkedCarHasAPlateAndIsNoMotion(t *testing.T) {
	s := testkit.NewStory(frigate.Format(), options, mapping.Options{})
	testkit.Equal(t, "events", s.Read(message("update", "a", parked)), "LicensePlate[Plates]=1")
	got := s.Last()
	testkit.Equal(t, "boxes", got.Boxes(), [][4]float64{{-0.5, 0.5, 0, -1}, {-0.4, -0.8, -0.2, -1}})
	for path, want := range map[string]string{
		"VehicleInfo/Type/@Likelihood": "0.7", "Speed": "10", "PlateNumber": "AB123", "Item[@Name='sub_label']/@Value": "Post",
		"Object[@Parent]//Class/Type": "LicensePlate",
	} {
		testkit.Equal(t, path, got.Text(path), want)
	}
	testkit.Equal(t, "the plate leaves the picture", s.Read(message("update", "a", `, "stationary": true, "sub_label": null`)), "Delete")

	s.Read(message("update", "a", `, "recognized_license_plate": ["CD4", 0.9]`))
	testkit.Equal(t, "a plate as a pair", []string{s.Last().Text("PlateNumber"), s.Last().Text("PlateNumber/@Likelihood")}, []string{"CD4", "0.9"})
	testkit.Equal(t, "an end with a field of another type", s.Read(message("end", "a", `, "score": "high"`)), "Delete MotionAlarm=false")
	testkit.Fails(t, s.Err, "Score")
	testkit.Validate(t, s.Documents...)
}

func TestAPlateThatComesWithTheEnd(t *testing.T) {
	s := testkit.NewStory(frigate.Format(), options, mapping.Options{})
	s.Read(message("new", "a", `, "label": "car"`))
	testkit.Equal(t, "end", s.Read(message("end", "a", `, "label": "car", "recognized_license_plate": ["CD4", 0.9]`)),
		"Delete MotionAlarm=false LicensePlate[Plates]=0.9")
	testkit.Equal(t, "the object's", s.Last().Text("Object//PlateNumber"), "CD4")
}

func TestRefusals(t *testing.T) {
	_, err := frigate.Format().NewDecoder(vendorin.Options{})
	testkit.Fails(t, err, "`picture:` is needed")
	for text, want := range map[string]string{
		`{"cameras": {}}`: "the topic must be frigate/events", message("new", "", ""): "no id",
	} {
		frames, err := testkit.Decode(frigate.Format(), options, testkit.Text(text+message("new", "b", "")))
		testkit.Fails(t, err, want)
		testkit.Equal(t, "frames", len(frames), 1)
	}
}

var stream = message("new", "a", inYard) + message("update", "a", parked) + message("end", "a", "")

func TestAnySplit(t *testing.T) {
	testkit.AnySplit(t, frigate.Format(), options, stream)
}

func robustness() testkit.Robustness {
	return testkit.Robustness{Format: frigate.Format(), Options: options, Seeds: map[vendorin.Carrier][]byte{vendorin.Stream: []byte(stream)}}
}

func TestDamageStaysValid(t *testing.T) { robustness().Mutate(t) }
func FuzzDecoder(f *testing.F)          { robustness().Fuzz(f) }
