// Package soak runs a bridge for a long time among cameras and clients that
// come, go and fail, and accounts for every alarm.
//
// Each camera has a goroutine that films, and during a phase one that decides
// what it shows. Each client has one or two. Run's goroutine draws the random
// actions and measures the bridge. What they share is atomic or has a mutex.
package soak

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/child"
)

const (
	cameraCount, domeCount = 50, 3
	longestWarmUp          = time.Minute
	// patience bounds each wait for the bridge. It is generous, since the machine may be busy.
	patience = 40 * time.Second
)

type soak struct {
	out     io.Writer
	folder  string
	random  *rand.Rand
	cameras []*camera
	config  *config
	bridge  *child.Process
	journal journal
	// steady are the goroutines that last for the whole run.
	steady sync.WaitGroup
}

// Run soaks a bridge for the given time after a warm-up, and fails if anything was lost.
// The program must play child.Bridge as the role "bridge".
func Run(out io.Writer, length time.Duration, seed uint64) error {
	folder, err := os.MkdirTemp("", "soak")
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "Seed %d. The bridge's log, configuration and profiles stay in %s.\n", seed, folder)
	s := &soak{out: out, folder: folder, random: rand.New(rand.NewPCG(seed, 0)), journal: journal{out: out}}
	ctx, cancel := context.WithCancel(context.Background())
	defer s.close()
	defer cancel()
	if err := s.start(ctx); err != nil {
		return err
	}

	s.phase(ctx, min(length/4, longestWarmUp))
	first, err := s.measure(ctx, "start")
	if err != nil {
		return err
	}
	s.phase(ctx, length)
	last, err := s.measure(ctx, "end")
	return errors.Join(err, s.report(first, last))
}

func (s *soak) start(ctx context.Context) (err error) {
	for i := range cameraCount {
		c, err := newCamera(fmt.Sprint("camera", i), i < domeCount)
		if err != nil {
			return err
		}
		s.cameras = append(s.cameras, c)
		s.steady.Go(func() { c.film(ctx) })
	}
	s.config, err = newConfig(filepath.Join(s.folder, "config"), s.cameras)
	if err != nil {
		return err
	}
	s.bridge, err = child.Start("bridge", s.config.path, s.logPath())
	if err != nil {
		return err
	}
	for i, c := range s.cameras {
		c.addresses = s.bridge.Cameras[i]
		if !s.awaitSources(ctx, c, 0) {
			return fmt.Errorf("%s did not connect", c.name)
		}
		if err := s.subscribe(ctx, c); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		s.steady.Go(func() { s.record(ctx, c) })
	}
	return nil
}

func (s *soak) logPath() string {
	return filepath.Join(s.folder, "bridge.log")
}

// close must follow the end of the steady goroutines' context.
func (s *soak) close() {
	s.steady.Wait()
	if s.bridge != nil {
		s.bridge.Stop()
	}
	for _, c := range s.cameras {
		c.close()
	}
}

// phase returns when all that it has begun is over, so that only the steady clients are left.
func (s *soak) phase(ctx context.Context, length time.Duration) {
	running, cancel := context.WithTimeout(ctx, length)
	defer cancel()
	var actors sync.WaitGroup
	defer actors.Wait()
	for i, c := range s.cameras {
		actors.Go(func() {
			sleep(running, time.Duration(i)*visitLength/cameraCount)
			for running.Err() == nil {
				s.act(ctx, c)
			}
		})
	}
	start, shown := time.Now(), 0
	for sleep(running, actionInterval) {
		action := s.draw()
		actors.Go(func() { action(running) })
		if minutes := int(time.Since(start).Minutes()); minutes > shown {
			shown = minutes
			s.printProgress(minutes)
		}
	}
}

// sleep reports false if ctx has ended first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// await reports whether a condition has come to hold in time.
func await(ctx context.Context, holds func() bool) bool {
	for end := time.Now().Add(patience); !holds(); {
		if time.Now().After(end) || !sleep(ctx, 500*time.Millisecond) {
			return false
		}
	}
	return true
}
