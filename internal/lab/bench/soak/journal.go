package soak

import (
	"fmt"
	"io"
	"maps"
	"sync"
	"time"
)

// printedFaults keeps a bridge that has died from filling the terminal.
const printedFaults = 100

// A journal counts what has been done to the bridge, and what has gone wrong.
type journal struct {
	out io.Writer

	mutex   sync.Mutex
	actions map[string]int
	faults  int
}

func (j *journal) count(action string) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if j.actions == nil {
		j.actions = map[string]int{}
	}
	j.actions[action]++
}

// fault gives the time, by which to find it in the bridge's log.
func (j *journal) fault(c *camera, format string, arguments ...any) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	j.faults++
	if j.faults <= printedFaults {
		fmt.Fprintf(j.out, "%s fault: %s: %s\n", time.Now().Format(time.TimeOnly), c.name, fmt.Sprintf(format, arguments...))
	}
}

func (j *journal) read() (actions map[string]int, faults int) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	return maps.Clone(j.actions), j.faults
}
