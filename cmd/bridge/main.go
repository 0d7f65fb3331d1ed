// Command bridge presents cameras with proprietary analytics as ONVIF cameras.
// It owns the flags, the signals and the exit codes, and leaves all work to packages bridge and conformance.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the program at once.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, os.Args, os.Stdin, os.Stdout, os.Stderr))
}
