package dom

import (
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestStyles(t *testing.T) {
	original := Build(`<a xmlns="urn:1"><b/><c xmlns="urn:2"><d/></c></a>`)
	for style, want := range map[Style]string{
		DefaultOnEachTag: `<a xmlns="urn:1"><b xmlns="urn:1"></b><c xmlns="urn:2"><d xmlns="urn:2"></d></c></a>`,
		DefaultOnParent:  `<a xmlns="urn:1"><b></b><c xmlns="urn:2"><d></d></c></a>`,
		OddPrefixes:      `<odd1:a xmlns:odd1="urn:1"><odd1:b></odd1:b><odd2:c xmlns:odd2="urn:2"><odd2:d></odd2:d></odd2:c></odd1:a>`,
		OnePrefixForAll:  `<same:a xmlns:same="urn:1"><same:b></same:b><same:c xmlns:same="urn:2"><same:d></same:d></same:c></same:a>`,
		PrefixPerTag: `<tag1:a xmlns:tag1="urn:1"><tag2:b xmlns:tag2="urn:1"></tag2:b>` +
			`<tag3:c xmlns:tag3="urn:2"><tag4:d xmlns:tag4="urn:2"></tag4:d></tag3:c></tag1:a>`,
	} {
		testkit.Equal(t, "XML", original.Write(style), want)
	}
}

func TestNamesInValuesKeepTheirMeaning(t *testing.T) {
	original := testkit.Must(Parse([]byte(`<a xmlns="http://www.onvif.org/ver10/schema" xmlns:tt="urn:vendor"><b Type="tt:X">no:Y</b></a>`)))
	again := Build(original.String())
	testkit.Equal(t, "element", again.Find("b").Name(), "tt:b")
	testkit.Equal(t, "declared", again.QName("b@Type"), "{urn:vendor}X")
	testkit.Equal(t, "undeclared", again.QName("b"), Undeclared+"no:Y")
}

func TestParseTakesOneWholeDocument(t *testing.T) {
	for text, want := range map[string]string{
		"": "not one whole", "<a>": "not one whole", "<a/><a/>": "not one whole", "<a/>x": "not one whole",
		"<a></b>": "no start tag", "</a>": "no start tag", "<p:a/>": "not declared", "<a>&x;</a>": "entity",
		`<a p:b=""/>`: "not declared", `<p:0 xmlns:p="urn:1"/>`: "no XML name",
	} {
		_, err := Parse([]byte(text))
		testkit.Fails(t, err, want)
	}
}

// The suite sends a device's own configurations back to it, so whatever parses has to survive being written.
func FuzzWhatParsesCanBeSentBack(f *testing.F) {
	f.Add(`<p:a xmlns:p="urn:1" xmlns:q="urn:2" q:b="p:c" d="&lt;"><e xmlns="">q:f</e></p:a>`)
	f.Fuzz(func(_ *testing.T, text string) {
		if n, err := Parse([]byte(text)); err == nil {
			Build(n.String())
		}
	})
}

func TestSeconds(t *testing.T) {
	for text, want := range map[string]string{
		"PT5S": "5", "PT0.25S": "0.25", "PT1H2M": "3720", "P0Y0M1DT0H0M1.000S": "86401", "": "NaN", "PT": "NaN", "5": "NaN", "-PT1S": "NaN",
	} {
		if got := FormatNumber(Build(Value("a", text)).Seconds("")); got != want {
			t.Errorf("%q is %s s, not %s", text, got, want)
		}
	}
}
