// Package guard keeps a panic in one camera from ending the others.
package guard

import (
	"fmt"
	"runtime/debug"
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
