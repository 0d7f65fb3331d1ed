package discovery

import (
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

var camera = target{endpoint: "urn:uuid:ab", urls: []string{"http://192.0.2.1/"}, scopes: []string{"onvif://www.onvif.org/hardware/D1-566"}}

func message(name, content string) []byte {
	text := testkit.Envelope("<wsa:MessageID>uuid:1</wsa:MessageID>", "d:"+name, content)
	return []byte(strings.Replace(text, " xmlns:tt=", ` xmlns:d="http://schemas.xmlsoap.org/ws/2005/04/discovery" xmlns:tt=`, 1))
}

func TestMatching(t *testing.T) {
	for content, want := range map[string]bool{
		"":                              true,
		"<d:Types>tds:Device</d:Types>": true,
		`<d:Types xmlns="http://www.onvif.org/ver10/network/wsdl">NetworkVideoTransmitter tds:Device</d:Types>`: true,
		"<d:Types>tt:Device</d:Types>":                                                     false,
		"<d:Scopes>ONVIF://WWW.onvif.org/hardware/</d:Scopes>":                             true,
		"<d:Scopes>onvif://www.onvif.org/hardware/D1</d:Scopes>":                           false,
		"<d:Scopes>onvif://www.onvif.org/hardware onvif://www.onvif.org/name</d:Scopes>":   false,
		`<d:Scopes MatchBy="` + byString + `">onvif://www.onvif.org/hardware</d:Scopes>`:   false,
		`<d:Scopes MatchBy="urn:unknown">onvif://www.onvif.org/hardware/D1-566</d:Scopes>`: false,
	} {
		testkit.Equal(t, content, parseQuery(message("Probe", content)).matches(camera), want)
	}
	for address, want := range map[string]bool{"urn:uuid:AB": true, "urn:uuid:cd": false} {
		q := parseQuery(message("Resolve", "<wsa:EndpointReference><wsa:Address>"+address+"</wsa:Address></wsa:EndpointReference>"))
		testkit.Equal(t, address, q.matches(camera), want)
	}
}

func TestRealProbes(t *testing.T) {
	var s sequence
	answers := [][]byte{s.announcement("Hello", camera), s.announcement("Bye", camera), s.refusal(&query{id: "uuid:1"})}
	for _, client := range []string{"odm", "openhab", "pywsdiscovery"} {
		probe := testkit.ReadShared(t, "onvif/requests/"+client+"-Probe.xml")
		q := parseQuery(probe)
		if q == nil || !q.matches(camera) {
			t.Fatalf("%s finds nothing", client)
		}
		answers = append(answers, s.match(q, camera))
		testkit.Equal(t, client, testkit.Answer{Body: s.match(q, camera)}.Text("RelatesTo"), testkit.Answer{Body: probe}.Text("MessageID"))
	}
	testkit.Validate(t, answers...)
}

func FuzzQuery(f *testing.F) {
	f.Add(message("Probe", `<d:Types>tds:Device</d:Types><d:Scopes MatchBy="">onvif://www.onvif.org</d:Scopes>`))
	f.Fuzz(func(t *testing.T, datagram []byte) {
		if q := parseQuery(datagram); q != nil && q.matches(camera) {
			testkit.WellFormed(t, []byte(strings.ReplaceAll(string(new(sequence).match(q, camera)), "\n", " ")))
		}
	})
}
