package main

import (
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mattn/go-isatty"
	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
)

type logFlags struct {
	level, format choice
}

// A choice is a flag with a fixed set of values.
type choice struct {
	value   string
	allowed []string
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.allowed, "|") }

func (c *choice) Set(value string) error {
	c.value = strings.ToLower(value)
	if !slices.Contains(c.allowed, c.value) {
		return errors.New("choose one of " + strings.Join(c.allowed, ", "))
	}
	return nil
}

func (c *choice) register(cmd *cobra.Command, name, usage string) {
	cmd.PersistentFlags().Var(c, name, usage)
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(c.allowed, cobra.ShellCompDirectiveNoFileComp)) // The flag exists.
}

func (f *logFlags) register(root *cobra.Command) {
	f.level = choice{"info", []string{"debug", "info", "warn", "error"}}
	f.format = choice{"auto", []string{"auto", "text", "json"}}
	f.level.register(root, "log-level", "the least important messages to log")
	f.format.register(root, "log-format", "auto is text on a terminal and JSON elsewhere")
}

func (f *logFlags) logger(out io.Writer) zerolog.Logger {
	level, _ := zerolog.ParseLevel(f.level.value) // The flag has checked it.
	if terminal := isTerminal(out); f.format.value == "text" || f.format.value == "auto" && terminal {
		out = zerolog.ConsoleWriter{
			Out: out, TimeFormat: time.TimeOnly, NoColor: !terminal || os.Getenv("NO_COLOR") != "",
			// A message may quote a camera, whose text must not steer the terminal.
			FormatPrepare: func(fields map[string]any) error {
				if message, ok := fields[zerolog.MessageFieldName].(string); ok {
					fields[zerolog.MessageFieldName] = printable(message)
				}
				return nil
			},
		}
	}
	return zerolog.New(zerolog.SyncWriter(out)).Level(level).With().Timestamp().Logger()
}

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if strconv.IsPrint(r) {
			return r
		}
		return '?'
	}, text)
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && isatty.IsTerminal(file.Fd())
}
