package events

import (
	"strconv"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

var counter = &metadata.Topic{Name: "tns1:RuleEngine/CountAggregation/Counter", Namespace: metadata.StandardTopics, Property: true}

func count(rule string, value int) []metadata.Event {
	return []metadata.Event{{
		Topic: counter, Operation: metadata.Changed,
		Source: []metadata.Item{{Name: "Rule", Value: rule}}, Data: []metadata.Item{{Name: "Count", Value: strconv.Itoa(value)}},
	}}
}

func TestTopicFilters(t *testing.T) {
	namespaces := map[string]string{"o": metadata.StandardTopics, "tns1": "urn:other"}
	for expression, want := range map[string]bool{
		"o:RuleEngine/CountAggregation/Counter":     true,
		"o:RuleEngine/o:CountAggregation/o:Counter": true,
		" o:Device//. |\n o:RuleEngine//. ":         true,
		"o:RuleEngine/CountAggregation/Counter//.":  true,
		"o:RuleEngine/ทางเข้า|o:IVA/Вход":           false,
		"o:RuleEngine":       false,
		"o:Rule//.":          false,
		"tns1:RuleEngine//.": false,
	} {
		testkit.Equal(t, expression, testkit.Must(ParseTopics(expression, true, namespaces))(&count("a", 1)[0]), want)
	}
	for expression, want := range map[string]string{
		"o:A|o:B": "need the dialect", "o:A//.": "need the dialect", "x:A": "not declared", "o:A/*": "not a topic path",
	} {
		_, err := ParseTopics(expression, false, namespaces)
		testkit.Fails(t, err, want)
	}
}

func TestContentFilters(t *testing.T) {
	const gate = `boolean(//tt:SimpleItem[@Name="Rule" and @Value='Gate "A"'])`
	for expression, want := range map[string]bool{
		gate:                true,
		"not(" + gate + ")": false,
		`boolean(//SimpleItem[@Name="Rule" and @Value="1"])`:                  false,
		`boolean(//tt:Data/tt:SimpleItem[@Name="Rule"])`:                      false,
		`boolean(//tt:ElementItem[@Name="Rule"]) or ` + gate:                  true,
		gate + ` or ` + gate + ` and boolean(//tt:SimpleItem[@Name="x"])`:     true,
		`(` + gate + ` or ` + gate + `) and boolean(//SimpleItem[@Name="x"])`: false,
	} {
		testkit.Equal(t, expression, testkit.Must(ParseContent(expression))(&count(`Gate "A"`, 1)[0]), want)
	}
	for _, expression := range []string{"", "true", gate + ")", gate + " and", "not " + gate, strings.Repeat("(", 65) + gate + strings.Repeat(")", 65)} {
		if _, err := ParseContent(expression); err == nil {
			t.Errorf("%q is accepted", expression)
		}
	}
}

func FuzzFilters(f *testing.F) {
	f.Add(`not(boolean(//tt:Source/tt:SimpleItem[(@Name="a" or not(@Value='b'))]))`)
	f.Add("o:A/B//.|o:C")
	f.Fuzz(func(t *testing.T, expression string) {
		e := &count("a", 1)[0]
		if topics, err := ParseTopics(expression, true, map[string]string{"o": "urn:other"}); err == nil && topics(e) {
			t.Error("a topic of another namespace matches")
		}
		if plain, err := ParseContent(expression); err == nil {
			if negated, err := ParseContent("not(" + expression + ")"); err == nil && plain(e) == negated(e) {
				t.Error("not() changes nothing")
			}
		}
	})
}
