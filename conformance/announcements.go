package conformance

import (
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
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

func (t *trial) listen() listener {
	p := t.prober(true)
	t.need(t.Multicast, "it needs --multicast")
	address := p.find("").Text("EndpointReference/Address")
	socket, err := wsd.Listen(t.route)
	t.succeed("joining the discovery group", err)
	t.afterwards(socket.Close)
	return listener{p, socket, address}
}

// hear returns the device's next wanted announcement, or nil.
func (l listener) hear(wait time.Duration, wanted func(*dom.Node) bool) *dom.Node {
	message, heard := l.socket.Await(l.ctx, wait, func(m soap.Message) bool {
		return m.Body.Text("EndpointReference/Address") == l.address && (isHello(m.Body) || isBye(m.Body)) && wanted(m.Body)
	})
	if heard {
		l.soap.Last.Reply = string(message.Raw)
	}
	return message.Body
}

func isHello(announcement *dom.Node) bool { return announcement.Name() == "d:Hello" }
func isBye(announcement *dom.Node) bool   { return announcement.Name() == "d:Bye" }

func (l listener) awaitHello() {
	hello := l.hear(bootWait, isHello)
	l.require(hello != nil, "there is no Hello")
	l.checkDescription(hello)
}

func checkScopeChanges(t *trial) {
	const replacing, added = scopeRoot + "location/conform-set", scopeRoot + "location/conform-added"
	l := t.listen()
	var original []string
	for _, scope := range t.call("tds:GetScopes").All("Scopes") {
		if scope.Text("ScopeDef") == "Configurable" {
			original = append(original, dom.Value("Scopes", scope.Text("ScopeItem")))
		}
	}
	t.afterwards(func() { t.call("tds:SetScopes", original...) })
	announced := func(change string) {
		current := slices.Sorted(slices.Values(t.scopes()))
		t.require(l.hear(matchWait, func(n *dom.Node) bool {
			return isHello(n) && slices.Equal(slices.Sorted(strings.FieldsSeq(n.Text("Scopes"))), current)
		}) != nil, "no Hello lists the scopes after %s", change)
	}

	t.call("tds:SetScopes", dom.Value("Scopes", replacing))
	t.require(slices.Contains(t.scopes(), replacing), "the scope that was set is not listed")
	announced("SetScopes")
	t.call("tds:AddScopes", dom.Value("ScopeItem", added))
	announced("AddScopes")
	l.find(byScopes(added))
	t.call("tds:RemoveScopes", dom.Value("ScopeItem", added))
	announced("RemoveScopes")
	t.require(l.search(byScopes(added), silenceWait) == nil, "the removed scope is still found")
}
