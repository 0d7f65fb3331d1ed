package discovery

import (
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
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

// Cases returns the cases of discovery that leave the device running.
func Cases() []engine.Case {
	chosen := func(run func(prober)) engine.Check { return func(t *engine.T) { run(newProber(t, t.Multicast)) } }
	return append([]engine.Case{
		{ID: "DISCOVERY-1-1-3", Title: "a probe by scopes finds the device", Check: chosen(prober.checkByScopes)},
		{ID: "DISCOVERY-1-1-4", Title: "an empty probe finds the device", Check: chosen(prober.checkEmpty)},
		{ID: "DISCOVERY-1-1-5", Title: "a probe for something else is not answered", Check: chosen(prober.checkMismatch)},
		{ID: "DISCOVERY-1-1-6", Title: "probes by unicast", Check: func(t *engine.T) {
			p := newProber(t, false)
			p.checkByScopes()
			p.checkEmpty()
			p.checkMismatch()
		}},
		{ID: "DISCOVERY-1-1-10", Title: "an unknown matching rule gets a fault", Check: checkUnknownRule},
		{ID: "DISCOVERY-1-1-11", Title: "changed scopes are announced and found", Check: checkScopeChanges},
	}, engine.InEachStyle("DISCOVERY-2-1", 1, "a probe", chosen(prober.checkByScopes))...)
}

// A prober looks for the device, by multicast or at its address.
type prober struct {
	*engine.T
	multicast bool
}

// withoutDiscovery says why the device cannot be discovered from here, or returns "".
func withoutDiscovery(t *engine.T) string {
	switch {
	case t.Capabilities("tds").True("System@DiscoveryNotSupported"):
		return "the device declares DiscoveryNotSupported"
	case t.Route.Device.IsLoopback() || !t.Route.Device.Is4():
		return "discovery is tested on an IPv4 network, which loopback is not"
	case t.Call("tds:GetDiscoveryMode").Text("DiscoveryMode") != "Discoverable":
		return "the device is set to be NonDiscoverable"
	}
	return ""
}

func newProber(t *engine.T, multicast bool) prober {
	reason := withoutDiscovery(t)
	t.SkipUnless(reason == "", reason)
	return prober{t, multicast}
}

// probe returns the first wanted answer to a probe with the given content.
func (p prober) probe(content string, wait time.Duration, wanted func(soap.Message) bool) soap.Message {
	socket, err := wsd.Probe(p.Route, p.multicast, content, p.SOAP.Style)
	p.RequireNoError("probing", err)
	defer socket.Close()
	answer, found := socket.Await(p.Ctx, wait, wanted)
	p.SOAP.Last = soap.Exchange{Request: socket.Sent, Reply: string(answer.Raw)}
	if found {
		p.KeepForSchemas("d:Probe", answer.Raw)
		p.Require(answer.Header.Text("RelatesTo") == socket.ID, "RelatesTo is not the probe's MessageID")
	}
	return answer
}

// isDescribedBy tells the device from others at its address, by the port in XAddrs.
func (p prober) isDescribedBy(description *dom.Node) bool {
	return slices.ContainsFunc(strings.Fields(description.Text("XAddrs")), func(address string) bool {
		u, err := url.Parse(address)
		isUsual := err == nil && u.Port() == "" && p.Entry.Port() == "" // A device on port 443 may name port 80.
		return err == nil && p.Route.IsDevice(u.Hostname()) && (isUsual || route.Port(u) == route.Port(p.Entry))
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
	p.Require(match != nil, "no ProbeMatch has the device's address in its XAddrs")
	checkDescription(p.T, match)
	p.Require(strings.Contains(match.Text("XAddrs"), engine.EntryPath), "XAddrs lacks the fixed path %s", engine.EntryPath)
	return match
}

// checkDescription judges a ProbeMatch or a Hello.
func checkDescription(t *engine.T, description *dom.Node) {
	t.RequirePresent(description, "EndpointReference/Address", "Types", "Scopes", "MetadataVersion")
	t.Require(slices.ContainsFunc(strings.Fields(description.Text("Types")), func(name string) bool {
		resolved := description.Find("Types").Resolve(name)
		return resolved == "tds:Device" || resolved == "dn:NetworkVideoTransmitter"
	}), "Types names no ONVIF device in its namespace")
}

func mandatoryCategories() []string {
	return []string{engine.ScopeRoot + "type", engine.ScopeRoot + "location", engine.ScopeRoot + "hardware", engine.ScopeRoot + "name"}
}

// mandatoryScopes returns one scope of each kind that a device must have.
func mandatoryScopes(t *engine.T, scopes []string) []string {
	var found []string
	for _, category := range mandatoryCategories() {
		at := slices.IndexFunc(scopes, func(scope string) bool { return strings.HasPrefix(scope, category+"/") })
		t.Require(at >= 0, "there is no scope under %s", category)
		found = append(found, scopes[at])
	}
	return found
}

func byScopes(scopes ...string) string {
	return dom.Value("d:Scopes", strings.Join(scopes, " "))
}

// checkByScopes probes with the categories, which match as prefixes, and then with whole scopes.
func (p prober) checkByScopes() {
	scopes := p.GetScopes()
	for _, wanted := range [][]string{mandatoryCategories(), mandatoryScopes(p.T, scopes)} {
		match := p.find(dom.Value("d:Types", "tds:Device") + byScopes(wanted...))
		for _, scope := range scopes {
			p.Require(slices.Contains(scopesIn(match), scope), "the ProbeMatch lacks the scope %s", scope)
		}
	}
}

func scopesIn(description *dom.Node) []string {
	return strings.Fields(description.Text("Scopes"))
}

func (p prober) checkEmpty() {
	mandatoryScopes(p.T, scopesIn(p.find("")))
}

func (p prober) checkMismatch() {
	otherType := dom.Value("d:Types", "tds:Toaster")
	p.Require(p.search(otherType, briefWait) == nil, "a probe for another type is answered")
	p.Require(p.search(byScopes(engine.ScopeRoot+"name/"+engine.UnknownToken), briefWait) == nil, "a probe for another scope is answered")
	p.Require(p.search(otherType+byScopes("%no-uri"), matchWait) == nil, "a probe with an invalid type and scope is answered")
}

func checkUnknownRule(t *engine.T) {
	answer := newProber(t, false).probe(`<d:Scopes MatchBy="urn:example:no-such-rule">`+engine.ScopeRoot+"name</d:Scopes>", matchWait,
		func(m soap.Message) bool { return m.Fault() != "" })
	t.Require(answer.Fault() == "env:Sender/d:MatchingRuleNotSupported", "there is no fault MatchingRuleNotSupported")
}
