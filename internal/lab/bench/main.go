// Command bench measures the bridge against a bare gortsplib relay, etree and
// encoding/xml. It reads /proc, so it needs Linux. docs/performance.md explains the figures.
package main

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"time"
)

type settings struct {
	duration time.Duration
	rounds   int
	profile  string
}

func main() {
	var s settings
	flag.DurationVar(&s.duration, "duration", 10*time.Second, "how long each relay is measured in a round")
	flag.IntVar(&s.rounds, "rounds", 3, "the number of rounds, of which the median counts")
	flag.StringVar(&s.profile, "profile", "", "write each relay's CPU and heap profiles to files that start with this `prefix`")
	only := flag.String("run", "", "a `regexp` that chooses among relay, frame, rules, xml and convert")
	role := flag.String("role", "", "used by the benchmark, to start the processes that it measures")
	flag.Parse()

	var err error
	if *role != "" {
		err = playRole(*role, s.profile)
	} else {
		err = measure(s, *only)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func measure(s settings, only string) error {
	chosen, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	fmt.Println("| Work | Measured | Target | |\n|---|---|---|---|")
	for _, part := range []struct {
		name string
		run  func(settings) error
	}{{"relay", measureRelaying}, {"frame", measureFrame}, {"rules", measureRules}, {"xml", measureXML}, {"convert", measureConvert}} {
		if !chosen.MatchString(part.name) {
			continue
		}
		if err := part.run(s); err != nil {
			return fmt.Errorf("%s: %w", part.name, err)
		}
	}
	return nil
}

// report prints a row of the table.
func report(work, measured, target string, met bool) {
	fmt.Printf("| %s | %s | %s | %s |\n", work, measured, target, map[bool]string{true: "met", false: "missed"}[met])
}
