package events

import (
	"context"
	"errors"
	"math/rand/v2"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

func newBroker() *Broker {
	return NewBroker(loss.NewAccount(zerolog.Nop()), zerolog.Nop())
}

func inAMinute() Terms {
	return Terms{Expiry: time.Now().Add(time.Minute)}
}

func pullFor(s *Subscription, timeout time.Duration) ([]*metadata.Event, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	return s.Pull(ctx, 2*maxQueued)
}

// ONVIF Device Manager renews for 60 s and then pulls for 60 s.
func TestNoExpiryDuringAPull(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBroker()
		s := testkit.Must(b.Subscribe(inAMinute()))
		go func() {
			time.Sleep(time.Second)
			if _, err := pullFor(s, time.Second); !errors.Is(err, ErrBusy) {
				t.Errorf("a second pull: %v", err)
			}
		}()
		if events, err := pullFor(s, 5*time.Minute); err != nil || len(events) > 0 || b.Find(s.ID) == nil {
			t.Fatal(events, err)
		}
		time.Sleep(2 * time.Second)
		testkit.Equal(t, "left once idle", b.Subscribers(), 0)
	})
}

func TestChangedOnly(t *testing.T) {
	b, terms := newBroker(), inAMinute()
	defer b.Close()
	b.Publish(count("a", 1))
	terms.ChangedOnly = true
	s := testkit.Must(b.Subscribe(terms))
	b.Publish(count("a", 2))
	events := testkit.Must(pullFor(s, time.Minute))
	testkit.Equal(t, "events", []string{strconv.Itoa(len(events)), events[0].Data[0].Value}, []string{"1", "2"})
}

func subscribeAs(b *Broker, owner, host string, pushed bool) (*Subscription, error) {
	time.Sleep(time.Millisecond)
	return b.Subscribe(Terms{Owner: owner, Host: host, Pushed: pushed, Expiry: time.Now().Add(time.Hour)})
}

func TestAbandonedSubscriptionsCostNoOtherItsPlace(t *testing.T) {
	for name, leaker := range map[string]func(i int) (owner, host string){
		"another user":            func(int) (string, string) { return "viewer", "a" },
		"from many addresses":     func(i int) (string, string) { return "viewer", strconv.Itoa(i) },
		"the same user elsewhere": func(int) (string, string) { return "admin", "b" },
		"the same client":         func(int) (string, string) { return "admin", "a" },
	} {
		synctest.Test(t, func(t *testing.T) {
			b := newBroker()
			defer b.Close()
			push := testkit.Must(subscribeAs(b, "admin", "a", true))
			pull := testkit.Must(subscribeAs(b, "admin", "a", false))
			testkit.Must(pullFor(pull, time.Second))
			var leaked []*Subscription
			for i := range 3 * MaxSubscriptions {
				owner, host := leaker(i)
				leaked = append(leaked, testkit.Must(subscribeAs(b, owner, host, false)))
			}
			if b.Find(push.ID) == nil || b.Find(pull.ID) == nil || b.Find(leaked[len(leaked)-1].ID) == nil {
				t.Errorf("%s: the wrong one gave way", name)
			}
			testkit.Equal(t, "subscribers", b.Subscribers(), MaxSubscriptions)
			testkit.Equal(t, "losses", b.losses.Total(loss.Displaced), 0)
		})
	}
}

func TestSubscriptionsInUseGiveWayOnlyToAClientWithFewer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBroker()
		defer b.Close()
		var all []*Subscription
		for range MaxSubscriptions {
			all = append(all, testkit.Must(subscribeAs(b, "viewer", "a", true)))
		}
		_, err := subscribeAs(b, "viewer", "a", true)
		testkit.Fails(t, err, ErrTooMany.Error())

		all[7].SetFailing(true)
		testkit.Must(subscribeAs(b, "viewer", "a", true))
		all[0].Renew(time.Now().Add(time.Hour))
		testkit.Must(subscribeAs(b, "admin", "a", true))
		testkit.Equal(t, "ended", []bool{b.Find(all[0].ID) == nil, b.Find(all[1].ID) == nil, b.Find(all[7].ID) == nil}, []bool{false, true, true})
		testkit.Equal(t, "losses", b.losses.Total(loss.Displaced), 1)
	})
}

// A mirror is what a client believes of the properties. It fails on an event that is out of turn.
type mirror map[string]string

func (m mirror) apply(t *testing.T, events []*metadata.Event) {
	t.Helper()
	for _, e := range events {
		_, known := m[e.Identity()]
		if !known && e.Operation != metadata.Initialized {
			t.Fatalf("%s of a property that is not Initialized", e.Operation)
		}
		m[e.Identity()] = e.Data[0].Value
		if e.Operation == metadata.Deleted {
			delete(m, e.Identity())
		}
	}
}

func TestOverflowLosesNoStartNoEndAndNoLastValue(t *testing.T) {
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 0))
		b := newBroker()
		s := testkit.Must(b.Subscribe(inAMinute()))
		truth, client := mirror{}, mirror{}
		for i := range 6 * maxQueued {
			// The names drift, so that early properties are never heard of again.
			e := count(strconv.Itoa(i/100+random.IntN(20)), i)
			if _, exists := truth[e[0].Identity()]; !exists {
				e[0].Operation = metadata.Initialized
			} else if random.IntN(3) == 0 {
				e[0].Operation = metadata.Deleted
			}
			truth.apply(t, []*metadata.Event{&e[0]})
			b.Publish(e)
			switch random.IntN(2000) {
			case 0:
				s.Synchronize()
			case 1, 2:
				client.apply(t, s.take(1+random.IntN(200)))
			}
		}
		for events := s.take(100); len(events) > 0; events = s.take(100) {
			client.apply(t, events)
		}
		testkit.Equal(t, "properties", client, truth)
		testkit.Equal(t, "the loss is noted", b.losses.Total(loss.SlowSubscriber) > 0, true)
		b.Close()
	}
}

func TestStalledSubscriberGetsTheStatesLast(t *testing.T) {
	b := newBroker()
	defer b.Close()
	s := testkit.Must(b.Subscribe(inAMinute()))
	b.Publish(count("early", 7))
	for i := range maxQueued + 10 {
		b.Publish(count("busy", i))
	}
	describe := func() (events []string) {
		for _, e := range testkit.Must(pullFor(s, time.Minute)) {
			events = append(events, e.Source[0].Value+" "+string(e.Operation)+" "+e.Data[0].Value)
		}
		return events
	}
	testkit.Equal(t, "summary", describe(), []string{"early Changed 7", "busy Changed 9"})
	testkit.Equal(t, "backlog", len(describe()), maxQueued)
	testkit.Equal(t, "states", describe(), []string{"early Initialized 7", "busy Initialized 4105"})
}

func TestPropertiesThatCameAndWentUnseenTakeNoMemory(t *testing.T) {
	var m Missed
	for i := range 100 {
		for _, operation := range []metadata.Operation{metadata.Initialized, metadata.Changed, metadata.Deleted} {
			e := &count(strconv.Itoa(i), i)[0]
			e.Operation = operation
			m.Add(e, false)
		}
	}
	testkit.Equal(t, "events", len(m.Take()), 0)
}
