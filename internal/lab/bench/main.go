// Command bench measures the bridge against a bare gortsplib relay, etree and
// encoding/xml, or soaks it. It reads /proc, so it needs Linux.
// docs/performance.md explains the figures.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/child"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/soak"
)

type settings struct {
	duration time.Duration
	rounds   int
	alarms   int
	profile  string
	// folder is for the files of the process that is being measured.
	folder string
}

// profileOf returns the prefix of one row's profiles, or "" if none are wanted.
func (s settings) profileOf(name string) string {
	if s.profile == "" {
		return ""
	}
	return s.profile + name
}

// A part prints the rows of one name by itself.
type part struct {
	name string
	run  func(settings) error
}

func parts() []part {
	return []part{
		{"alarms", measureAlarms}, {"move", measureMove}, {"frame", measureFrame}, {"rules", measureRules}, {"xml", measureXML}, {"convert", measureConvert},
	}
}

func rowNames() (names []string) {
	for _, row := range streamRows() {
		names = append(names, row.name)
	}
	for _, p := range parts() {
		names = append(names, p.name)
	}
	return names
}

func main() {
	var s settings
	flag.DurationVar(&s.duration, "duration", 5*time.Second, "how long each process is measured in a round")
	flag.IntVar(&s.rounds, "rounds", 3, "the number of rounds, of which the median counts")
	flag.IntVar(&s.alarms, "alarms", 100_000, "the number of alarms in the row of that name")
	flag.StringVar(&s.profile, "profile", "", "write the CPU and heap profiles of each row's process to `PREFIX`NAME.cpu and .heap")
	only := flag.String("run", strings.Join(rowNames(), ","), "the `names` of the rows to measure")
	soakFor := flag.Duration("soak", 0, "in place of the rows, run a bridge for this long among failing cameras and clients")
	seed := flag.Uint64("seed", 1, "the seed of the soak's random actions")
	role := flag.String("role", "", "used by the benchmark, to start the processes that it measures")
	flag.Parse()

	var err error
	switch {
	case *role != "":
		err = child.Play(roleOf(*role))
	case *soakFor > 0:
		err = soak.Run(os.Stdout, *soakFor, *seed)
	default:
		err = measure(s, strings.Split(*only, ","))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func measure(s settings, chosen []string) (err error) {
	for _, name := range chosen {
		if !slices.Contains(rowNames(), name) {
			return fmt.Errorf("-run: there is no row %q; the rows are %s", name, strings.Join(rowNames(), ","))
		}
	}
	if s.rounds < 1 || s.alarms < 1 || s.duration <= 0 {
		return errors.New("-rounds, -alarms and -duration must be more than 0")
	}
	s.folder, err = os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	fmt.Println("| Row | Work | Measured | Target | |\n|---|---|---|---|---|")
	failures := measureStreams(s, slices.DeleteFunc(streamRows(), func(row streamRow) bool { return !slices.Contains(chosen, row.name) }))
	for _, p := range parts() {
		if !slices.Contains(chosen, p.name) {
			continue
		}
		if err := p.run(s); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", p.name, err))
		}
	}
	return errors.Join(failures, os.RemoveAll(s.folder))
}

// report prints a row of the table.
func report(name, work, measured, target string, met bool) {
	verdict := map[bool]string{true: "met", false: "missed"}[met]
	if target == "" {
		verdict = ""
	}
	fmt.Printf("| %s | %s | %s | %s | %s |\n", name, work, measured, target, verdict)
}

func median[T cmp.Ordered](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

func medianOf[Round any, T cmp.Ordered](rounds []Round, field func(Round) T) T {
	var values []T
	for _, round := range rounds {
		values = append(values, field(round))
	}
	return median(values)
}
