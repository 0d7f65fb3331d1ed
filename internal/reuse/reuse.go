// Package reuse lets per-frame structures keep their memory from frame to frame.
//
// The memory stays with the caller, whose goroutine alone touches it.
package reuse

// Next lengthens a slice by one and returns the new element. Unlike append it
// leaves in place what an earlier use put there, so that the caller can keep
// the element's own slices.
func Next[T any](s *[]T) *T {
	n := len(*s)
	if n < cap(*s) {
		*s = (*s)[:n+1]
	} else {
		var zero T
		*s = append(*s, zero)
	}
	return &(*s)[n]
}
