package soak

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/client"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// A soak that passes means something only if its accounts show each way of going wrong.
func TestAccountsShowLossesAndDuplicates(t *testing.T) {
	sources := map[kind][3]string{
		ownAlarms: {"ObjectsInside", alarmName, "IsInside"}, ownCounts: {"Counter", counterName, "Count"}, crossings: {"Crossed", lineName, "ObjectId"},
	}
	for _, c := range []struct {
		kind kind
		// Two were sent.
		events string
		want   total
	}{
		{ownAlarms, "Initialized=false Changed=true Changed=false Changed=true Deleted=true", total{pulled: 2}},
		{ownAlarms, "Initialized=true Changed=false Changed=true Changed=false", total{pulled: 1}},
		{ownAlarms, "Changed=true Changed=true Changed=false Changed=true", total{pulled: 2, duplicates: 1, unended: 1}},
		{ownCounts, "Initialized=1 Initialized=1 Changed=2", total{pulled: 2}},
		{ownCounts, "Initialized=0 Changed=2", total{pulled: 1}},
		{ownCounts, "Changed=1 Changed=2 Changed=1", total{pulled: 2, duplicates: 1}},
		{crossings, "=7 =7 =8", total{pulled: 2, duplicates: 1}},
	} {
		cam, source := &camera{}, sources[c.kind]
		cam.sent[c.kind].Store(2)
		for event := range strings.FieldsSeq(c.events) {
			operation, value, _ := strings.Cut(event, "=")
			var e client.Event
			testkit.Check(xml.Unmarshal(fmt.Appendf(nil, `<N><Topic>tns1:RuleEngine/%s</Topic><Message><Message PropertyOperation=%q>
				<Source><SimpleItem Name="Rule" Value=%q/></Source><Data><SimpleItem Name=%q Value=%q/></Data></Message></Message></N>`,
				source[0], operation, source[1], source[2], value), &e))
			cam.pulled.receive(&e)
			cam.pushed.receive(&e)
		}
		want := total{sent: 2, pulled: c.want.pulled, pushed: c.want.pulled, duplicates: 2 * c.want.duplicates, unended: 2 * c.want.unended}
		if got := totalOf(c.kind, cam); got != want || got.balances() != (c.want == total{pulled: 2}) {
			t.Errorf("%s: %+v, which balances: %t; want %+v", c.events, got, got.balances(), want)
		}
	}
}
