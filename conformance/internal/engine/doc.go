// Package engine runs test cases against one device. It owns what a run knows of the device (Device), and what a case
// needs to call it, to judge its answers and to put it back (T). The cases are in the packages under cases, one for
// each service.
//
// Each case runs on a goroutine of its own, and only that case uses its T. Cases run one after another, unless they are
// marked Background or Parallel. They share the Device, which does not change after Connect, apart from the cache and
// the messages kept for the schemas; a mutex guards those. Results are reported on the goroutine that calls Run.
package engine
