package conformance

import (
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/route"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/wsd"
)

const (
	// matchWait is the official time for an answer to a probe, and so for believing a silence.
	matchWait = 5 * time.Second
	// briefWait is for what the official steps do not wait for. A device answers within half a second.
	briefWait = time.Second
)

func discoveryCases() []testCase {
	chosen := func(run func(prober)) check { return func(t *trial) { run(newProber(t, t.Multicast)) } }
	return append([]testCase{
		{id: "DISCOVERY-1-1-3", title: "a probe by scopes finds the device", check: chosen(prober.checkByScopes)},
		{id: "DISCOVERY-1-1-4", title: "an empty probe finds the device", check: chosen(prober.checkEmpty)},
		{id: "DISCOVERY-1-1-5", title: "a probe for something else is not answered", check: chosen(prober.checkMismatch)},
		{id: "DISCOVERY-1-1-6", title: "probes by unicast", check: func(t *trial) {
			p := newProber(t, false)
			p.checkByScopes()
			p.checkEmpty()
			p.checkMismatch()
		}},
		{id: "DISCOVERY-1-1-10", title: "an unknown matching rule gets a fault", check: checkUnknownRule},
		{id: "DISCOVERY-1-1-11", title: "changed scopes are announced and found", check: checkScopeChanges},
	}, inEachStyle("DISCOVERY-2-1", 1, "a probe", chosen(prober.checkByScopes))...)
}

// A prober looks for the device, by multicast or at its address.
type prober struct {
	*trial
	multicast bool
}

// withoutDiscovery says why the device cannot be discovered from here, or returns "".
func withoutDiscovery(t *trial) string {
	switch {
	case t.capabilities("tds").True("System@DiscoveryNotSupported"):
		return "the device declares DiscoveryNotSupported"
	case t.route.Device.IsLoopback() || !t.route.Device.Is4():
		return "discovery is tested on an IPv4 network, which loopback is not"
	case t.call("tds:GetDiscoveryMode").Text("DiscoveryMode") != "Discoverable":
		return "the device is set to be NonDiscoverable"
	}
	return ""
}

func newProber(t *trial, multicast bool) prober {
	reason := withoutDiscovery(t)
	t.skipUnless(reason == "", reason)
	return prober{t, multicast}
}

// probe returns the first wanted answer to a probe with the given content.
func (p prober) probe(content string, wait time.Duration, wanted func(soap.Message) bool) soap.Message {
	socket, err := wsd.Probe(p.route, p.multicast, content, p.soap.Style)
	p.requireNoError("probing", err)
	defer socket.Close()
	answer, found := socket.Await(p.ctx, wait, wanted)
	p.soap.Last = soap.Exchange{Request: socket.Sent, Reply: string(answer.Raw)}
	if found {
		p.keepForSchemas("d:Probe", answer.Raw)
		p.require(answer.Header.Text("RelatesTo") == socket.ID, "RelatesTo is not the probe's MessageID")
	}
	return answer
}

// isDescribedBy tells the device from others at its address, by the port in XAddrs.
func (p prober) isDescribedBy(description *dom.Node) bool {
	return slices.ContainsFunc(strings.Fields(description.Text("XAddrs")), func(address string) bool {
		u, err := url.Parse(address)
		isUsual := err == nil && u.Port() == "" && p.entry.Port() == "" // A device on port 443 may name port 80.
		return err == nil && p.route.IsDevice(u.Hostname()) && (isUsual || route.Port(u) == route.Port(p.entry))
	})
}

// search returns the device's ProbeMatch, or nil.
func (p prober) search(content string, wait time.Duration) (match *dom.Node) {
	p.probe(content, wait, func(m soap.Message) bool {
		matches := m.Body.All("ProbeMatch")
		if at := slices.IndexFunc(matches, p.isDescribedBy); at >= 0 {
			match = matches[at]
		}
		return match != nil
	})
	return match
}

func (p prober) find(content string) *dom.Node {
	match := p.search(content, matchWait)
	p.require(match != nil, "no ProbeMatch has the device's address in its XAddrs")
	checkDescription(p.trial, match)
	p.require(strings.Contains(match.Text("XAddrs"), entryPath), "XAddrs lacks the fixed path %s", entryPath)
	return match
}

// checkDescription judges a ProbeMatch or a Hello.
func checkDescription(t *trial, description *dom.Node) {
	t.requirePresent(description, "EndpointReference/Address", "Types", "Scopes", "MetadataVersion")
	t.require(slices.ContainsFunc(strings.Fields(description.Text("Types")), func(name string) bool {
		resolved := description.Find("Types").Resolve(name)
		return resolved == "tds:Device" || resolved == "dn:NetworkVideoTransmitter"
	}), "Types names no ONVIF device in its namespace")
}

func mandatoryCategories() []string {
	return []string{scopeRoot + "type", scopeRoot + "location", scopeRoot + "hardware", scopeRoot + "name"}
}

// mandatoryScopes returns one scope of each kind that a device must have.
func mandatoryScopes(t *trial, scopes []string) []string {
	var found []string
	for _, category := range mandatoryCategories() {
		at := slices.IndexFunc(scopes, func(scope string) bool { return strings.HasPrefix(scope, category+"/") })
		t.require(at >= 0, "there is no scope under %s", category)
		found = append(found, scopes[at])
	}
	return found
}

func byScopes(scopes ...string) string {
	return dom.Value("d:Scopes", strings.Join(scopes, " "))
}

// checkByScopes probes with the categories, which match as prefixes, and then with whole scopes.
func (p prober) checkByScopes() {
	scopes := p.getScopes()
	for _, wanted := range [][]string{mandatoryCategories(), mandatoryScopes(p.trial, scopes)} {
		match := p.find(dom.Value("d:Types", "tds:Device") + byScopes(wanted...))
		for _, scope := range scopes {
			p.require(slices.Contains(scopesIn(match), scope), "the ProbeMatch lacks the scope %s", scope)
		}
	}
}

func scopesIn(description *dom.Node) []string {
	return strings.Fields(description.Text("Scopes"))
}

func (p prober) checkEmpty() {
	mandatoryScopes(p.trial, scopesIn(p.find("")))
}

func (p prober) checkMismatch() {
	otherType := dom.Value("d:Types", "tds:Toaster")
	p.require(p.search(otherType, briefWait) == nil, "a probe for another type is answered")
	p.require(p.search(byScopes(scopeRoot+"name/"+unknownToken), briefWait) == nil, "a probe for another scope is answered")
	p.require(p.search(otherType+byScopes("%no-uri"), matchWait) == nil, "a probe with an invalid type and scope is answered")
}

func checkUnknownRule(t *trial) {
	answer := newProber(t, false).probe(`<d:Scopes MatchBy="urn:example:no-such-rule">`+scopeRoot+"name</d:Scopes>", matchWait,
		func(m soap.Message) bool { return m.Fault() != "" })
	t.require(answer.Fault() == "env:Sender/d:MatchingRuleNotSupported", "there is no fault MatchingRuleNotSupported")
}
