package eventservice

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	// firstNotifyDelay lets the answer to Subscribe arrive before the first Notify.
	firstNotifyDelay = 100 * time.Millisecond
	longestRetry     = 5 * time.Second
)

func (s service) subscribe(r *soap.Request, out soap.Node) error {
	terms, err := readTerms(r)
	if err != nil {
		return err
	}
	target, err := s.consumerOf(r)
	if err != nil {
		s.Log.Warn().Str("client", r.HTTP.RemoteAddr).Err(err).Msg("subscription refused")
		return soap.NotificationFault("wsnt:SubscribeCreationFailedFault", err.Error(), nil)
	}
	terms.Pushed = true
	subscription, err := s.startSubscription(r, out, terms)
	if err != nil {
		return err
	}
	delivery := &pusher{subscription: subscription, consumer: target, losses: s.Losses}
	s.StartPush(delivery.run)
	return nil
}

// consumerOf keeps the bridge from being made to post to a third party. The
// address is resolved once, so a name cannot be pointed elsewhere later.
func (s service) consumerOf(r *soap.Request) (*consumer, error) {
	reference := r.Child("ConsumerReference")
	target, err := url.Parse(reference.Text("Address"))
	if err != nil || target.Scheme != "http" && target.Scheme != "https" || target.Hostname() == "" {
		return nil, errors.New("the consumer's address is not an HTTP URL")
	}
	candidates, _ := net.DefaultResolver.LookupNetIP(r.HTTP.Context(), "ip", target.Hostname())
	at := slices.IndexFunc(candidates, func(ip netip.Addr) bool { return s.mayNotify(r, ip.Unmap()) })
	if at < 0 {
		return nil, errors.New("notifications go only to the subscriber's own address, and to those under `notify_networks:`")
	}

	return newConsumer(target.String(), dialerOf(candidates[at].Unmap()), r.Version, reference.Child("ReferenceParameters")), nil
}

func (s service) mayNotify(r *soap.Request, ip netip.Addr) bool {
	client, err := netip.ParseAddrPort(r.HTTP.RemoteAddr)
	return err == nil && ip == client.Addr().Unmap() || slices.ContainsFunc(s.NotifyNetworks, func(p netip.Prefix) bool { return p.Contains(ip) })
}

// A pusher delivers the events of one subscription, in a goroutine of its own.
type pusher struct {
	subscription *events.Subscription
	consumer     *consumer
	losses       *loss.Account
}

// run counts as lost what still waits when the subscription expires or gives way.
func (p *pusher) run(ctx context.Context) {
	defer p.subscription.Cancel()
	defer p.consumer.client.CloseIdleConnections()
	interrupted := p.deliverAll(ctx)
	unsent, revoked := p.subscription.Revoked()
	if !revoked {
		return
	}
	if interrupted {
		unsent++
	}
	for range unsent {
		p.losses.Note(loss.Undelivered, p.subscription.Client()+": the subscription ended while the event waited")
	}
}

// deliverAll posts the events in order, one at a time: ZoneMinder refuses a Notify with several.
// It reports whether the subscription has ended during a delivery.
func (p *pusher) deliverAll(ctx context.Context) (interrupted bool) {
	alive := p.subscription.Context()
	if !sleep(alive, firstNotifyDelay) {
		return false
	}
	for {
		next, _ := p.subscription.Pull(ctx, 1)
		if next == nil {
			return false
		}
		if !p.deliver(alive, next[0]) {
			return true
		}
	}
}

// deliver waits for a consumer that cannot be reached. An event that it has refused or not answered is lost.
// It reports false if ctx has ended before the event was either delivered or lost.
func (p *pusher) deliver(ctx context.Context, e *metadata.Event) bool {
	for delay := firstNotifyDelay; ; delay = min(2*delay, longestRetry) {
		err := p.consumer.post(ctx, e)
		p.subscription.SetFailing(err != nil)
		if err == nil {
			return true
		}
		if ctx.Err() != nil {
			return false
		}
		who := fmt.Sprintf("%s, %s: %v", p.subscription.Client(), e.Topic.Name, err)
		if !errors.Is(err, errUnreachable) {
			p.losses.Note(loss.Undelivered, who)
			return true
		}
		p.losses.Note(loss.Unreachable, who)
		if !sleep(ctx, delay) {
			return false
		}
	}
}

// sleep reports false if ctx has ended first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
