package conformance

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const pullMessages = "tev:PullMessages"

func pullArguments(timeout string, limit int) string {
	return dom.Value("Timeout", timeout) + dom.Value("MessageLimit", strconv.Itoa(limit))
}

func (s *subscription) pull(timeout time.Duration, limit int) []notification {
	return s.readBatch(s.call(pullMessages, pullArguments(xsDuration(timeout), limit)), limit)
}

func (s *subscription) readBatch(response *dom.Node, limit int) []notification {
	s.readLifetime(response, 0)
	batch := notificationsIn(s.t, response)
	s.t.require(len(batch) <= limit, "%d messages come where the limit is %d", len(batch), limit)
	return batch
}

// pullUntil lets the device wait a minute, as the official cases do, and gives up at a deadline.
func (s *subscription) pullUntil(deadline time.Time) []notification {
	ctx, cancel := context.WithDeadline(s.t.ctx, deadline)
	defer cancel()
	reply, err := s.t.soap.Post(ctx, s.at, pullMessages, pullArguments(xsDuration(time.Minute), s.limit))
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return nil
	}
	s.t.requireNoError(pullMessages, err)
	return s.readBatch(s.t.requireResponse(pullMessages, s.t.parseAnswer(pullMessages, reply)), s.limit)
}

// readBatchOrLimits takes the answer to a pull. If that names the device's limits, it pulls within them.
func (s *subscription) readBatchOrLimits(answer soap.Message, limit int) []notification {
	limits := answer.Body.Find("Detail/PullMessagesFaultResponse")
	if limits == nil {
		return s.readBatch(s.t.requireResponse(pullMessages, answer), limit)
	}
	s.t.requirePresent(limits, "MaxTimeout", "MaxMessageLimit")
	limit = min(limit, int(limits.Number("MaxMessageLimit")))
	return s.readBatch(s.call(pullMessages, pullArguments(limits.Text("MaxTimeout"), limit)), limit)
}

// pullAcrossSynchronization sets a synchronisation point while a pull is under way. It returns all that comes until a property does.
func (s *subscription) pullAcrossSynchronization() []notification {
	const timeout, headStart = 20 * time.Second, time.Second / 5
	s.limit = 2
	ctx, cancel := context.WithTimeout(s.t.ctx, timeout+answerTimeout)
	var (
		reply   soap.Reply
		err     error
		pulling sync.WaitGroup
	)
	defer pulling.Wait()
	defer cancel()
	second := s.t.client
	pulling.Go(func() { reply, err = second.Post(ctx, s.at, pullMessages, pullArguments(xsDuration(timeout), s.limit)) })
	s.t.sleep(headStart)
	s.synchronize()
	pulling.Wait()

	s.t.soap.Last = second.Last
	s.t.requireNoError(pullMessages, err)
	batch := s.readBatchOrLimits(s.t.parseAnswer(pullMessages, reply), s.limit)
	s.t.require(len(batch) > 0, "the pull gives no message")
	isProperty := func(n notification) bool { return n.operation != "" }
	if slices.ContainsFunc(batch, isProperty) {
		return batch
	}
	return append(batch, s.await("a property", isProperty)...)
}
