package services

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

func (c *Camera) subscribe(r *soap.Request, out soap.Node) error {
	terms, err := readTerms(r)
	if err != nil {
		return err
	}
	target, err := c.consumerOf(r)
	if err != nil {
		c.Log.Warn().Str("client", r.HTTP.RemoteAddr).Err(err).Msg("subscription refused")
		return notificationFault("wsnt:SubscribeCreationFailedFault", err.Error(), nil)
	}
	terms.Pushed = true
	s, err := c.startSubscription(r, out, terms)
	if err != nil {
		return err
	}
	hub := c.Hub
	hub.pushers.spawn(func() { hub.push(s, target) })
	return nil
}

// consumerOf keeps the bridge from being made to post to a third party. The
// address is resolved once, so a name cannot be pointed elsewhere later.
func (c *Camera) consumerOf(r *soap.Request) (*consumer, error) {
	reference := r.Child("ConsumerReference")
	target, err := url.Parse(reference.Text("Address"))
	if err != nil || target.Scheme != "http" && target.Scheme != "https" || target.Hostname() == "" {
		return nil, errors.New("the consumer's address is not an HTTP URL")
	}
	candidates, _ := net.DefaultResolver.LookupNetIP(r.HTTP.Context(), "ip", target.Hostname())
	at := slices.IndexFunc(candidates, func(ip netip.Addr) bool { return c.mayNotify(r, ip.Unmap()) })
	if at < 0 {
		return nil, errors.New("notifications go only to the subscriber's own address, and to those under `notify_networks:`")
	}

	return newConsumer(target.String(), candidates[at].Unmap(), r.Version, reference.Child("ReferenceParameters")), nil
}

func (c *Camera) mayNotify(r *soap.Request, ip netip.Addr) bool {
	client, err := netip.ParseAddrPort(r.HTTP.RemoteAddr)
	return err == nil && ip == client.Addr().Unmap() || slices.ContainsFunc(c.NotifyNetworks, func(p netip.Prefix) bool { return p.Contains(ip) })
}

// push posts the events in order, one at a time: ZoneMinder refuses a Notify with several.
func (h *Hub) push(s *events.Subscription, target *consumer) {
	defer s.Cancel()
	defer target.client.CloseIdleConnections()
	ctx := s.Context()
	if !sleep(ctx, firstNotifyDelay) {
		return
	}
	for {
		next, _ := s.Pull(h.pushers.ctx, 1)
		if next == nil {
			return
		}
		h.deliver(ctx, s, target, next[0])
	}
}

// deliver waits for a consumer that cannot be reached. An event that it has refused or not answered is lost.
func (h *Hub) deliver(ctx context.Context, s *events.Subscription, target *consumer, e *metadata.Event) {
	for delay := firstNotifyDelay; ; delay = min(2*delay, longestRetry) {
		err := target.post(ctx, e)
		s.SetFailing(err != nil)
		if err == nil || ctx.Err() != nil {
			return
		}
		who := fmt.Sprintf("%s, %s: %v", s.Client(), e.Topic.Name, err)
		if !errors.Is(err, errUnreachable) {
			h.Losses.Note(loss.Undelivered, who)
			return
		}
		h.Losses.Note(loss.Unreachable, who)
		if !sleep(ctx, delay) {
			return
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
