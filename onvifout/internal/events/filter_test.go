package events

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/testkit"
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

func inAMinute() Terms {
	return Terms{Expiry: time.Now().Add(time.Minute)}
}

func pullFor(s *Subscription, timeout time.Duration) ([]*metadata.Event, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	return s.Pull(ctx, 2*maxQueued)
}

// ONVIF Device Manager renews for 60 s and then pulls for 60 s.
func TestNoExpiryDuringAPull(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := NewBroker(nil, nil)
		s := b.Subscribe(inAMinute())
		go func() {
			time.Sleep(time.Second)
			if _, err := pullFor(s, time.Second); !errors.Is(err, ErrBusy) {
				t.Errorf("a second pull: %v", err)
			}
		}()
		if events, err := pullFor(s, 5*time.Minute); err != nil || len(events) > 0 || b.Find(s.ID) == nil {
			t.Fatal(events, err)
		}
		time.Sleep(2 * time.Second)
		testkit.Equal(t, "left once idle", b.Subscribers(), 0)
	})
}

func TestLongestIdleSubscriptionGivesWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := NewBroker(nil, nil)
		defer b.Close()
		var all []*Subscription
		for range MaxSubscriptions {
			all = append(all, b.Subscribe(inAMinute()))
			time.Sleep(time.Millisecond)
		}
		all[0].Renew(time.Now().Add(time.Minute))
		b.Subscribe(inAMinute())
		if b.Subscribers() != MaxSubscriptions || b.Find(all[0].ID) == nil || b.Find(all[1].ID) != nil {
			t.Error("the wrong one gave way")
		}
	})
}

func TestStalledSubscriberGetsTheStates(t *testing.T) {
	b := NewBroker(nil, nil)
	defer b.Close()
	s := b.Subscribe(inAMinute())
	b.Publish(count("early", 7))
	for i := range maxQueued + 10 {
		b.Publish(count("busy", i))
	}
	testkit.Equal(t, "backlog", len(testkit.Must(pullFor(s, time.Minute))), maxQueued)
	var states []string
	for _, e := range testkit.Must(pullFor(s, time.Minute)) {
		states = append(states, e.Source[0].Value+" "+string(e.Operation)+" "+e.Data[0].Value)
	}
	testkit.Equal(t, "states", states, []string{"early Initialized 7", "busy Initialized 4105"})
}

func TestChangedOnly(t *testing.T) {
	b, terms := NewBroker(nil, nil), inAMinute()
	defer b.Close()
	b.Publish(count("a", 1))
	terms.ChangedOnly = true
	s := b.Subscribe(terms)
	b.Publish(count("a", 2))
	events := testkit.Must(pullFor(s, time.Minute))
	testkit.Equal(t, "events", []string{strconv.Itoa(len(events)), events[0].Data[0].Value}, []string{"1", "2"})
}
