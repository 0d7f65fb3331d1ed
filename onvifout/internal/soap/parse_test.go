package soap

import (
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

func TestRequestsThatAreNoCalls(t *testing.T) {
	client, _ := serve(t)
	client.Answers = &testkit.Answers{}
	call := testkit.Envelope("", "tds:GetWsdlUrl", "")
	for name, c := range map[string]struct {
		message, fault string
		status         int
	}{
		"not XML":   {"<a", "ter:WellFormed", 400},
		"not SOAP":  {strings.Replace(call, "2003/05/soap-envelope", "other", 1), "env:VersionMismatch", 500},
		"DOCTYPE":   {`<!DOCTYPE a [<!ENTITY x "y">]>` + call, "ter:WellFormed", 400},
		"entity":    {testkit.Envelope("", "tds:GetWsdlUrl", "&x;"), "ter:WellFormed", 400},
		"too deep":  {testkit.Envelope("", "tds:GetWsdlUrl", strings.Repeat("<a>", 62)+strings.Repeat("</a>", 62)), "ter:WellFormed", 400},
		"deep":      {testkit.Envelope("", "tds:GetWsdlUrl", strings.Repeat("<a>", 61)+strings.Repeat("</a>", 61)), "", 200},
		"too large": {call + strings.Repeat(" ", 1<<20), "ter:WellFormed", 413},
		"a header":  {testkit.Envelope(`<tt:X s:mustUnderstand="true"/>`, "tds:GetWsdlUrl", ""), "env:MustUnderstand", 500},
		"BOM":       {"\uFEFF" + call, "", 200},
	} {
		if answer := client.Post("text/xml", c.message); answer.Fault() != c.fault || answer.Status != c.status {
			t.Errorf("%s: %d %s", name, answer.Status, answer.Body)
		}
	}
	testkit.Validate(t, client.Answers.All()...)
}

func TestDeclaredCharsetIsDecoded(t *testing.T) {
	message := `<?xml version="1.0" encoding="ISO-8859-1"?>` + testkit.Envelope("", "tds:Echo", "<Text> T\xFCr </Text>") + "\x00"
	received := testkit.Must(Parse([]byte(message), V11))
	testkit.Equal(t, "version", received.Version, V12)
	testkit.Equal(t, "text", received.Operation.Text("Text"), "T\u00FCr")
}

func TestNamesInContentGetThePrefixOfAnswers(t *testing.T) {
	message := testkit.Envelope("", "tds:Echo", `<Type xmlns:x="`+xmlns.Schema+`" xmlns="`+xmlns.Bridge+`"/>`)
	field := testkit.Must(Parse([]byte(message), V12)).Operation.Child("Type")
	for name, want := range map[string]string{"x:Line": "tt:Line", "Alarm": "br:Alarm", "other:Line": "other:Line", "": ""} {
		testkit.Equal(t, name, field.Resolve(name), want)
	}
}
