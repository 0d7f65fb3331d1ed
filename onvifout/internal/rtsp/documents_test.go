package rtsp

import (
	"context"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/loss"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

func TestEveryEventOnceAndInOrderBesideStalledClients(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const total, inDocument = 100_000, 50
		s := newStream("a", zerolog.Nop())
		defer s.config.Broker.Close()
		join(s, Metadata) // It is never started.
		stalled := testkit.Must(s.config.Broker.Subscribe(events.Terms{}))
		subscriber := testkit.Must(s.config.Broker.Subscribe(events.Terms{}))
		reader, payloads := join(s, Metadata)
		reader.start()

		pulled := 0
		for sent := 0; sent < total; {
			var d metadata.Document
			for id := range inDocument {
				sent++
				e := state(strconv.Itoa(id), metadata.Changed)
				e.Data = []metadata.Item{{Name: "Count", Value: strconv.Itoa(sent)}}
				d.Events = append(d.Events, e)
			}
			s.Publish(&d, time.Now())
			synctest.Wait()
			for _, e := range testkit.Must(subscriber.Pull(t.Context(), 1000)) {
				pulled++
				if e.Data[0].Value != strconv.Itoa(pulled) {
					t.Fatalf("pulled event %d is %s", pulled, e.Data[0].Value)
				}
			}
		}
		streamed := strings.Split(payloads.String(), `Name="Count" Value="`)[1:]
		for i, rest := range streamed {
			if !strings.HasPrefix(rest, strconv.Itoa(i+1)+`"`) {
				t.Fatalf("streamed event %d is %.10s", i+1, rest)
			}
		}
		testkit.Equal(t, "pulled and streamed", []int{pulled, len(streamed)}, []int{total, total})
		testkit.Equal(t, "lost by the stalled subscriber", s.config.Losses.Total(loss.SlowSubscriber), total-4096)
		testkit.Equal(t, "the stalled reader has lost some", s.config.Losses.Total(loss.SlowReader) > 0, true)

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		var last *metadata.Event
		for ctx.Err() == nil {
			for _, e := range testkit.Must(stalled.Pull(ctx, 1000)) {
				last = e
			}
		}
		testkit.Equal(t, "it is told last", string(last.Operation)+" "+last.Data[0].Value, "Initialized 100000")
	})
}
