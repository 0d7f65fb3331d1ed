package eventservice

import (
	"context"
	"net"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/xsd"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/eventfilter"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// SubscriptionPath and a subscription's id make the address of that subscription.
const SubscriptionPath = "/onvif/subscription/"

const (
	notificationAction = "http://docs.oasis-open.org/wsn/bw-2/"

	// Clients ask for less than they then need, so a renewal and a pull each last
	// lengthenedLife. So does a first life under shortestLife. From there up it is
	// granted as asked: ONVIF's test EVENT-3-1-20 waits for one of 20 s to end.
	shortestLife   = 20 * time.Second
	lengthenedLife = time.Minute
	defaultLife    = 10 * time.Minute
	longestLife    = 24 * time.Hour
)

func errNoSubscription() error {
	return soap.NotificationFault("wsrf-r:ResourceUnknownFault", "there is no such subscription; it may have expired", nil)
}

// findSubscription finds the one that the request's URL names. Only its owner and administrators can.
func (s service) findSubscription(r *soap.Request) (*events.Subscription, error) {
	subscription := s.Broker.Find(r.HTTP.PathValue("id"))
	if subscription == nil || subscription.Terms().Owner != r.Login.Name && r.Login.Role < access.Administrator {
		return nil, errNoSubscription()
	}
	return subscription, nil
}

func readTerms(r *soap.Request) (events.Terms, error) {
	host, _, _ := net.SplitHostPort(r.HTTP.RemoteAddr)
	terms := events.Terms{Owner: r.Login.Name, Host: host, ChangedOnly: r.Child("SubscriptionPolicy").Child("ChangedOnly").Exists()}
	var err error
	_, terms.Filter, err = eventfilter.Read(r.Child("Filter"))
	if err != nil {
		return terms, err
	}
	terms.Expiry, err = readExpiry(r.Text("InitialTerminationTime"), "wsnt:UnacceptableInitialTerminationTimeFault")
	return terms, err
}

// readExpiry takes a duration, a time or nothing.
func readExpiry(text, faultName string) (time.Time, error) {
	now := time.Now()
	life, isDuration := xsd.ParseDuration(text)
	at, err := access.ParseTime(text)
	switch {
	case text == "":
		life = defaultLife
	case isDuration:
	case err == nil && at.After(now):
		life = at.Sub(now)
	default:
		return now, soap.NotificationFault(faultName, "the termination time is neither a duration nor a time to come",
			func(n soap.Node) { n.Time("MinimumTime", now.Add(time.Second)) })
	}
	if life < shortestLife {
		life = lengthenedLife
	}
	return now.Add(min(life, longestLife)), nil
}

// startSubscription answers with a subscription, which ends with its user at the latest.
func (s service) startSubscription(r *soap.Request, out soap.Node, terms events.Terms) (*events.Subscription, error) {
	subscription, err := s.Broker.Subscribe(terms)
	if err != nil {
		s.Log.Warn().Str("client", r.HTTP.RemoteAddr).Err(err).Msg("subscription refused")
		return nil, soap.NotificationFault("wsnt:SubscribeCreationFailedFault", err.Error(), nil)
	}
	forgetUser := s.Guard.AfterRemoval(r.Login, subscription.Cancel)
	context.AfterFunc(subscription.Context(), func() { forgetUser() })

	out.Add("SubscriptionReference").Text("wsa:Address", s.Addresses.OriginOf(r.HTTP).HTTPURL(SubscriptionPath+subscription.ID))
	now, expiry := lifetime(subscription.Terms().Expiry)
	out.Time("wsnt:CurrentTime", now).Time("wsnt:TerminationTime", expiry)
	return subscription, nil
}

// lifetime returns two times in whole seconds. It rounds up, so that neither a
// duration nor a time is answered with less than was asked.
func lifetime(expiry time.Time) (from, to time.Time) {
	now := time.Now()
	from = now.Truncate(time.Second)
	return from, from.Add((expiry.Sub(now) + time.Second - 1).Truncate(time.Second))
}

func (s service) renew(r *soap.Request, out soap.Node) error {
	subscription, err := s.findSubscription(r)
	if err != nil {
		return err
	}
	expiry, err := readExpiry(r.Text("TerminationTime"), "wsnt:UnacceptableTerminationTimeFault")
	if err != nil {
		return err
	}
	if least := time.Now().Add(lengthenedLife); expiry.Before(least) {
		expiry = least
	}
	subscription.Renew(expiry)
	now, expiry := lifetime(expiry)
	out.Time("TerminationTime", expiry).Time("CurrentTime", now)
	return nil
}

func (s service) unsubscribe(r *soap.Request, _ soap.Node) error {
	subscription, err := s.findSubscription(r)
	if err == nil {
		subscription.Cancel()
	}
	return err
}
