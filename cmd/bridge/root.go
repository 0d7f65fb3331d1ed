package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/onvif-bridge/onvif-bridge/bridge"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

// A failure is an error of the work, where all others are errors of usage.
type failure struct {
	error
}

// action makes a command's errors failures.
func action(run func(cmd *cobra.Command, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if err := run(cmd, args); err != nil {
			return failure{err}
		}
		return nil
	}
}

// execute runs a command line and returns its exit code.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRoot(strings.TrimSuffix(filepath.Base(args[0]), ".exe"))
	root.SetArgs(args[1:])
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, err)
	if _, failed := errors.AsType[failure](err); failed {
		return exitFailure
	}
	fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitUsage
}

func newRoot(name string) *cobra.Command {
	logs := &logFlags{}
	root := &cobra.Command{
		Use:           name,
		Short:         "Present cameras with proprietary analytics as ONVIF cameras",
		Example:       "  NAME demo\n  NAME run -c bridge.yml",
		Version:       bridge.Version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	logs.register(root)
	root.AddCommand(
		newDemo(logs), newRun(logs), newCheck(), newProbe(), newRecord(logs), newConvert(logs), newSimulate(), newConform(), newHealth(),
	)

	// Packages install the program under another name, since iproute2 has a bridge too.
	for _, cmd := range append(root.Commands(), root) {
		cmd.Example = strings.ReplaceAll(cmd.Example, "  NAME ", "  "+name+" ")
	}
	return root
}

func configFlag(cmd *cobra.Command, path *string, fallback string) {
	cmd.Flags().StringVarP(path, "config", "c", fallback, "the configuration `file`")
	_ = cmd.MarkFlagFilename("config", "yml", "yaml") // The flag exists.
}
