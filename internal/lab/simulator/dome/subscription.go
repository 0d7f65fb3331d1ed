package dome

import (
	"fmt"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

const referenceNamespace = "http://www.example.com/dome/event"

func (d *Dome) eventService() *service {
	return &service{
		name: "events", prefix: "tev", namespace: eventsNamespace, path: "/onvif/Events",
		capabilities: fmt.Sprintf(`<tev:Capabilities WSSubscriptionPolicySupport="false" MaxNotificationProducers="0" MaxPullPoints="%d"%s/>`,
			d.maxPullPoints(), soap.When(d.has(DeniesPullPointSupport), ` WSPullPointSupport="false"`)+
				soap.When(d.has(ClaimsPullPointSupport), ` WSPullPointSupport="true"`)),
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

func (d *Dome) createPullPoint(r *request) (string, *soap.Fault) {
	asked := soap.Text(r.body, "InitialTerminationTime")
	d.expirePullPoints()
	switch {
	case d.has(ClaimsPullPointSupport):
		return "", soap.NotSupported()
	case asked == "" && d.has(NeedsInitialTerminationTime):
		return "", soap.Missing("InitialTerminationTime")
	case len(d.pullPoints) >= d.maxPullPoints():
		f := soap.Receiver("All pull points are in use.", "ter:Action")
		f.Detail = d.baseFault("wsnt:SubscribeCreationFailedFault", "").Detail
		return "", f
	}
	life, f := d.readLife(asked, "wsnt:UnacceptableInitialTerminationTimeFault")
	if f != nil {
		return "", f
	}
	filter, f := d.readFilter(soap.Child(r.body, "Filter"))
	if f != nil {
		return "", f
	}
	d.lastSubscription++
	// The nonce keeps a dome that starts on the same port from knowing the name.
	id := strconv.Itoa(d.lastSubscription) + "-" + d.digestNonce[:6]
	now := time.Now()
	expiry := now.Add(life)
	p := &pullPoint{id: id, filter: filter, life: life, expiry: expiry, firstExpiry: expiry, changed: make(chan struct{}), port: d.options.Port}
	if d.has(SubscriptionsOnOtherPorts) {
		listener, port, err := d.listen(0)
		if err != nil {
			return "", soap.Receiver(err.Error(), "ter:Action")
		}
		p.listener = listener
		p.port = port
		d.serveOn(listener)
	}
	d.pullPoints[id] = p
	p.notify(d.initialStates()...)
	return soap.Tag("tev:SubscriptionReference", d.reference(r, p)) +
		soap.Tag("wsnt:CurrentTime", soap.FormatTime(now.Add(d.clockShift))) + soap.Tag("wsnt:TerminationTime", soap.FormatTime(expiry.Add(d.clockShift))), nil
}

func (d *Dome) reference(r *request, p *pullPoint) string {
	if d.has(SubscriptionInReferenceParameters) {
		return soap.Tag("wsa:Address", d.address(r, p.port, subscriptionPath)) +
			soap.Tag("wsa:ReferenceParameters", soap.Tag(`dom0:SubscriptionId xmlns:dom0="`+referenceNamespace+`"`, p.id))
	}
	return soap.Tag("wsa:Address", d.address(r, p.port, subscriptionPath+"?Idx="+p.id))
}

// readLife reads a termination time, which is a duration or a time by the dome's clock.
func (d *Dome) readLife(asked, faultName string) (time.Duration, *soap.Fault) {
	if asked == "" {
		return time.Minute, nil
	}
	life, ok := soap.ParseDuration(asked)
	ok = ok && !d.has(RefusesDurations)
	if at, err := time.Parse(time.RFC3339, asked); err == nil {
		life = at.Sub(d.now())
		ok = strings.HasSuffix(asked, "Z") || !d.has(RefusesZoneOffset)
	}
	if !ok || life <= 0 {
		return 0, d.baseFault(faultName, "The termination time is not acceptable.", soap.Tag("wsnt:MinimumTime", soap.FormatTime(d.now())))
	}
	return life, nil
}

// withPullPoint makes an operation of one that needs the subscription which the request is sent to.
func (d *Dome) withPullPoint(carryOut func(*request, *pullPoint) (string, *soap.Fault)) operation {
	return func(r *request) (string, *soap.Fault) {
		id := r.http.URL.Query().Get("Idx")
		if d.has(SubscriptionInReferenceParameters) {
			parameter := soap.Child(r.header, "SubscriptionId")
			if parameter == nil || parameter.NamespaceURI() != referenceNamespace || !soap.IsTrue(parameter.SelectAttrValue("IsReferenceParameter", "")) {
				return "", soap.Missing("The reference parameter")
			}
			id = soap.Text(parameter)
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

func (d *Dome) unknownSubscription() *soap.Fault {
	return d.baseFault("wsrf-r:ResourceUnknownFault", "There is no such subscription.")
}

func (d *Dome) renew(r *request, p *pullPoint) (string, *soap.Fault) {
	if d.has(RenewRefused) {
		return "", soap.NotSupported()
	}
	if d.has(RenewNeedsMessageID) && soap.Text(r.header, "MessageID") == "" {
		return "", soap.Missing("MessageID")
	}
	life, f := d.readLife(soap.Text(r.body, "TerminationTime"), "wsnt:UnacceptableTerminationTimeFault")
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
	return soap.Tag("wsnt:TerminationTime", soap.FormatTime(stated.Add(d.clockShift))) + soap.Tag("wsnt:CurrentTime", soap.FormatTime(now.Add(d.clockShift))), nil
}

func (d *Dome) unsubscribe(_ *request, p *pullPoint) (string, *soap.Fault) {
	d.endPullPoint(p)
	return "", nil
}

func (d *Dome) synchronizePullPoint(_ *request, p *pullPoint) (string, *soap.Fault) {
	if d.has(EventSynchronizationRefused) {
		return "", soap.NotSupported()
	}
	p.notify(d.initialStates()...)
	return "", nil
}

// baseFault returns a fault of WS-BaseNotification or WS-Resource, which is named in the detail.
func (d *Dome) baseFault(name, reason string, content ...string) *soap.Fault {
	f := soap.Sender(reason, "ter:InvalidArgVal")
	f.Detail = soap.Tag(name, soap.Tag("wsrf-bf:Timestamp", soap.FormatTime(d.now())), strings.Join(content, ""))
	return f
}
