package conformance

import (
	"net/url"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

func brokerCases() []testCase {
	return []testCase{
		{"EVENT-7-1-1", "the list of event brokers", checkBrokerList},
		{"EVENT-7-1-2", "an event broker is added", func(t *trial) { t.addBroker() }},
		{"EVENT-7-1-3", "an event broker is changed", func(t *trial) {
			t.setBroker(t.addBroker(), scratchName+"2", "1", dom.Element("PublishFilter", topicFilter(t.liveStates()[0].topic)))
		}},
		{"EVENT-7-1-4", "an event broker is deleted", func(t *trial) {
			address := t.addBroker()
			t.call("tev:DeleteEventBroker", dom.Value("Address", address))
			t.require(having(t.brokers(), "Address", address) == nil, "the deleted broker is still listed")
		}},
	}
}

func (t *trial) maxBrokers() int {
	claimed := t.capabilities("tev").Number("@MaxEventBrokers")
	t.need(claimed > 0, "the device has no event brokers")
	return int(claimed)
}

func (t *trial) brokers(arguments ...string) []*dom.Node {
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

// broker returns the one at an address, which must be the same alone and in the list.
func (t *trial) broker(address string) *dom.Node {
	alone := t.brokers(dom.Value("Address", address))
	t.require(len(alone) == 1, "asking for the broker %s gives %d", address, len(alone))
	difference := dom.Difference(alone[0], having(t.brokers(), "Address", address))
	t.require(difference == "", "the broker and the list disagree: %s", difference)
	return alone[0]
}

func checkBrokerList(t *trial) {
	limit, all := t.maxBrokers(), t.brokers()
	t.require(len(all) <= limit, "there are more brokers than MaxEventBrokers")
	t.distinct(all, "Address")
	for _, broker := range all {
		t.broker(broker.Text("Address"))
	}
}

// addBroker points the device to a port of this host on which nothing answers, and returns that address.
func (t *trial) addBroker() string {
	// Making room would lose a broker's password, which cannot be read.
	t.need(t.maxBrokers() > len(t.brokers()), "the device has no room for another broker")
	scheme, _, _ := strings.Cut(t.capabilities("tev").Text("@EventBrokerProtocols"), " ")
	address := (&url.URL{Scheme: scheme, Host: t.listenTCP().Addr().String()}).String()
	t.afterwards(func() {
		if having(t.brokers(), "Address", address) != nil {
			t.call("tev:DeleteEventBroker", dom.Value("Address", address))
		}
	})
	t.setBroker(address, scratchName, "0", "")
	return address
}

// setBroker uses one name as both topic prefix and user, and requires that the device takes it all.
func (t *trial) setBroker(address, name, qos, filter string) {
	sent := dom.Element("EventBroker", dom.Value("Address", address), dom.Value("TopicPrefix", name), dom.Value("UserName", name),
		dom.Value("Password", "unused"), filter, dom.Value("QoS", qos))
	t.call("tev:AddEventBroker", sent)
	want, got := dom.Build(sent), t.broker(address)
	const expression = "PublishFilter/TopicExpression"
	for _, path := range []string{"Address", "TopicPrefix", "UserName", "CertificateID", "QoS", expression + "@Dialect"} {
		t.require(got.Text(path) == want.Text(path), "%s was set to %q and is %q", path, want.Text(path), got.Text(path))
	}
	for _, path := range []string{"CertificateID", "PublishFilter"} {
		t.require(want.Has(path) || !got.Has(path), "the broker has a %s that it was not given", path)
	}
	t.require(topicIn(got.Find(expression)) == topicIn(want.Find(expression)), "the filter is not as it was set")
}
