package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A process plays a role. It is sent its task and answers with URLs, each as
// a line of JSON, and ends when its input does.
type process struct {
	cmd   *exec.Cmd
	input io.WriteCloser
	urls  []string
}

func startProcess(role, profile string, task []string) (*process, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	p := &process{cmd: exec.Command(self, "-role", role, "-profile", profile)} //nolint:gosec // It starts itself.
	p.cmd.Stderr = os.Stderr
	p.input, err = p.cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, err := p.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	if err := cmp.Or(json.NewEncoder(p.input).Encode(task), json.NewDecoder(bufio.NewReader(output)).Decode(&p.urls)); err != nil {
		p.stop()
		return nil, fmt.Errorf("the %s did not start: %w", role, err)
	}
	return p, nil
}

func (p *process) stop() {
	p.input.Close()
	_ = p.cmd.Wait() // It has said on standard error what went wrong.
}

// usage is what a process has used so far.
type usage struct {
	cpu time.Duration
	// peak is the most resident memory, in megabytes.
	peak float64
}

func (p *process) usage() (usage, error) {
	const ticksPerSecond, userTime = 100, 11
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.cmd.Process.Pid))
	if err != nil {
		return usage{}, err
	}
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if err != nil {
		return usage{}, err
	}
	_, afterName, _ := strings.Cut(string(stat), ") ")
	_, afterPeak, _ := strings.Cut(string(status), "VmHWM:")
	fields := strings.Fields(afterName)
	user, errUser := strconv.Atoi(fields[userTime])
	system, errSystem := strconv.Atoi(fields[userTime+1])
	kibibytes, errPeak := strconv.Atoi(strings.Fields(afterPeak)[0])
	return usage{time.Duration(user+system) * time.Second / ticksPerSecond, float64(kibibytes) * 1024 / 1e6}, cmp.Or(errUser, errSystem, errPeak)
}

func median[T cmp.Ordered](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}
