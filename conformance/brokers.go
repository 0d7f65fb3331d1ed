package conformance

import (
	"net/url"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func brokerCases() []testCase {
	return []testCase{
		{id: "EVENT-7-1-1", title: "the list of event brokers", check: checkBrokerList},
		{id: "EVENT-7-1-2", title: "an event broker is added", check: func(t *trial) { addBroker(t) }},
		{id: "EVENT-7-1-3", title: "an event broker is changed", check: func(t *trial) {
			setBroker(t, addBroker(t), scratchName+"2", "1", dom.Element("PublishFilter", topicFilter(initialProperties(t)[0].topic)))
		}},
		{id: "EVENT-7-1-4", title: "an event broker is deleted", check: func(t *trial) {
			address := addBroker(t)
			t.call("tev:DeleteEventBroker", dom.Value("Address", address))
			t.require(dom.FindBy(getBrokers(t), "Address", address) == nil, "the deleted broker is still listed")
		}},
	}
}

func maxBrokers(t *trial) int {
	claimed := t.capabilities("tev").Number("@MaxEventBrokers")
	t.skipUnless(claimed > 0, "the device has no event brokers")
	return int(claimed)
}

func getBrokers(t *trial, arguments ...string) []*dom.Node {
	brokers := t.call("tev:GetEventBrokers", arguments...).All("EventBroker")
	for _, broker := range brokers {
		if broker.Has("Password") {
			t.soap.Last.Reply = "" // It may be that of a real broker.
			t.fail("the device gives away a broker's password")
		}
		broker.Remove("Status") // It changes by itself.
	}
	return brokers
}

// getBroker returns the one at an address, which must be the same alone and in the list.
func getBroker(t *trial, address string) *dom.Node {
	alone := getBrokers(t, dom.Value("Address", address))
	t.require(len(alone) == 1, "asking for the broker %s gives %d", address, len(alone))
	difference := dom.Difference(alone[0], dom.FindBy(getBrokers(t), "Address", address))
	t.require(difference == "", "the broker and the list disagree: %s", difference)
	return alone[0]
}

func checkBrokerList(t *trial) {
	limit, all := maxBrokers(t), getBrokers(t)
	t.require(len(all) <= limit, "there are more brokers than MaxEventBrokers")
	t.requireDistinct(all, "Address")
	for _, broker := range all {
		getBroker(t, broker.Text("Address"))
	}
}

// addBroker points the device to a port of this host on which nothing answers, and returns that address.
func addBroker(t *trial) string {
	// Making room would lose a broker's password, which cannot be read.
	t.skipUnless(maxBrokers(t) > len(getBrokers(t)), "the device has no room for another broker")
	scheme, _, _ := strings.Cut(t.capabilities("tev").Text("@EventBrokerProtocols"), " ")
	address := (&url.URL{Scheme: scheme, Host: listenTCP(t).Addr().String()}).String()
	t.cleanup(func() {
		if dom.FindBy(getBrokers(t), "Address", address) != nil {
			t.call("tev:DeleteEventBroker", dom.Value("Address", address))
		}
	})
	setBroker(t, address, scratchName, "0", "")
	return address
}

// setBroker uses one name as both topic prefix and user, and requires that the device takes it all.
func setBroker(t *trial, address, name, qos, filter string) {
	sent := dom.Element("EventBroker", dom.Value("Address", address), dom.Value("TopicPrefix", name), dom.Value("UserName", name),
		dom.Value("Password", "unused"), filter, dom.Value("QoS", qos))
	t.call("tev:AddEventBroker", sent)
	want, got := dom.Build(sent), getBroker(t, address)
	const expression = "PublishFilter/TopicExpression"
	for _, path := range []string{"Address", "TopicPrefix", "UserName", "CertificateID", "QoS", expression + "@Dialect"} {
		t.require(got.Text(path) == want.Text(path), "%s was set to %q and is %q", path, want.Text(path), got.Text(path))
	}
	for _, path := range []string{"CertificateID", "PublishFilter"} {
		t.require(want.Has(path) || !got.Has(path), "the broker has a %s that it was not given", path)
	}
	t.require(topicIn(got.Find(expression)) == topicIn(want.Find(expression)), "the filter is not as it was set")
}
