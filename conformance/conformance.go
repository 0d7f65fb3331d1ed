// Package conformance tests any ONVIF device from the outside. Its cases follow
// ONVIF's public device test specifications and carry their ids; those named
// STREAM and SCHEMA are its own. It is not ONVIF's test tool, and passing it certifies nothing.
//
// This package owns the order of the cases, and the table of the steps that they leave out. Run starts a goroutine for
// each case and returns when all have ended. It calls Progress on the caller's goroutine.
package conformance

import (
	"context"
	"crypto/tls"
	"errors"
	"regexp"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// Options say what to test.
type Options struct {
	// URL is the device service's. Without a path, the standard one is meant.
	URL string
	// User should be an administrator.
	User, Password string
	// TLS, if set, says which certificates to accept.
	TLS *tls.Config

	// Select, if set, keeps the cases whose id it matches.
	Select *regexp.Regexp
	// Schemas is a folder that holds ONVIF's schemas and those that they import.
	Schemas string
	// Disruptive allows the cases that move the camera, change its imaging and switch its relays, and those that set
	// its clock, reboot it and reset it.
	Disruptive bool
	// Multicast allows discovery by multicast. Without it, everything is sent to the device's address.
	Multicast bool

	// Progress, if set, is given each result as it comes.
	Progress func(Result)
}

// An Outcome is how a case ended.
type Outcome string

// The outcomes.
const (
	Passed  Outcome = "PASS"
	Failed  Outcome = "FAIL"
	Skipped Outcome = "SKIP"
)

// A Result is that of one case. Its texts hold no password, and no control character but newline.
type Result struct {
	ID, Title string
	Outcome   Outcome
	// Reason says why the case failed or was skipped.
	Reason string
	// Request and Reply are what a failed case sent and received last.
	Request, Reply string
	Duration       time.Duration
	// Partial names the official steps that the case leaves out on this device. It is empty
	// for a case that takes them all, and for one that is skipped.
	Partial string
}

// Run runs the cases. A failed case is a result; the error says why the run
// could not start or finish, and comes with the results until then.
func Run(ctx context.Context, options Options) ([]Result, error) {
	cases := slices.DeleteFunc(allCases(), func(c engine.Case) bool { return options.Select != nil && !options.Select.MatchString(c.ID) })
	if len(cases) == 0 {
		return nil, errors.New("no case has an id that matches")
	}
	d, err := engine.Connect(ctx, engine.Config{
		URL: options.URL, User: options.User, Password: options.Password, TLS: options.TLS,
		Schemas: options.Schemas, Disruptive: options.Disruptive, Multicast: options.Multicast,
	})
	if err != nil {
		return nil, err
	}
	var results []Result
	err = d.Run(ctx, cases, func(c engine.Case, r engine.Result) {
		converted := newResult(d, c, r)
		results = append(results, converted)
		if options.Progress != nil {
			options.Progress(converted)
		}
	})
	return results, err
}

func newResult(d *engine.Device, c engine.Case, r engine.Result) Result {
	converted := Result{ID: c.ID, Title: c.Title, Outcome: Passed, Reason: r.Reason, Request: r.Request, Reply: r.Reply, Duration: r.Duration}
	if r.Skipped {
		converted.Outcome = Skipped
		return converted
	}
	if r.Failed {
		converted.Outcome = Failed
	}
	converted.Partial = omitted(d, c.ID)
	return converted
}
