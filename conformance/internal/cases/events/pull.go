package events

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const pullMessages = "tev:PullMessages"

func pullArguments(timeout string, limit int) string {
	return dom.Value("Timeout", timeout) + dom.Value("MessageLimit", strconv.Itoa(limit))
}

// Pull returns the messages of one PullMessages.
func (s *Subscription) Pull(timeout time.Duration, limit int) []Notification {
	return s.readBatch(s.call(pullMessages, pullArguments(xsDuration(timeout), limit)), limit)
}

func (s *Subscription) readBatch(response *dom.Node, limit int) []Notification {
	s.readLifetime(response, 0)
	batch := NotificationsIn(s.t, response)
	s.t.Require(len(batch) <= limit, "%d messages come where the limit is %d", len(batch), limit)
	return batch
}

// pullUntil lets the device wait a minute, as the official cases do, and gives up at a deadline.
func (s *Subscription) pullUntil(deadline time.Time) []Notification {
	ctx, cancel := context.WithDeadline(s.t.Ctx, deadline)
	defer cancel()
	reply, err := s.t.SOAP.Post(ctx, s.at, pullMessages, pullArguments(xsDuration(time.Minute), s.limit))
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return nil
	}
	s.t.RequireNoError(pullMessages, err)
	return s.readBatch(s.t.RequireResponse(pullMessages, s.t.ParseAnswer(pullMessages, reply)), s.limit)
}

// readBatchOrLimits takes the answer to a pull. If that names the device's limits, it pulls within them.
func (s *Subscription) readBatchOrLimits(answer soap.Message, limit int) []Notification {
	limits := answer.Body.Find("Detail/PullMessagesFaultResponse")
	if limits == nil {
		return s.readBatch(s.t.RequireResponse(pullMessages, answer), limit)
	}
	s.t.RequirePresent(limits, "MaxTimeout", "MaxMessageLimit")
	limit = min(limit, int(limits.Number("MaxMessageLimit")))
	return s.readBatch(s.call(pullMessages, pullArguments(limits.Text("MaxTimeout"), limit)), limit)
}

// pullAcrossSynchronization sets a synchronisation point while a pull is under way. It returns all that comes until a property does.
func (s *Subscription) pullAcrossSynchronization() []Notification {
	const timeout, headStart = 20 * time.Second, time.Second / 5
	s.limit = 2
	ctx, cancel := context.WithTimeout(s.t.Ctx, timeout+engine.AnswerTimeout)
	var (
		reply   soap.Reply
		err     error
		pulling sync.WaitGroup
	)
	defer pulling.Wait()
	defer cancel()
	second := s.t.Client
	pulling.Go(func() { reply, err = second.Post(ctx, s.at, pullMessages, pullArguments(xsDuration(timeout), s.limit)) })
	s.t.Sleep(headStart)
	s.synchronize()
	pulling.Wait()

	s.t.SOAP.Last = second.Last
	s.t.RequireNoError(pullMessages, err)
	batch := s.readBatchOrLimits(s.t.ParseAnswer(pullMessages, reply), s.limit)
	s.t.Require(len(batch) > 0, "the pull gives no message")
	isProperty := func(n Notification) bool { return n.Operation != "" }
	if slices.ContainsFunc(batch, isProperty) {
		return batch
	}
	return append(batch, s.Await("a property", isProperty)...)
}
