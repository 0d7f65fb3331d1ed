package engine

import (
	"context"
	"errors"
	"time"
)

// maxSilentCases is how many cases in a row may get no answer before the device is taken for dead.
const maxSilentCases = 2

// A Result says how a case ended. The case has passed if it has neither failed nor been skipped.
type Result struct {
	Failed, Skipped bool
	// Reason says why the case failed or was skipped.
	Reason string
	// Request and Reply are what a failed case sent and received last.
	Request, Reply string
	Duration       time.Duration
}

// Run runs cases and reports each result, in their order. The error says why the run could not finish.
func (d *Device) Run(ctx context.Context, cases []Case, report func(Case, Result)) error {
	ctx, cancel := context.WithCancel(ctx)
	started := map[int]*T{}
	defer func() {
		cancel()
		for _, t := range started {
			<-t.done
		}
	}()
	start := func(i int) {
		if started[i] == nil {
			started[i] = d.start(ctx, cases[i])
		}
	}
	for i, c := range cases {
		if c.Background {
			start(i)
		}
	}

	silent := 0
	for i, c := range cases {
		start(i)
		if c.Parallel && i+1 < len(cases) && cases[i+1].Parallel {
			start(i + 1)
		}
		t := started[i]
		<-t.done
		if ctx.Err() != nil {
			return errors.New("the run was interrupted")
		}
		report(c, t.result)
		switch {
		case t.unanswered:
			silent++
		case !t.result.Skipped:
			silent = 0
		}
		if silent == maxSilentCases {
			return errors.New("the device has stopped answering")
		}
	}
	return nil
}
