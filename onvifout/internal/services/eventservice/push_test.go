package eventservice

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/listen/listentest"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// A recorder is a consumer in memory, with one subscription that is pushed to it.
type recorder struct {
	producer     *camera.Producer
	subscription *events.Subscription
	log          testkit.Buffer
	// refusing refuses connections, and unplugged leaves them unanswered.
	refusing, unplugged atomic.Bool
	connections         atomic.Int32

	mutex sync.Mutex
	// notified has the events of each Notify, with commas between them.
	notified []string
}

// newRecorder subscribes for 10 minutes. Answer is called for each Notify.
func newRecorder(t *testing.T, answer func(w http.ResponseWriter, r *http.Request, event string)) *recorder {
	t.Helper()
	rec := &recorder{}
	rec.producer = camera.NewProducer(zerolog.New(&rec.log))
	listener := listentest.NewListener()
	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		event := strings.Join(testkit.Values(testkit.Events(testkit.Must(io.ReadAll(r.Body))), "Crossed", "ObjectId"), ",")
		rec.mutex.Lock()
		rec.notified = append(rec.notified, event)
		rec.mutex.Unlock()
		answer(w, r, event)
	})}
	go func() { _ = server.Serve(listener) }() // It ends only when closed.
	dial := func(ctx context.Context, _ string) (net.Conn, error) {
		if rec.unplugged.Load() {
			sleep(ctx, notifyTimeout)
			return nil, os.ErrDeadlineExceeded
		}
		if rec.refusing.Load() {
			return nil, errors.New("connection refused")
		}
		rec.connections.Add(1)
		return listener.Dial(), nil
	}

	rec.subscription = testkit.Must(rec.producer.Broker.Subscribe(events.Terms{Host: "nvr", Pushed: true, Expiry: time.Now().Add(10 * time.Minute)}))
	delivery := &pusher{subscription: rec.subscription, consumer: newConsumer("http://nvr/events", dial, soap.V12, soap.Field{}), losses: rec.producer.Losses}
	rec.producer.StartPush(delivery.run)
	t.Cleanup(func() { server.Close() })
	t.Cleanup(rec.producer.Close)
	return rec
}

func accept(http.ResponseWriter, *http.Request, string) {}

func hangUp(w http.ResponseWriter) {
	conn, _, err := http.NewResponseController(w).Hijack()
	testkit.Check(err)
	conn.Close()
}

// publish sends a crossing for each id, and lets some time pass.
func (rec *recorder) publish(wait time.Duration, ids ...string) {
	crossed := &metadata.Topic{Name: "tns1:RuleEngine/LineDetector/Crossed", Namespace: metadata.StandardTopics}
	for _, id := range ids {
		rec.producer.Broker.Publish([]metadata.Event{{Topic: crossed, Time: time.Now(), Data: []metadata.Item{{Name: "ObjectId", Value: id}}}})
	}
	time.Sleep(wait)
	synctest.Wait()
}

func (rec *recorder) expect(t *testing.T, notified string, connections int32, lost uint64) {
	t.Helper()
	rec.mutex.Lock()
	defer rec.mutex.Unlock()
	testkit.Equal(t, "notified", strings.Join(rec.notified, " "), notified)
	testkit.Equal(t, "connections", rec.connections.Load(), connections)
	testkit.Equal(t, "lost", rec.producer.Losses.Total(loss.Undelivered), lost)
}

func TestEventsArePushedOneToANotifyOverOneConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		rec := newRecorder(t, func(w http.ResponseWriter, _ *http.Request, _ string) { fmt.Fprint(w, "an answer with a body") })
		rec.publish(59*time.Second, "1", "2", "3")
		rec.publish(61*time.Second, "4")
		rec.expect(t, "1 2 3 4", 1, 0)
		// A connection that is idle for a minute is closed.
		rec.publish(0, "5")
		rec.expect(t, "1 2 3 4 5", 2, 0)
	})
}

func TestUnreachableConsumerGetsItsEventsOnceAndInOrderWhenItReturns(t *testing.T) {
	for _, isUnplugged := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			rec := newRecorder(t, accept)
			rec.refusing.Store(true)
			rec.unplugged.Store(isUnplugged)
			rec.publish(2*time.Minute, "1", "2")
			rec.publish(2*time.Minute, "3")
			rec.expect(t, "", 0, 0)
			rec.log.Await(t, string(loss.Unreachable))

			rec.refusing.Store(false)
			rec.unplugged.Store(false)
			wait := 5 * time.Second
			if isUnplugged {
				wait += notifyTimeout // An attempt may have just begun.
			}
			rec.publish(wait, "4")
			rec.expect(t, "1 2 3 4", 1, 0)
		})
	}
}

