package forward

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

var (
	counter = &metadata.Topic{Name: "tns1:Counter", Property: true}
	crossed = &metadata.Topic{Name: "tns1:Crossed"}
)

// A fakeBroker is an MQTT broker in memory, with the Forwarder that sends to it.
type fakeBroker struct {
	forwarder *Forwarder
	source    *events.Broker
	losses    *loss.Account
	log       testkit.Buffer

	mutex   sync.Mutex
	refusal error
	dials   []time.Time
	hangUp  context.CancelCauseFunc
	// taken has each message as SOURCE=VALUE. The broker hangs up on those whose source is "banned".
	taken []string
	// abrupt says that a hang-up overtakes the acknowledgements of earlier messages.
	abrupt bool
}

func newFakeBroker(t *testing.T, refusal error) *fakeBroker {
	t.Helper()
	b := &fakeBroker{refusal: refusal}
	log := zerolog.New(&b.log)
	b.losses = loss.NewAccount(log)
	b.source = events.NewBroker(b.losses, log)
	b.forwarder = start(b.dial, b.source, nil, virtual.EventBroker{Broker: mqtt.Broker{URL: "mqtt://b"}, TopicPrefix: "p"}, b.losses, log)
	t.Cleanup(b.forwarder.Stop)
	synctest.Wait()
	return b
}

func (b *fakeBroker) dial(ctx context.Context) (connection, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.dials = append(b.dials, time.Now())
	if b.refusal != nil {
		return nil, b.refusal
	}
	alive, hangUp := context.WithCancelCause(ctx)
	b.hangUp = hangUp
	return fakeConnection{b, alive}, nil
}

// refuse ends the connection and refuses others. With nil, it accepts them again.
func (b *fakeBroker) refuse(refusal error) {
	b.mutex.Lock()
	b.refusal = refusal
	if refusal != nil {
		b.hangUp(io.EOF)
	}
	b.mutex.Unlock()
	synctest.Wait()
}

func (b *fakeBroker) publish(topic *metadata.Topic, source string, value int) {
	b.source.Publish([]metadata.Event{{
		Topic: topic, Source: []metadata.Item{{Name: "Rule", Value: source}}, Data: []metadata.Item{{Name: "Value", Value: strconv.Itoa(value)}},
	}})
}

// takenAfter lets time pass, and returns the messages and the times of the dials so far.
func (b *fakeBroker) takenAfter(wait time.Duration) ([]string, []time.Time) {
	time.Sleep(wait)
	synctest.Wait()
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.taken, b.dials
}

type fakeConnection struct {
	*fakeBroker
	alive context.Context //nolint:containedctx // It is the connection's lifetime.
}

func (c fakeConnection) Alive() context.Context { return c.alive }
func (c fakeConnection) Close()                 {}

func (c fakeConnection) Publish(messages []mqtt.Message) (int, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for i, m := range messages {
		var content struct{ Source, Data map[string]string }
		testkit.Check(json.Unmarshal(m.Payload, &content))
		if content.Source["Rule"] == "banned" {
			c.hangUp(io.EOF)
			if c.abrupt {
				return 0, io.EOF
			}
			return i, io.EOF
		}
		c.taken = append(c.taken, content.Source["Rule"]+"="+content.Data["Value"])
	}
	return len(messages), nil
}

func TestBrokerThatKeepsRefusingIsRetriedAndLoggedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newFakeBroker(t, errors.New("not Authorized"))
		b.publish(crossed, "gate", 1)
		b.publish(crossed, "gate", 2)
		_, dials := b.takenAfter(time.Hour)
		var pauses []string
		for i, at := range dials[1:] {
			pauses = append(pauses, at.Sub(dials[i]).String())
		}
		testkit.Equal(t, "pauses", slices.Compact(pauses), []string{"250ms", "500ms", "1s", "2s", "4s", "5s"})
		testkit.Equal(t, "trouble", b.forwarder.Trouble(), "not Authorized")
		testkit.Equal(t, "warnings", strings.Count(b.log.String(), "event broker lost"), 1)

		b.refuse(nil)
		taken, _ := b.takenAfter(5 * time.Second)
		testkit.Equal(t, "taken", taken, []string{"gate=1", "gate=2"})
		testkit.Equal(t, "trouble at the end", b.forwarder.Trouble(), "")
		testkit.Equal(t, "lost", b.losses.Total(loss.Undelivered), 0)
	})
}

func TestEventsWaitForTheBrokerUpToTheBoundOfTheQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const total, bound = 5000, 4096
		b := newFakeBroker(t, nil)
		b.publish(counter, "early", 7)
		synctest.Wait()
		b.refuse(errors.New("connection refused"))
		for n := range total {
			b.publish(counter, "busy", n)
		}
		testkit.Equal(t, "lost", b.losses.Total(loss.SlowSubscriber), total-bound)
		b.refuse(nil)

		taken, _ := b.takenAfter(5 * time.Second)
		testkit.Equal(t, "the last", taken[len(taken)-2:], []string{"early=7", "busy=4999"})
		// The states that are repeated may take the places of the two oldest.
		var newest []string
		for n := total - bound + 2; n < total; n++ {
			newest = append(newest, "busy="+strconv.Itoa(n))
		}
		testkit.Equal(t, "the newest came in order", strings.Contains(strings.Join(taken, " "), strings.Join(newest, " ")), true)
	})
}

func TestBrokerThatRestartsIsToldTheStatesAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newFakeBroker(t, nil)
		b.publish(counter, "door", 1)
		b.publish(crossed, "gate", 2)
		synctest.Wait()
		b.refuse(io.EOF)
		b.refuse(nil)
		taken, _ := b.takenAfter(time.Second)
		testkit.Equal(t, "taken", taken, []string{"door=1", "gate=2", "door=1"})
	})
}

func TestMessageThatTheBrokerHangsUpOnCostsOnlyItself(t *testing.T) {
	for _, topic := range []*metadata.Topic{crossed, counter} {
		synctest.Test(t, func(t *testing.T) {
			b := newFakeBroker(t, nil)
			b.publish(crossed, "gate", 1)
			b.publish(topic, "banned", 2)
			b.publish(crossed, "gate", 3)
			time.Sleep(10 * time.Minute)
			b.publish(crossed, "gate", 4)

			taken, dials := b.takenAfter(0)
			testkit.Equal(t, topic.Name, taken, []string{"gate=1", "gate=3", "gate=4"})
			testkit.Equal(t, "connections", len(dials), 6)
			testkit.Equal(t, "lost", b.losses.Total(loss.Undelivered), 1)
			last, _ := b.losses.Last()
			testkit.Equal(t, "shown", last, "an event was not delivered: mqtt://b hangs up on p/onvif-ej/"+topic.Name[len("tns1:"):]+"/&banned")
		})
	}
}

func TestHangUpIsNotBlamedOnAnEarlierMessage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newFakeBroker(t, io.EOF)
		b.mutex.Lock()
		b.abrupt = true
		b.mutex.Unlock()
		b.publish(crossed, "gate", 1)
		b.publish(crossed, "banned", 2)
		b.publish(crossed, "gate", 3)
		b.refuse(nil)
		taken, _ := b.takenAfter(time.Minute)
		testkit.Equal(t, "taken", taken, []string{"gate=1", "gate=1", "gate=3"})
		testkit.Equal(t, "lost", b.losses.Total(loss.Undelivered), 1)
	})
}
