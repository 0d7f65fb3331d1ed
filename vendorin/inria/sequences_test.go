package inria_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/inria"
)

// mobile was first seen in frame start, unless that is 0. Parents are pairs of an id and a frame.
func mobile(id, start int, parents ...int) string {
	text := fmt.Sprintf(`<Mobile mobileID="%d">`, id)
	if start != 0 {
		text += "<TimeStart " + stamp(start) + "/>"
	}
	text += "<Track>"
	for pair := range slices.Chunk(parents, 2) {
		text += fmt.Sprintf(`<ParentMobile mobileID="%d" frameID="%d"/>`, pair[0], pair[1])
	}
	return text + "</Track>" + blob + "</Mobile>"
}

// activity is about mobile 8, and still open if end is 0.
func activity(id, start, end int) string {
	until := `frameID="0" timeYear="1970" timeMonth="1" timeDay="1" timeHour="1" timeMin="0" timeSec="0" timeMs="0"`
	if end != 0 {
		until = stamp(end)
	}
	return fmt.Sprintf(`<Activity ID="%d" name="Gate"><TimeStart %s/><TimeEnd %s/><ListActivityPhysicalObjects>
<ActivityPhysicalObject type="OBJECT" ID="8"/></ListActivityPhysicalObjects></Activity>`, id, stamp(start), until)
}

// convert returns the documents of frames 1, 2 and so on.
func convert(options mapping.Options, contents []string) (documents [][]byte) {
	var records []string
	for i, content := range contents {
		records = append(records, frame(i+1, content))
	}
	mapper := mapping.New(inria.Format(), options)
	for _, f := range testkit.Must(decode(vendorin.Options{}, records...)) {
		documents = append(documents, testkit.Must(mapper.Map(&f, f.Time)).Append(nil))
	}
	return documents
}

// tracks writes the ObjectIds and the ObjectTree of each document. Ids are lettered as they appear.
func tracks(documents [][]byte) string {
	var seen, lines []string
	for _, document := range documents {
		var words []string
		for _, e := range testkit.XML(document).FindElements("//Frame//*[@ObjectId]") {
			id := e.SelectAttrValue("ObjectId", "")
			if !slices.Contains(seen, id) {
				seen = append(seen, id)
			}
			letter := string(rune('a' + slices.Index(seen, id)))
			switch e.Tag {
			case "Object":
				words = append(words, letter)
			case "Delete":
				words = append(words, "-"+letter)
			default:
				words = append(words, e.Parent().Tag+"."+e.Tag+":"+letter)
			}
		}
		lines = append(lines, strings.Join(words, " "))
	}
	return strings.Join(lines, "|")
}

func TestTracks(t *testing.T) {
	one, two := mobile(1, 1), mobile(2, 1)
	for _, c := range []struct {
		name   string
		frames []string
		want   string
	}{
		{"a new id each frame", []string{one, mobile(5, 1, 1, 1), mobile(9, 1, 5, 2)}, "a|a|a"},
		{"swapped ids", []string{one + two, mobile(1, 1, 2, 1) + mobile(2, 1, 1, 1)}, "a b|b a"},
		{"the parent's frame is the first", []string{one, mobile(1, 1, 1, 1), mobile(1, 1, 1, 1)}, "a|a|a"},
		{"split", []string{one, mobile(2, 1, 1, 1) + mobile(3, 1, 1, 1)}, "a|b c Split.from:a Split.to:b Split.to:c"},
		{"split off", []string{one, mobile(2, 1, 1, 1) + mobile(1, 1, 1, 1)}, "a|b a Split.from:a Split.to:a Split.to:b"},
		{"merge", []string{one + two, mobile(3, 1, 1, 1, 2, 1)}, "a b|c Merge.from:a Merge.from:b Merge.to:c"},
		{"absorbed", []string{one + two, mobile(2, 1, 1, 1, 2, 1)}, "a b|b Merge.from:a Merge.from:b Merge.to:b"},
		{"one track as two parents", []string{one, mobile(2, 1, 1, 1), mobile(3, 1, 1, 1, 2, 2)}, "a|a|a"},
		{"an id re-used at once", []string{one, mobile(1, 2)}, "a|b"},
		{"an id re-used beside its heir", []string{mobile(1, 0), mobile(1, 0) + mobile(2, 0, 1, 1)}, "a|b a"},
		{"an id re-used after a gap", []string{mobile(1, 0), mobile(1, 0), "", mobile(1, 0)}, "a|a||b"},
		{"hidden while its id is re-used", []string{one + two, mobile(1, 1, 2, 1), mobile(1, 1, 1, 2) + mobile(2, 1, 1, 1)}, "a b|b|b a"},
		{"hidden, with no parent", []string{one, "", one}, "a||a"},
		{"a frame of activities alone", []string{one, activity(1, 1, 0), one}, "a|a|a"},
		{"gone", []string{one, "", "", "", "", ""}, "a||||-a|"},
	} {
		testkit.Equal(t, c.name, tracks(convert(mapping.Options{}, c.frames)), c.want)
	}
}

func TestActivities(t *testing.T) {
	open, second := activity(1, 1, 0), activity(2, 2, 0)
	for _, c := range []struct {
		name     string
		ruleType vendorin.RuleType
		frames   []string
		want     string
	}{
		{"ended", "", []string{open, open, activity(1, 1, 2), activity(1, 1, 2)}, "true||false|"},
		{"overlapping", "", []string{open, open + second, activity(1, 1, 2) + second, activity(2, 2, 3)}, "true|||false"},
		{"one ends while another is unlisted", "", []string{open + second, activity(2, 2, 2), open, activity(1, 1, 3)}, "true|||false"},
		{"unlisted", "", []string{open, "", "", "", "", ""}, "true||||false|"},
		{"over at first sight", "", []string{activity(1, 1, 1), activity(1, 1, 1), "", "", ""}, "true||||false"},
		{"over at first sight, during another", "", []string{open, open + activity(2, 2, 2), open}, "true||"},
		{"a late end is no new alarm", "", []string{open, "", "", "", "", activity(1, 1, 5)}, "true||||false|"},
		{"an id re-used", "", []string{open, "", "", "", "", activity(1, 6, 6)}, "true||||false|true"},
		{"each instance crosses, as its track", vendorin.RuleLine, []string{mobile(3, 1), mobile(8, 1, 3, 1) + open, open, open + second}, "|3||3"},
	} {
		var lines []string
		for _, document := range convert(mapping.Options{Rules: map[string]mapping.Rule{"Gate": {Type: c.ruleType}}}, c.frames) {
			events := slices.DeleteFunc(testkit.Events(document), func(e testkit.Event) bool { return e.Operation == "Initialized" })
			lines = append(lines, strings.Join(append(testkit.Values(events, "Analytics/Alarm", "State"), testkit.Values(events, "Crossed", "ObjectId")...), " "))
		}
		testkit.Equal(t, c.name, strings.Join(lines, "|"), c.want)
	}
}
