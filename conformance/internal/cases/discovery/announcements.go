package discovery

import (
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/wsd"
)

// A listener hears what the device says to the multicast group.
type listener struct {
	prober
	socket *wsd.Socket
	// address is the device's endpoint reference, which is all that a Bye has to tell it by.
	address string
}

func newListener(t *engine.T) listener {
	p := newProber(t, true)
	t.SkipUnless(t.Multicast, "it needs --multicast")
	address := p.find("").Text("EndpointReference/Address")
	socket, err := wsd.Listen(t.Route)
	t.RequireNoError("joining the discovery group", err)
	t.Cleanup(socket.Close)
	return listener{p, socket, address}
}

// awaitAnnouncement returns the device's next wanted announcement, or nil.
func (l listener) awaitAnnouncement(wait time.Duration, wanted func(*dom.Node) bool) *dom.Node {
	message, heard := l.socket.Await(l.Ctx, wait, func(m soap.Message) bool {
		return m.Body.Text("EndpointReference/Address") == l.address && (isHello(m.Body) || isBye(m.Body)) && wanted(m.Body)
	})
	if heard {
		l.SOAP.Last.Reply = string(message.Raw)
	}
	return message.Body
}

func isHello(announcement *dom.Node) bool { return announcement.Name() == "d:Hello" }
func isBye(announcement *dom.Node) bool   { return announcement.Name() == "d:Bye" }

func (l listener) awaitHello() {
	hello := l.awaitAnnouncement(bootWait, isHello)
	l.Require(hello != nil, "there is no Hello")
	checkDescription(l.T, hello)
	mandatoryScopes(l.T, scopesIn(hello))
}

func checkScopeChanges(t *engine.T) {
	const replacing, added = engine.ScopeRoot + "location/conform-set", engine.ScopeRoot + "location/conform-added"
	l := newListener(t)
	mandatoryScopes(t, t.GetScopes())
	var original []string
	for _, scope := range t.Call("tds:GetScopes").All("Scopes") {
		if scope.Text("ScopeDef") == "Configurable" {
			original = append(original, dom.Value("Scopes", scope.Text("ScopeItem")))
		}
	}
	t.Cleanup(func() { t.Call("tds:SetScopes", original...) })

	if !takesScope(t, "tds:SetScopes", dom.Value("Scopes", replacing)) {
		return
	}
	t.Require(slices.Contains(t.GetScopes(), replacing), "the scope that was set is not listed")
	first := l.awaitScopes("SetScopes")
	t.Sleep(2 * time.Second)
	if !takesScope(t, "tds:AddScopes", dom.Value("ScopeItem", added)) {
		return
	}
	second := l.awaitScopes("AddScopes")
	t.Require(slices.Contains(scopesIn(l.find(byScopes(added))), added), "the ProbeMatch lacks the added scope")
	t.Call("tds:RemoveScopes", dom.Value("ScopeItem", added))
	third := l.awaitScopes("RemoveScopes")
	t.Require(first < second && second < third, "MetadataVersion does not grow with each change")
	t.Require(l.search(byScopes(added), matchWait) == nil, "the removed scope is still found")
}

// takesScope is false for a device that has no room for the scope, which is no fault.
func takesScope(t *engine.T, operation, argument string) bool {
	answer := t.Send(t.Endpoint(operation), operation, argument)
	if strings.HasSuffix(answer.Fault(), "TooManyScopes") {
		return false
	}
	t.RequireResponse(operation, answer)
	return true
}

// awaitScopes returns the MetadataVersion of the Hello that lists the present scopes.
func (l listener) awaitScopes(change string) float64 {
	current := slices.Sorted(slices.Values(l.GetScopes()))
	hello := l.awaitAnnouncement(matchWait, func(n *dom.Node) bool {
		return isHello(n) && slices.Equal(slices.Sorted(slices.Values(scopesIn(n))), current)
	})
	l.Require(hello != nil, "no Hello lists the scopes after %s", change)
	return hello.Number("MetadataVersion")
}

func (l listener) awaitBye() {
	first := l.awaitAnnouncement(bootWait, func(*dom.Node) bool { return true })
	l.Require(isBye(first), "there is no Bye")
}
