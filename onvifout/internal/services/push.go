package services

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	notifyAction  = notificationAction + "NotificationConsumer/Notify"
	notifyTimeout = 10 * time.Second
	notifyBatch   = 100
	// firstNotifyDelay lets the answer to Subscribe arrive before the first Notify.
	firstNotifyDelay = 100 * time.Millisecond
	longestRetry     = 5 * time.Second
)

// A consumer is where a subscription's events are posted.
type consumer struct {
	url        string
	version    soap.Version
	parameters soap.Field
	client     *http.Client
}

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
	c.spawn(func() { c.push(s, target) })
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

	transport := &http.Transport{
		DisableKeepAlives: true, // A connection closed while idle would repeat or lose a batch.
		DialContext: func(ctx context.Context, network, hostPort string) (net.Conn, error) {
			_, port, _ := net.SplitHostPort(hostPort)
			return new(net.Dialer).DialContext(ctx, network, net.JoinHostPort(candidates[at].Unmap().String(), port))
		},
	}
	return &consumer{url: target.String(), version: r.Version, parameters: reference.Child("ReferenceParameters"), client: &http.Client{
		Transport: transport, Timeout: notifyTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

func (c *Camera) mayNotify(r *soap.Request, ip netip.Addr) bool {
	client, err := netip.ParseAddrPort(r.HTTP.RemoteAddr)
	return err == nil && ip == client.Addr().Unmap() || slices.ContainsFunc(c.NotifyNetworks, func(p netip.Prefix) bool { return p.Contains(ip) })
}

// push posts the events in order, repeating a batch until it is taken or the subscription ends.
func (c *Camera) push(s *events.Subscription, target *consumer) {
	defer s.Cancel()
	var batch []*metadata.Event
	for delay := firstNotifyDelay; ; {
		select {
		case <-time.After(delay):
		case <-s.Context().Done():
			return
		case <-c.ctx.Done():
			return
		}
		if batch == nil {
			if batch, _ = s.Pull(c.ctx, notifyBatch); batch == nil {
				return
			}
		}
		err := target.post(c.ctx, batch)
		s.SetFailing(err != nil)
		if err != nil {
			c.Log.Debug().Err(err).Msg("cannot notify a subscriber")
			delay = min(2*delay+firstNotifyDelay, longestRetry)
		} else {
			batch, delay = nil, 0
		}
	}
}

func (t *consumer) post(ctx context.Context, batch []*metadata.Event) error {
	message := soap.NewMessage(t.version)
	message.Header.Text("wsa:Action", notifyAction).Text("wsa:To", t.url).Import(t.parameters)
	if err := writeMessages(message.Body.Add("wsnt:Notify"), batch); err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, t.url, bytes.NewReader(message.Bytes()))
	if err != nil {
		return errors.Unwrap(err)
	}
	t.version.SetRequestHeaders(request.Header, notifyAction)
	response, err := t.client.Do(request)
	if err != nil {
		// Notify is one-way, and some consumers hang up without an answer.
		if errors.Is(err, io.EOF) {
			return nil
		}
		return errors.Unwrap(err) // The outer error repeats the URL, which may hold a secret.
	}
	response.Body.Close()
	// Any other refusal would be the same the next time.
	if response.StatusCode >= http.StatusBadGateway {
		return fmt.Errorf("the consumer answered %d", response.StatusCode)
	}
	return nil
}
