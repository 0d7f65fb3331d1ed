// Package panics keeps a panic in one camera or connection from ending the others.
//
// It keeps no state. Its functions are deferred on the goroutine that they protect.
package panics

import (
	"fmt"
	"runtime/debug"

	"github.com/rs/zerolog"
)

// A PanicError is a recovered panic.
type PanicError struct {
	Cause string
	Stack string
}

func (e *PanicError) Error() string {
	return "internal error: " + e.Cause
}

// Recover hands a panic to report, as a *PanicError. It must be deferred.
func Recover(report func(error)) {
	if cause := recover(); cause != nil {
		report(&PanicError{Cause: fmt.Sprint(cause), Stack: string(debug.Stack())})
	}
}

// Contain logs a panic in what serves one client, and calls drop to end that. It must be deferred.
func Contain(log zerolog.Logger, drop func()) {
	if cause := recover(); cause != nil {
		log.Error().Str("error", fmt.Sprint(cause)).Bytes("stack", debug.Stack()).Msg("internal error; dropping the client")
		drop()
	}
}