func TestConsumerThatClosesEachConnection(t *testing.T) {
	for name, answer := range map[string]func(http.ResponseWriter, *http.Request, string){
		"and says so": func(w http.ResponseWriter, _ *http.Request, _ string) { w.Header().Set("Connection", "close") },
		"without saying so": func(w http.ResponseWriter, _ *http.Request, _ string) {
			w.WriteHeader(http.StatusNoContent)
			testkit.Check(http.NewResponseController(w).Flush())
			time.Sleep(time.Millisecond) // By now the next Notify is on its way.
			hangUp(w)
		},
		"without an answer": func(w http.ResponseWriter, _ *http.Request, _ string) { hangUp(w) },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				rec := newRecorder(t, answer)
				rec.publish(time.Second, "1", "2", "3")
				rec.expect(t, "1 2 3", 3, 0)
			})
		})
	}
}

// The bridge cannot tell this from a consumer that closed the idle connection before it read the event.
func TestHangUpOnAUsedConnectionRepeatsThatEventOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		rec := newRecorder(t, func(w http.ResponseWriter, _ *http.Request, event string) {
			if event == "2" {
				hangUp(w)
			}
		})
		rec.publish(time.Second, "1", "2", "3")
		rec.expect(t, "1 2 2 3", 3, 0)
	})
}

func TestConsumerThatNeverAnswersLosesEachEventAfterTenSeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		rec := newRecorder(t, func(_ http.ResponseWriter, r *http.Request, event string) {
			if event != "1" && event != "4" {
				<-r.Context().Done()
			}
		})
		rec.publish(10*time.Second, "1", "2", "3", "4")
		rec.expect(t, "1 2", 1, 0)
		rec.publish(10 * time.Second)
		rec.expect(t, "1 2 3", 2, 1)
		rec.publish(time.Second)
		rec.expect(t, "1 2 3 4", 3, 2)
		rec.log.Await(t, string(loss.Undelivered))
	})
}

func TestErrorStatusCostsOnlyThatEvent(t *testing.T) {
	for _, status := range []int{http.StatusTemporaryRedirect, http.StatusBadRequest, http.StatusInternalServerError} {
		synctest.Test(t, func(t *testing.T) {
			rec := newRecorder(t, func(w http.ResponseWriter, _ *http.Request, event string) {
				if event == "2" {
					w.Header().Set("Location", "/elsewhere")
					w.WriteHeader(status)
				}
			})
			rec.publish(time.Second, "1", "2", "3")
			rec.expect(t, "1 2 3", 1, 1)
			last, _ := rec.producer.Losses.Last()
			testkit.Equal(t, "shown", last, fmt.Sprint("an event was not delivered: nvr, tns1:RuleEngine/LineDetector/Crossed: the consumer answered ", status))
		})
	}
}

func TestEventsThatWaitAreLostWithTheirSubscription(t *testing.T) {
	for name, c := range map[string]struct {
		end  func(*recorder)
		lost uint64
	}{
		"it expires":              {func(*recorder) { time.Sleep(10 * time.Minute) }, 3},
		"its client unsubscribes": {func(rec *recorder) { rec.subscription.Cancel() }, 0},
		"it gives way": {func(rec *recorder) {
			for range events.MaxSubscriptions {
				testkit.Must(rec.producer.Broker.Subscribe(events.Terms{Host: "nvr", Pushed: true, Expiry: time.Now().Add(time.Hour)}))
			}
		}, 3},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				rec := newRecorder(t, accept)
				rec.refusing.Store(true)
				rec.publish(time.Minute, "1", "2", "3")
				c.end(rec)
				synctest.Wait()
				rec.expect(t, "", 0, c.lost)
				testkit.Fails(t, rec.subscription.Context().Err(), "canceled")
			})
		})
	}
}

func TestExpiryLosesNothingThatWasDelivered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		rec := newRecorder(t, accept)
		rec.publish(11*time.Minute, "1")
		rec.expect(t, "1", 1, 0)
		testkit.Equal(t, "subscribers", rec.producer.Broker.Subscribers(), 0)
	})
}
