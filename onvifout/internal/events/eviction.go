package events

import (
	"errors"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
)

// MaxSubscriptions is the most that the clients of one camera can have.
const MaxSubscriptions = 256

// abandonedAfter is how long after its last pull a pull point counts as in use.
const abandonedAfter = time.Minute

// ErrTooMany refuses a subscription that could only take the place of one of the client's own that is in use.
var ErrTooMany = errors.New("the camera has as many subscriptions as it can have, and this client has the most")

// makeRoom ends a subscription if there are too many. It is one of the user
// who has the most, from that user's address that has the most, so a client
// that leaks subscriptions loses only its own.
func (b *Broker) makeRoom(newcomer Terms) error {
	candidates := slices.DeleteFunc(slices.Clone(b.subscriptions), func(s *Subscription) bool { return s.terms.Expiry.IsZero() })
	if len(candidates) < MaxSubscriptions {
		return nil
	}
	candidates = largestGroup(candidates, newcomer, func(t Terms) string { return t.Owner })
	candidates = largestGroup(candidates, newcomer, func(t Terms) string { return t.Host })

	abandoned := slices.DeleteFunc(slices.Clone(candidates), (*Subscription).isInUse)
	if len(abandoned) > 0 {
		s := longestIdle(abandoned)
		b.log.Debug().Str("subscriber", s.client).Msg("there are too many subscriptions, so an abandoned one has been ended")
		s.revoke()
		return nil
	}
	s := longestIdle(candidates)
	if s.terms.Owner == newcomer.Owner && s.terms.Host == newcomer.Host {
		return ErrTooMany
	}
	b.losses.Note(loss.Displaced, s.client)
	s.revoke()
	return nil
}

// largestGroup returns the subscriptions with the commonest key. The newcomer's wins a tie.
func largestGroup(subscriptions []*Subscription, newcomer Terms, keyOf func(Terms) string) []*Subscription {
	groups := map[string][]*Subscription{}
	for _, s := range subscriptions {
		key := keyOf(s.terms)
		groups[key] = append(groups[key], s)
	}
	largest := groups[keyOf(newcomer)]
	for _, group := range groups {
		if len(group) > len(largest) {
			largest = group
		}
	}
	return largest
}

func longestIdle(subscriptions []*Subscription) *Subscription {
	return slices.MinFunc(subscriptions, func(a, b *Subscription) int { return a.lastUsed.Compare(b.lastUsed) })
}

func (s *Subscription) isInUse() bool {
	if s.terms.Pushed {
		return !s.failing
	}
	return s.pulling || s.wasPulled && time.Since(s.lastUsed) < abandonedAfter
}
