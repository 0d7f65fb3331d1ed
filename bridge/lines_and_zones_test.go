package bridge

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// bothWays counts a line from the bottom of the picture to its top.
func bothWays(x float64) string {
	line := fmt.Sprintf("points: [[%g, 1], [%[1]g, 0]], count: true", x)
	return "lines={Rightwards: {" + line + ", direction: right}, Leftwards: {" + line + ", direction: left}}"
}

func lastCounts(documents [][]byte) string {
	counts := map[string]string{}
	for _, e := range testkit.Events(documents...) {
		if strings.HasSuffix(e.Topic, "/Counter") {
			counts[e.Source["Rule"]] = e.Data["Count"]
		}
	}
	return counts["Rightwards"] + " " + counts["Leftwards"]
}

func TestCountsOnRealTracks(t *testing.T) {
	t.Parallel()
	for file, want := range map[string]string{"campus-labels.txt": "4 1", "campus-tracker.txt": "1 1"} {
		frames := map[int][]string{}
		for row := range strings.Lines(string(testkit.ReadShared(t, "tracks/"+file))) {
			var frame, id int
			var x, y, width, height float64
			testkit.Must(fmt.Sscanf(row, "%d,%d,%g,%g,%g,%g", &frame, &id, &x, &y, &width, &height))
			frames[frame] = append(frames[frame], fmt.Sprintf(`{"box": [%g, %g, %g, %g], "id": %d}`, x, y, x+width, y+height, id))
		}
		var withIDs, without string
		for frame := range len(frames) + 1 {
			withIDs += `{"objects": [` + strings.Join(frames[frame], ",") + "]}\n"
			var boxes []string
			for _, object := range frames[frame] {
				box, _, _ := strings.Cut(object, `, "id"`)
				boxes = slices.Insert(boxes, frame%(len(boxes)+1), box+"}")
			}
			without += `{"objects": [` + strings.Join(boxes, ",") + "]}\n"
		}
		for kind, input := range map[string]string{"with ids": withIDs, "shuffled and without ids": without} {
			documents, _ := convertText(t, "json", input, "picture=640x480", bothWays(260.0/640))
			testkit.Equal(t, file+" "+kind, lastCounts(documents), want)
		}
	}
}

func TestTheSimulatorsSceneIsCountedInEachFormatThatIsText(t *testing.T) {
	t.Parallel()
	for _, format := range []string{"frigate", "inria", "json", "onvif", "vcasys"} {
		var recording []byte
		for frame := range scene.Frames {
			recording = append(recording, bytes.Join(simulator.Records(format, scene.At(frame)), nil)...)
		}
		if format == "frigate" { // Its messages come in MQTT's packets.
			recording = bytes.Join(regexp.MustCompile(`\{"before".*?"type": "\w+"\}`).FindAll(recording, -1), []byte("\n"))
		}
		documents, _ := convert(t, recording, "format="+format, "picture=640x360", bothWays(0.5))
		testkit.Equal(t, format, lastCounts(documents), "1 1")
	}
}

func TestZonesInEachFormatWithObjects(t *testing.T) {
	t.Parallel()
	const everywhere = "zones={All: {points: [[0, 0], [1, 0], [1, 1], [0, 1]], "
	var all [][]byte
	for _, format := range Formats() {
		if format.Features&vendorin.HasObjects == 0 || format.Name == "json" { // It has no recordings.
			continue
		}
		paths := append(testkit.Must(filepath.Glob(filepath.Join(testkit.Shared(t, "samples"), format.Name, "*"))),
			testkit.Must(filepath.Glob(filepath.Join(testkit.Shared(t, "vectors"), format.Name, "*")))...)
		found := slices.ContainsFunc(paths, func(path string) bool {
			if strings.HasSuffix(path, ".case.json") {
				return false
			}
			recording, keys := testkit.Must(os.ReadFile(path)), []string{"format=" + format.Name, "picture=1920x1080"}
			documents, _ := convert(t, recording, append(keys, everywhere+"loitering: 1ms}}")...)
			if len(testkit.Find(documents, "//BoundingBox")) == 0 {
				return false
			}
			all = append(all, documents[0], documents[len(documents)-1])
			events := slices.DeleteFunc(testkit.Events(documents...), func(e testkit.Event) bool { return e.Source["Rule"] != "All" })
			testkit.Equal(t, path, testkit.Values(events, "ObjectsInside", "IsInside")[:2], []string{"false", "true"})
			documents, _ = convert(t, recording, append(keys, everywhere+"ignore: true}}")...)
			testkit.Equal(t, path+": boxes", len(testkit.Find(documents, "//BoundingBox")), 0)
			return true
		})
		testkit.Equal(t, format.Name+" has a recording with boxes", found, true)
	}
	testkit.Validate(t, all...)
}

func TestAJumpInTheLastRecordIsCounted(t *testing.T) {
	t.Parallel()
	const jump = `{"objects": [{"id": 1, "box": [0.1, 0.3, 0.2, 0.6]}]}{"objects": [{"id": 1, "box": [0.7, 0.3, 0.8, 0.6]}]}`
	documents, _ := convertText(t, "json", jump, bothWays(0.5))
	testkit.Equal(t, "counts", lastCounts(documents), "1 0")
}

func TestPostedBoxesWithoutIDsCrossAndLoiter(t *testing.T) {
	t.Parallel()
	r := startBridge(t, `format: json, track_timeout: 1h, lines: {In: {points: [[0.5, 1], [0.5, 0]], count: true}}, `+
		`zones: {Yard: {points: [[0.65, 0], [0.8, 0], [0.8, 1], [0.65, 1]], loitering: 300ms}}`)
	reader := r.play(t, testkit.ReaderOptions{})
	after := reader.Await(t, 0, "<tt:Frame")
	for i := range 11 {
		x := 0.13 + 0.05*float64(i)
		boxes := []string{`{"box": [0.85, 0.3, 0.95, 0.6]}`}
		boxes = slices.Insert(boxes, i%2, fmt.Sprintf(`{"box": [%g, 0.3, %g, 0.6]}`, x, x+0.1))
		r.post(t, `{"objects": [`+strings.Join(boxes, ",")+"]}")
	}
	reader.Await(t, after, "ObjectIsLoitering")
	testkit.Equal(t, "counts", testkit.Values(testkit.Events(reader.Documents()...), "Counter", "Count"), []string{"0", "1"})
}
