package dome

import (
	"fmt"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const referenceNamespace = "http://www.example.com/dome/event"

func (d *Dome) eventService() *service {
	return &service{
		name: "events", prefix: "tev", namespace: eventsNamespace, path: "/onvif/Events",
		capabilities: fmt.Sprintf(`<tev:Capabilities WSSubscriptionPolicySupport="false" MaxNotificationProducers="0" MaxPullPoints="%d"%s/>`,
			d.maxPullPoints(), when(d.has(DeniesPullPointSupport), ` WSPullPointSupport="false"`)+when(d.has(ClaimsPullPointSupport), ` WSPullPointSupport="true"`)),
		operations: map[string]operation{
			"tev:GetEventProperties":          d.getEventProperties,
			"tev:CreatePullPointSubscription": d.createPullPoint,
			"tev:PullMessages":                d.withPullPoint(d.pullMessages),
			"tev:SetSynchronizationPoint":     d.withPullPoint(d.synchronizePullPoint),
			"wsnt:Renew":                      d.withPullPoint(d.renew),
			"wsnt:Unsubscribe":                d.withPullPoint(d.unsubscribe),
		},
	}
}

func (d *Dome) maxPullPoints() int {
	switch {
	case d.has(OnePullPoint):
		return 1
	case d.has(TwoPullPoints):
		return 2
	}
	return 10
}

func (d *Dome) createPullPoint(r *request) (string, *fault) {
	asked := text(r.body, "InitialTerminationTime")
	d.expirePullPoints()
	switch {
	case d.has(ClaimsPullPointSupport):
		return "", notSupported()
	case asked == "" && d.has(NeedsInitialTerminationTime):
		return "", missing("InitialTerminationTime")
	case len(d.pullPoints) >= d.maxPullPoints():
		f := receiver("All pull points are in use.", "ter:Action")
		f.detail = d.baseFault("wsnt:SubscribeCreationFailedFault", "").detail
		return "", f
	}
	life, f := d.readLife(asked, "wsnt:UnacceptableInitialTerminationTimeFault")
	if f != nil {
		return "", f
	}
	filter, f := d.readFilter(child(r.body, "Filter"))
	if f != nil {
		return "", f
	}
	d.lastSubscription++
	// The nonce keeps a dome that starts on the same port from knowing the name.
	id := strconv.Itoa(d.lastSubscription) + "-" + d.digestNonce[:6]
	expiry := time.Now().Add(life)
	p := &pullPoint{id: id, filter: filter, life: life, expiry: expiry, firstExpiry: expiry, changed: make(chan struct{}), port: d.options.Port}
	if d.has(SubscriptionsOnOtherPorts) {
		listener, port, err := d.listen(0)
		if err != nil {
			return "", receiver(err.Error(), "ter:Action")
		}
		p.listener = listener
		p.port = port
		d.serveOn(listener)
	}
	d.pullPoints[id] = p
	p.notify(d.initialStates()...)
	return tag("tev:SubscriptionReference", d.reference(r, p)) +
		tag("wsnt:CurrentTime", formatTime(d.now())) + tag("wsnt:TerminationTime", formatTime(expiry.Add(d.clockShift))), nil
}

func (d *Dome) reference(r *request, p *pullPoint) string {
	if d.has(SubscriptionInReferenceParameters) {
		return tag("wsa:Address", d.address(r, p.port, subscriptionPath)) +
			tag("wsa:ReferenceParameters", tag(`dom0:SubscriptionId xmlns:dom0="`+referenceNamespace+`"`, p.id))
	}
	return tag("wsa:Address", d.address(r, p.port, subscriptionPath+"?Idx="+p.id))
}

// readLife reads a termination time, which is a duration or a time by the dome's clock.
func (d *Dome) readLife(asked, faultName string) (time.Duration, *fault) {
	if asked == "" {
		return time.Minute, nil
	}
	life, ok := parseDuration(asked)
	ok = ok && !d.has(RefusesDurations)
	if at, err := time.Parse(time.RFC3339, asked); err == nil {
		life = at.Sub(d.now())
		ok = strings.HasSuffix(asked, "Z") || !d.has(RefusesZoneOffset)
	}
	if !ok || life <= 0 {
		return 0, d.baseFault(faultName, "The termination time is not acceptable.", tag("wsnt:MinimumTime", formatTime(d.now())))
	}
	return life, nil
}

// withPullPoint makes an operation of one that needs the subscription which the request is sent to.
func (d *Dome) withPullPoint(carryOut func(*request, *pullPoint) (string, *fault)) operation {
	return func(r *request) (string, *fault) {
		id := r.http.URL.Query().Get("Idx")
		if d.has(SubscriptionInReferenceParameters) {
			parameter := child(r.header, "SubscriptionId")
			if parameter == nil || parameter.NamespaceURI() != referenceNamespace || !isTrue(parameter.SelectAttrValue("IsReferenceParameter", "")) {
				return "", missing("The reference parameter")
			}
			id = text(parameter)
		}
		d.expirePullPoints()
		p := d.pullPoints[id]
		local, _ := r.http.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
		if p == nil || p.listener != nil && local.Port != p.port {
			return "", d.unknownSubscription()
		}
		return carryOut(r, p)
	}
}

func (d *Dome) unknownSubscription() *fault {
	return d.baseFault("wsrf-r:ResourceUnknownFault", "There is no such subscription.")
}

func (d *Dome) renew(r *request, p *pullPoint) (string, *fault) {
	if d.has(RenewRefused) {
		return "", notSupported()
	}
	if d.has(RenewNeedsMessageID) && text(r.header, "MessageID") == "" {
		return "", missing("MessageID")
	}
	life, f := d.readLife(text(r.body, "TerminationTime"), "wsnt:UnacceptableTerminationTimeFault")
	if f != nil {
		return "", f
	}
	now := time.Now()
	p.life = life
	p.expiry = now.Add(life)
	stated := p.expiry
	switch {
	case d.has(RenewRepeatsFirstTerminationTime):
		stated = p.firstExpiry
	case d.has(RenewReturnsNow):
		stated = now
	}
	return tag("wsnt:TerminationTime", formatTime(stated.Add(d.clockShift))) + tag("wsnt:CurrentTime", formatTime(now.Add(d.clockShift))), nil
}

func (d *Dome) unsubscribe(_ *request, p *pullPoint) (string, *fault) {
	d.endPullPoint(p)
	return "", nil
}

func (d *Dome) synchronizePullPoint(_ *request, p *pullPoint) (string, *fault) {
	if d.has(EventSynchronizationRefused) {
		return "", notSupported()
	}
	p.notify(d.initialStates()...)
	return "", nil
}
