package device

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

const (
	// pullPointLife is short, so that one which a crash leaves behind soon frees its place.
	pullPointLife = time.Minute
	// leaveWait bounds the Unsubscribe at exit.
	leaveWait = 2 * time.Second

	managerActions = "http://docs.oasis-open.org/wsn/bw-2/SubscriptionManager/"
)

// A puller makes the calls about a camera's pull points, of which it has one at a time. It is for one goroutine.
type puller struct {
	client *client
	// url is the event service's.
	url string
	// wantsTimes says that the camera mishandles a life that is given as a duration.
	wantsTimes bool
	// prefersOwnPort says that the port in the last pull point's address did not work.
	prefersOwnPort bool

	// point has what each call to the pull point repeats. Its url is empty if there is none.
	point request
	// These are by the bridge's clock, since the camera's times cannot be trusted.
	life             time.Duration
	renewed, renewal time.Time
	// longestWait is lowered for a camera that hangs up on a waiting pull.
	longestWait time.Duration
}

// open gives the last pull point back, makes a new one, and returns what its first pull brings.
func (p *puller) open(ctx context.Context) (messages []*etree.Element, err error) {
	if err := p.unsubscribe(ctx); err != nil {
		return nil, err
	}
	if err := p.client.measureClock(ctx); err != nil {
		return nil, err
	}
	urls, err := p.subscribe(ctx)
	if err != nil {
		return nil, fmt.Errorf("CreatePullPointSubscription: %w", err)
	}
	for i, url := range urls {
		p.point.url = url
		messages, err = p.pull(ctx, shortestPull)
		if err == nil {
			p.prefersOwnPort = p.prefersOwnPort != (i > 0)
			p.synchronize(ctx, messages)
			return messages, nil
		}
	}
	if is[*fault](err) {
		p.wantsTimes = !p.wantsTimes // It may have taken the life for one that is over.
	}
	return nil, fmt.Errorf("PullMessages: %w", err)
}

// subscribe returns the URLs at which the new pull point may be.
func (p *puller) subscribe(ctx context.Context) ([]string, error) {
	r := request{url: p.url, action: xmlns.Events + "/EventPortType/CreatePullPointSubscriptionRequest"}
	response, err := p.callWithLife(ctx, r, "tev:CreatePullPointSubscription", "tev:InitialTerminationTime")
	if err != nil {
		return nil, err
	}
	reference := find(response, "SubscriptionReference")
	given, isValid := p.client.given(cmp.Or(text(reference, "Address"), p.url))
	if !isValid {
		return nil, brokenError("without a usable address")
	}
	p.point = request{to: text(reference, "Address")}
	for _, parameter := range find(reference, "ReferenceParameters").NotNil().ChildElements() {
		p.point.parameters = append(p.point.parameters, xmlns.Detach(parameter))
	}

	p.life = pullPointLife
	now, errNow := access.ParseTime(text(response, "CurrentTime"))
	end, errEnd := access.ParseTime(text(response, "TerminationTime"))
	if granted := end.Sub(now); errNow == nil && errEnd == nil && granted > 0 {
		p.life = min(granted, pullPointLife)
	}
	p.renewed = time.Now()
	p.renewal = p.renewed.Add(p.life / 3)
	p.longestWait = pullWait

	urls := p.client.subscriptionURLs(given)
	if p.prefersOwnPort {
		slices.Reverse(urls)
	}
	return urls, nil
}

// callWithLife asks for a life in the form that has worked, and then in the other. Tapo fails without one.
func (p *puller) callWithLife(ctx context.Context, r request, operation, name string) (response *etree.Element, err error) {
	for _, asTime := range []bool{p.wantsTimes, !p.wantsTimes} {
		life := fmt.Sprintf("PT%.0fS", pullPointLife.Seconds())
		if asTime {
			life = time.Now().Add(p.client.login.cameraOffset() + pullPointLife).UTC().Format("2006-01-02T15:04:05Z")
		}
		r.operation = newOperation(operation, argument(name, life))
		response, err = p.client.call(ctx, r)
		if err == nil {
			p.wantsTimes = asTime
		}
		if !isDeclined(err) {
			break
		}
	}
	return response, err
}

func (p *puller) call(ctx context.Context, action string, operation *etree.Element, wait time.Duration) (*etree.Element, error) {
	r := p.point
	r.action = action
	r.operation = operation
	r.timeout = wait + p.client.timeout
	return p.client.call(ctx, r)
}

// synchronize asks for the states if the camera has not sent them unasked. Many refuse, which does no harm.
func (p *puller) synchronize(ctx context.Context, first []*etree.Element) {
	if len(first) == 0 {
		_, _ = p.call(ctx, xmlns.Events+"/PullPointSubscription/SetSynchronizationPointRequest", newOperation("tev:SetSynchronizationPoint", ""), 0)
	}
}

// pull waits for events for about so long, and renews the pull point when that is due.
func (p *puller) pull(ctx context.Context, wait time.Duration) ([]*etree.Element, error) {
	if time.Until(p.renewal) < shortestPull/2 {
		_ = p.renew(ctx) // A failed Renew is no loss while pulls work.
	}
	wait = max(min(wait, p.longestWait, time.Until(p.renewal)).Round(time.Second), shortestPull)
	arguments := argument("tev:Timeout", fmt.Sprintf("PT%.0fS", wait.Seconds())) + argument("tev:MessageLimit", "100")
	began := time.Now()
	response, err := p.call(ctx, xmlns.Events+"/PullPointSubscription/PullMessagesRequest", newOperation("tev:PullMessages", arguments), wait)
	switch {
	case is[connectionError](err) && time.Since(began) > shortestPull:
		p.longestWait = time.Since(began) / 2
	case is[timeoutError](err) && !isUnanswered(p.renew(ctx)):
		return nil, nil // The camera is there, and holds a pull for as long as it has no event.
	}
	return response.NotNil().SelectElements("NotificationMessage"), err
}

func (p *puller) renew(ctx context.Context) error {
	r := p.point
	r.action = managerActions + "RenewRequest"
	r.repeatable = true
	_, err := p.callWithLife(ctx, r, "wsnt:Renew", "wsnt:TerminationTime")
	p.renewal = time.Now().Add(p.life / 3)
	if err == nil {
		p.renewed = time.Now()
	}
	return err
}

// hasRunOut reports whether the pull point has had the life that it was last given.
func (p *puller) hasRunOut() bool {
	return time.Since(p.renewed) > p.life-clockGrain
}

// unsubscribe fails only while the camera cannot be reached and the pull point may still hold its place.
func (p *puller) unsubscribe(ctx context.Context) error {
	if p.point.url == "" {
		return nil
	}
	p.point.repeatable = true
	_, err := p.call(ctx, managerActions+"UnsubscribeRequest", newOperation("wsnt:Unsubscribe", ""), 0)
	if ctx.Err() != nil || isUnanswered(err) && !p.hasRunOut() && p.client.measureClock(ctx) != nil {
		return err
	}
	p.point = request{}
	return nil
}

func (p *puller) close() {
	ctx, cancel := context.WithTimeout(context.Background(), leaveWait)
	defer cancel()
	_ = p.unsubscribe(ctx) // It runs out within a minute anyway.
	p.client.close()
}
