package eventservice

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/xsd"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	longestPull = 5 * time.Minute
	// maxMessages keeps an answer below a megabyte.
	maxMessages = 1000
	// pullGrace is the time that a client has between two pulls.
	pullGrace = time.Minute
)

func (s service) createPullPoint(r *soap.Request, out soap.Node) error {
	terms, err := readTerms(r)
	if err != nil {
		return err
	}
	_, err = s.startSubscription(r, out, terms)
	return err
}

func (s service) pullMessages(r *soap.Request, out soap.Node) error {
	subscription, err := s.findSubscription(r)
	if err != nil {
		return err
	}
	timeout, ok := xsd.ParseDuration(r.Text("Timeout"))
	limit, err := strconv.ParseInt(r.Text("MessageLimit"), 10, 64)
	if !ok || err != nil || limit < 1 || subscription.Terms().Pushed {
		return soap.InvalidValue("a pull needs a pull point, a duration as Timeout and a MessageLimit of at least 1")
	}

	ctx, cancel := context.WithTimeout(r.HTTP.Context(), min(timeout, longestPull))
	defer cancel()
	messages, err := subscription.Pull(ctx, int(min(limit, maxMessages)))
	if errors.Is(err, events.ErrBusy) {
		return soap.NotificationFault("wsnt:UnableToGetMessagesFault", err.Error(), nil)
	} else if err != nil {
		return errNoSubscription()
	}
	subscription.Extend(time.Now().Add(min(max(timeout, pullGrace), longestLife)))
	now, expiry := lifetime(subscription.Terms().Expiry)
	out.Time("CurrentTime", now).Time("TerminationTime", expiry)
	return writeMessages(out, messages)
}

func writeMessages(out soap.Node, messages []*metadata.Event) error {
	var xml []byte
	for _, e := range messages {
		xml = e.Append(xml)
	}
	return out.Raw(xml)
}

func (s service) synchronizeSubscription(r *soap.Request, _ soap.Node) error {
	subscription, err := s.findSubscription(r)
	if err == nil {
		subscription.Synchronize()
	}
	return err
}
