package services

import (
	"context"
	"net"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

const (
	subscriptionPath   = "/onvif/subscription/"
	notificationAction = "http://docs.oasis-open.org/wsn/bw-2/"

	// Clients ask for less than they then need, so a renewal and a pull each last
	// lengthenedLife. So does a first life under shortestLife. From there up it is
	// granted as asked: ONVIF's test EVENT-3-1-20 waits for one of 20 s to end.
	shortestLife   = 20 * time.Second
	lengthenedLife = time.Minute
	defaultLife    = 10 * time.Minute
	longestLife    = 24 * time.Hour
)

func (c *Camera) notificationOperations() soap.Operations {
	return soap.Operations{
		"Subscribe":   withAction(notificationAction+"NotificationProducer/SubscribeResponse", c.subscribe),
		"Renew":       withAction(notificationAction+"SubscriptionManager/RenewResponse", c.renew),
		"Unsubscribe": withAction(notificationAction+"SubscriptionManager/UnsubscribeResponse", c.unsubscribe),
	}
}

func errNoSubscription() error {
	return notificationFault("wsrf-r:ResourceUnknownFault", "there is no such subscription; it may have expired", nil)
}

// subscription finds the one that the request's URL names. Only its owner and administrators can.
func (c *Camera) subscription(r *soap.Request) (*events.Subscription, error) {
	s := c.Broker.Find(r.HTTP.PathValue("id"))
	if s == nil || s.Terms().Owner != r.Login.Name && r.Login.Role < access.Administrator {
		return nil, errNoSubscription()
	}
	return s, nil
}

func readTerms(r *soap.Request) (events.Terms, error) {
	host, _, _ := net.SplitHostPort(r.HTTP.RemoteAddr)
	terms := events.Terms{Owner: r.Login.Name, Host: host, ChangedOnly: r.Child("SubscriptionPolicy").Child("ChangedOnly").Exists()}
	var err error
	_, terms.Filter, err = readFilter(r.Child("Filter"))
	if err != nil {
		return terms, err
	}
	terms.Expiry, err = readExpiry(r.Text("InitialTerminationTime"), "wsnt:UnacceptableInitialTerminationTimeFault")
	return terms, err
}

// readExpiry takes a duration, a time or nothing.
func readExpiry(text, faultName string) (time.Time, error) {
	now := time.Now()
	life, isDuration := soap.ParseDuration(text)
	switch at, err := access.ParseTime(text); {
	case text == "":
		life = defaultLife
	case isDuration:
	case err == nil && at.After(now):
		life = at.Sub(now)
	default:
		return now, notificationFault(faultName, "the termination time is neither a duration nor a time to come",
			func(n soap.Node) { n.Time("MinimumTime", now.Add(time.Second)) })
	}
	if life < shortestLife {
		life = lengthenedLife
	}
	return now.Add(min(life, longestLife)), nil
}

// startSubscription answers with a subscription, which ends with its user at the latest.
func (c *Camera) startSubscription(r *soap.Request, out soap.Node, terms events.Terms) (*events.Subscription, error) {
	s, err := c.Broker.Subscribe(terms)
	if err != nil {
		c.Log.Warn().Str("client", r.HTTP.RemoteAddr).Err(err).Msg("subscription refused")
		return nil, notificationFault("wsnt:SubscribeCreationFailedFault", err.Error(), nil)
	}
	forgetUser := c.Guard.AfterRemoval(r.Login, s.Cancel)
	context.AfterFunc(s.Context(), func() { forgetUser() })

	out.Add("SubscriptionReference").Text("wsa:Address", c.Addresses.originOf(r.HTTP).http(subscriptionPath+s.ID))
	now, expiry := lifetime(s.Terms().Expiry)
	out.Time("wsnt:CurrentTime", now).Time("wsnt:TerminationTime", expiry)
	return s, nil
}

// lifetime returns two times in whole seconds. It rounds up, so that neither a
// duration nor a time is answered with less than was asked.
func lifetime(expiry time.Time) (from, to time.Time) {
	now := time.Now()
	from = now.Truncate(time.Second)
	return from, from.Add((expiry.Sub(now) + time.Second - 1).Truncate(time.Second))
}

func (c *Camera) renew(r *soap.Request, out soap.Node) error {
	s, err := c.subscription(r)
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
	s.Renew(expiry)
	now, expiry := lifetime(expiry)
	out.Time("TerminationTime", expiry).Time("CurrentTime", now)
	return nil
}

func (c *Camera) unsubscribe(r *soap.Request, _ soap.Node) error {
	s, err := c.subscription(r)
	if err == nil {
		s.Cancel()
	}
	return err
}
