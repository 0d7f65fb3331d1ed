package xmltree_test

import (
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

func TestParse(t *testing.T) {
	var p xmltree.Parser
	root, err := p.Parse([]byte(`<?xml version="1.0"?><!-- c --><x:A n=' 7 ' q="&lt;&#65;&#x42;&gt;">
		<b> R&D &amp; <![CDATA[<co>]]> </b><B>2</B><c/></x:A>`))
	if err != nil {
		t.Fatal(err)
	}
	var texts []string
	for b := range root.All("b") {
		texts = append(texts, b.Text.String())
	}
	testkit.Equal(t, "texts", texts, []string{"R&D & <co>", "2"})
	testkit.Equal(t, "attributes", []string{root.Attr("N").String(), root.Attr("q").String()}, []string{"7", "<AB>"})
	if !root.Is("a") || root.Child("c") == nil || root.Child("d").Child("e").Get("f") != nil {
		t.Error("a lookup is wrong")
	}
}

func TestParseRefuses(t *testing.T) {
	nested := func(n int) string { return strings.Repeat("<a>", n) + strings.Repeat("</a>", n) }
	var p xmltree.Parser
	if _, err := p.Parse([]byte(nested(64))); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	for text, want := range map[string]string{
		nested(65):                              "limit of 64",
		"<a><b></a>":                            `"b" is closed by "a"`,
		"<a><b>":                                `ends inside element "b"`,
		"<a>&xxe;</a>":                          "neither predefined nor numeric",
		`<!DOCTYPE a [<!ENTITY x "y">]><a></a>`: "DOCTYPE",
		"<a b=1></a>":                           "no quoted value",
		"<a>\x00</a>":                           "NUL",
		"text":                                  "no XML element",
	} {
		_, err := p.Parse([]byte(text))
		testkit.Fails(t, err, want)
	}
}

func TestFloatAgreesWithStrconv(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		text := rapid.StringMatching(`-?[0-9]{0,10}\.?[0-9.]{0,10}`).Draw(t, "text")
		want, err := strconv.ParseFloat(text, 64)
		if got, ok := xmltree.Value(text).Float(); ok != (err == nil) || got != want {
			t.Fatalf("%q is %v, %v", text, got, ok)
		}
	})
}
