package events

import (
	"net/url"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

func brokerCases() []engine.Case {
	return []engine.Case{
		{ID: "EVENT-7-1-1", Title: "the list of event brokers", Check: checkBrokerList},
		{ID: "EVENT-7-1-2", Title: "an event broker is added", Check: func(t *engine.T) { addBroker(t) }},
		{ID: "EVENT-7-1-3", Title: "an event broker is changed", Check: func(t *engine.T) {
			setBroker(t, addBroker(t), engine.ScratchName+"2", "1", dom.Element("PublishFilter", TopicFilter(InitialProperties(t)[0].Topic)))
		}},
		{ID: "EVENT-7-1-4", Title: "an event broker is deleted", Check: func(t *engine.T) {
			address := addBroker(t)
			t.Call("tev:DeleteEventBroker", dom.Value("Address", address))
			t.Require(dom.FindBy(getBrokers(t), "Address", address) == nil, "the deleted broker is still listed")
		}},
	}
}

func maxBrokers(t *engine.T) int {
	claimed := t.Capabilities("tev").Number("@MaxEventBrokers")
	t.SkipUnless(claimed > 0, "the device has no event brokers")
	return int(claimed)
}

func getBrokers(t *engine.T, arguments ...string) []*dom.Node {
	brokers := t.Call("tev:GetEventBrokers", arguments...).All("EventBroker")
	for _, broker := range brokers {
		if broker.Has("Password") {
			t.SOAP.Last.Reply = "" // It may be that of a real broker.
			t.Fail("the device gives away a broker's password")
		}
		broker.Remove("Status") // It changes by itself.
	}
	return brokers
}

// getBroker returns the one at an address, which must be the same alone and in the list.
func getBroker(t *engine.T, address string) *dom.Node {
	alone := getBrokers(t, dom.Value("Address", address))
	t.Require(len(alone) == 1, "asking for the broker %s gives %d", address, len(alone))
	difference := dom.Difference(alone[0], dom.FindBy(getBrokers(t), "Address", address))
	t.Require(difference == "", "the broker and the list disagree: %s", difference)
	return alone[0]
}

func checkBrokerList(t *engine.T) {
	limit, all := maxBrokers(t), getBrokers(t)
	t.Require(len(all) <= limit, "there are more brokers than MaxEventBrokers")
	t.RequireDistinct(all, "Address")
	for _, broker := range all {
		getBroker(t, broker.Text("Address"))
	}
}

// addBroker points the device to a port of this host on which nothing answers, and returns that address.
func addBroker(t *engine.T) string {
	// Making room would lose a broker's password, which cannot be read.
	t.SkipUnless(maxBrokers(t) > len(getBrokers(t)), "the device has no room for another broker")
	scheme, _, _ := strings.Cut(t.Capabilities("tev").Text("@EventBrokerProtocols"), " ")
	address := (&url.URL{Scheme: scheme, Host: listenTCP(t).Addr().String()}).String()
	t.Cleanup(func() {
		if dom.FindBy(getBrokers(t), "Address", address) != nil {
			t.Call("tev:DeleteEventBroker", dom.Value("Address", address))
		}
	})
	setBroker(t, address, engine.ScratchName, "0", "")
	return address
}

// setBroker uses one name as both topic prefix and user, and requires that the device takes it all.
func setBroker(t *engine.T, address, name, qos, filter string) {
	sent := dom.Element("EventBroker", dom.Value("Address", address), dom.Value("TopicPrefix", name), dom.Value("UserName", name),
		dom.Value("Password", "unused"), filter, dom.Value("QoS", qos))
	t.Call("tev:AddEventBroker", sent)
	want, got := dom.Build(sent), getBroker(t, address)
	const expression = "PublishFilter/TopicExpression"
	for _, path := range []string{"Address", "TopicPrefix", "UserName", "CertificateID", "QoS", expression + "@Dialect"} {
		t.Require(got.Text(path) == want.Text(path), "%s was set to %q and is %q", path, want.Text(path), got.Text(path))
	}
	for _, path := range []string{"CertificateID", "PublishFilter"} {
		t.Require(want.Has(path) || !got.Has(path), "the broker has a %s that it was not given", path)
	}
	t.Require(TopicIn(got.Find(expression)) == TopicIn(want.Find(expression)), "the filter is not as it was set")
}
