// Package child runs what the benchmark measures in a process of its own, and
// reads what that process uses. A Process belongs to one goroutine. In the
// child, one goroutine plays the role and another answers the parent.
package child

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge"
)

// A Process plays a role. It and its parent exchange lines of JSON, and it ends when its input does.
type Process struct {
	bridge.Addresses
	cmd     *exec.Cmd
	input   io.WriteCloser
	answers *json.Decoder
}

// Start runs this program again with -role, and waits until the role is ready.
func Start(role string, task ...string) (*Process, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	p := &Process{cmd: exec.Command(self, "-role", role)} //nolint:gosec // It starts itself.
	p.cmd.Stderr = os.Stderr
	p.input, err = p.cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, err := p.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	p.answers = json.NewDecoder(output)
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	if err := cmp.Or(json.NewEncoder(p.input).Encode(task), p.answers.Decode(&p.Addresses)); err != nil {
		p.Stop()
		return nil, fmt.Errorf("the %s did not start: %w", role, err)
	}
	return p, nil
}

// Stop waits for the process to end.
func (p *Process) Stop() {
	p.input.Close()
	_ = p.cmd.Wait() // It has said on standard error what went wrong.
}

// Profile writes PREFIX.cpu from now until Stop, and then PREFIX.heap. With no prefix it does nothing.
func (p *Process) Profile(prefix string) error {
	if prefix == "" {
		return nil
	}
	return json.NewEncoder(p.input).Encode(request{Profile: prefix})
}

// Usage is what a process has used so far.
type Usage struct {
	CPU time.Duration
	// Resident is its memory now and Peak the most so far, in megabytes.
	Resident, Peak float64
}

// Usage reads /proc, and does not disturb the process.
func (p *Process) Usage() (Usage, error) {
	const ticksPerSecond, userTime = 100, 11
	stat, errStat := os.ReadFile(p.path("stat"))
	status, errStatus := os.ReadFile(p.path("status"))
	if err := cmp.Or(errStat, errStatus); err != nil {
		return Usage{}, err
	}
	_, afterName, _ := strings.Cut(string(stat), ") ")
	fields := strings.Fields(afterName)
	user, errUser := strconv.Atoi(fields[userTime])
	system, errSystem := strconv.Atoi(fields[userTime+1])
	resident, errResident := megabytes(string(status), "VmRSS:")
	peak, errPeak := megabytes(string(status), "VmHWM:")
	return Usage{time.Duration(user+system) * time.Second / ticksPerSecond, resident, peak}, cmp.Or(errUser, errSystem, errResident, errPeak)
}

func megabytes(status, key string) (float64, error) {
	_, after, found := strings.Cut(status, key)
	if !found {
		return 0, errors.New("the measured process has ended")
	}
	kibibytes, err := strconv.Atoi(strings.Fields(after)[0])
	return float64(kibibytes) * 1024 / 1e6, err
}

// A Footprint is what a process holds.
type Footprint struct {
	// Heap is what is left after collecting garbage, in megabytes.
	Heap              float64
	Goroutines, Files int
}

// Footprint has the process collect its garbage, and write PREFIX.heap and PREFIX.goroutines.
func (p *Process) Footprint(prefix string) (Footprint, error) {
	var f Footprint
	if err := cmp.Or(json.NewEncoder(p.input).Encode(request{Footprint: prefix}), p.answers.Decode(&f)); err != nil {
		return f, fmt.Errorf("the measured process does not answer: %w", err)
	}
	files, err := os.ReadDir(p.path("fd"))
	f.Files = len(files)
	return f, err
}

func (p *Process) path(name string) string {
	return fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, name)
}
