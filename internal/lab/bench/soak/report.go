package soak

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
)

// A total sums up one kind of event. Duplicates and unended are those of both subscribers.
type total struct {
	sent, pulled, pushed, duplicates, unended int64
}

func totalOf(k kind, cameras ...*camera) (t total) {
	for _, c := range cameras {
		pulled, pushed := c.pulled.account(k), c.pushed.account(k)
		t.sent += c.sent[k].Load()
		t.pulled += pulled.received
		t.pushed += pushed.received
		for _, a := range [...]account{pulled, pushed} {
			t.duplicates += a.duplicates
			if a.isOn {
				t.unended++
			}
		}
	}
	return t
}

func (t total) balances() bool {
	return t == total{sent: t.sent, pulled: t.sent, pushed: t.sent}
}

func (c *camera) balances() bool {
	for k := range kinds {
		if !totalOf(k, c).balances() {
			return false
		}
	}
	return true
}

// printProgress counts an alarm as sent when its visitor has left, so those received may be ahead.
func (s *soak) printProgress(minutes int) {
	alarms := totalOf(ownAlarms, s.cameras...)
	_, faults := s.journal.read()
	usage, _ := s.bridge.Usage() // A bridge that has died shows in the faults.
	fmt.Fprintf(s.out, "%d min: cameras' alarms %d sent, %d pulled, %d pushed, some under way; %d faults; %.0f MB resident\n",
		minutes, alarms.sent, alarms.pulled, alarms.pushed, faults, usage.Resident)
}

// report checks each camera by itself, so that one's loss and another's duplicate do not cancel out.
func (s *soak) report(first, last measurement) error {
	for k := range kinds {
		for _, c := range s.cameras {
			if t := totalOf(k, c); !t.balances() {
				s.journal.fault(c, "%s: %+v", k, t)
			}
		}
	}
	fmt.Fprintln(s.out, "\n| Events | Sent | Pulled | Pushed | Duplicates | Never ended |\n|---|---|---|---|---|---|")
	for k := range kinds {
		t := totalOf(k, s.cameras...)
		fmt.Fprintf(s.out, "| %s | %d | %d | %d | %d | %d |\n", k, t.sent, t.pulled, t.pushed, t.duplicates, t.unended)
	}
	fmt.Fprintln(s.out, "\n| The bridge | Resident | Live heap | Goroutines | Open files |\n|---|---|---|---|---|")
	for i, m := range [...]measurement{first, last} {
		fmt.Fprintf(s.out, "| at the %s | %.1f MB | %.1f MB | %d | %d |\n", [...]string{"start", "end"}[i], m.Resident, m.Heap, m.Goroutines, m.Files)
	}
	fmt.Fprintf(s.out, "\nIt used %.2f cores, and at most %.0f MB.\n", float64(last.CPU-first.CPU)/float64(last.at.Sub(first.at)), last.Peak)

	actions, faults := s.journal.read()
	s.printCounts("Actions", actions)
	warnings, errorLines, err := s.readLog()
	s.printCounts("Warnings and errors in its log", warnings)
	if err == nil && faults+errorLines > 0 {
		err = fmt.Errorf("the soak has failed, with %d faults and %d errors in the bridge's log", faults, errorLines)
	}
	return err
}

func (s *soak) printCounts(title string, counts map[string]int) {
	fmt.Fprintf(s.out, "\n%s:\n", title)
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		fmt.Fprintf(s.out, "%7d %s\n", counts[name], name)
	}
}

// readLog counts the lines above the level info by their message.
func (s *soak) readLog() (messages map[string]int, errorLines int, err error) {
	log, err := os.ReadFile(s.logPath())
	messages = map[string]int{}
	for text := range bytes.Lines(log) {
		var line struct{ Level, Message string }
		if json.Unmarshal(text, &line) != nil || line.Level == "info" { // The last line may be half written.
			continue
		}
		messages[line.Level+": "+line.Message]++
		if line.Level != "warn" {
			errorLines++
		}
	}
	return messages, errorLines, err
}
