package device

import (
	"context"
	"errors"
	"strings"
	"time"
)

// clockGrain is how exactly a time in whole seconds, read over a network, tells a camera's clock.
const clockGrain = 2 * time.Second

// measureClock finds how far the camera's clock is from the bridge's. Its error is that of a camera that does not answer.
func (c *client) measureClock(ctx context.Context) error {
	ctx, cancel := context.WithTimeoutCause(ctx, c.timeout, timeoutError(c.timeout))
	defer cancel()
	r := request{url: c.address.Location(), operation: newOperation("tds:GetSystemDateAndTime", ""), repeatable: true}
	response, err := c.exchange(ctx, r, method{})
	if refusal, isRefused := errors.AsType[*refusalError](err); isRefused && refusal.hasUser {
		m := c.login.current()
		if refusal.challenge.isDigest() {
			m = method{challenge: refusal.challenge}
		}
		response, err = c.exchange(ctx, r, m)
	}
	if isUnanswered(err) {
		return err
	}

	utc := find(response, "SystemDateAndTime", "UTCDateTime")
	parts := []string{
		text(utc, "Date", "Year"), text(utc, "Date", "Month"), text(utc, "Date", "Day"),
		text(utc, "Time", "Hour"), text(utc, "Time", "Minute"), text(utc, "Time", "Second"),
	}
	told, errTime := time.Parse("2006 1 2 15 4 5", strings.Join(parts, " "))
	offset := time.Until(told.Add(time.Second / 2))
	switch {
	case errTime != nil:
	case offset.Abs() < clockGrain:
		c.login.setOffset(0)
	case (offset - c.login.cameraOffset()).Abs() >= clockGrain:
		c.login.setOffset(offset)
	}
	return nil
}
