package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/child"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/client"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
)

const (
	user, password = "bench", "made-up-password"
	withUser       = "users: [{name: " + user + ", password: " + password + "}]\n"

	// creep is lost in the rounding of any position but zero, so the dome draws no new picture.
	creep = 1e-30
	// movePause lets the processes fall idle, as they are when an operator's move comes.
	movePause = 10 * time.Millisecond
	moveLimit = 2 * time.Millisecond
)

// A moveRig has a client of the dome, and two of the bridge before it.
type moveRig struct {
	direct, bridged, poller client.PTZ
}

// A moveRound has the median times of a ContinuousMove.
type moveRound struct {
	direct, alone, polled time.Duration
	pollsPerSecond        float64
}

func measureMove(s settings) error {
	camera, err := dome.Start(dome.Options{User: user, Password: password})
	if err != nil {
		return err
	}
	defer camera.Close()
	device := strings.Replace(camera.URL(), "://", "://"+user+":"+password+"@", 1)
	process, err := startBridge(s, withUser+"cameras: [{name: dome, device: '"+device+"', onvif: '127.0.0.1:0'}]")
	if err != nil {
		return err
	}
	defer process.Stop()
	ctx := context.Background()
	rig, err := newMoveRig(ctx, camera, process)
	if err != nil {
		return err
	}
	if err := process.Profile(s.profileOf("move")); err != nil {
		return err
	}
	before, errBefore := process.Usage()
	var rounds []moveRound
	for range s.rounds {
		round, err := rig.round(ctx, s.duration)
		if err != nil {
			return err
		}
		rounds = append(rounds, round)
	}
	after, errAfter := process.Usage()
	if err := cmp.Or(errBefore, errAfter); err != nil {
		return err
	}

	direct := medianOf(rounds, func(r moveRound) time.Duration { return r.direct }).Round(time.Microsecond)
	alone := medianOf(rounds, func(r moveRound) time.Duration { return r.alone - r.direct }).Round(time.Microsecond)
	polled := medianOf(rounds, func(r moveRound) time.Duration { return r.polled - r.direct }).Round(time.Microsecond)
	polls := medianOf(rounds, func(r moveRound) float64 { return r.pollsPerSecond })
	report("move", "the delay added to a ContinuousMove", fmt.Sprintf("%s; a direct call takes %s", alone, direct), moveLimit.String(), alone <= moveLimit)
	report("move", "the same while GetStatus is polled",
		fmt.Sprintf("%s, at %.0f polls a second; peak %.0f MB, and %.0f before", polled, polls, after.Peak, before.Peak), moveLimit.String(), polled <= moveLimit)
	return nil
}

func newMoveRig(ctx context.Context, camera *dome.Dome, process *child.Process) (rig moveRig, err error) {
	rig.direct, err = client.New(camera.URL()+"/onvif/device_service", user, password).PTZ(ctx, dome.MainProfile)
	if err != nil {
		return rig, err
	}
	// This takes the head off zero, while the bridge reads what the dome has.
	errPan := rig.direct.Pan(ctx, 0.01)
	time.Sleep(warmUp)
	var errBridged, errPoller error
	rig.bridged, errBridged = client.New(process.Cameras[0].ONVIF, user, password).PTZ(ctx, "main")
	rig.poller, errPoller = client.New(process.Cameras[0].ONVIF, user, password).PTZ(ctx, "main")
	return rig, cmp.Or(errPan, errBridged, errPoller, rig.direct.Stop(ctx))
}

// round gives half of its time to the polling.
func (rig moveRig) round(ctx context.Context, length time.Duration) (moveRound, error) {
	quiet, err := timeMoves(ctx, length/2, rig.direct, rig.bridged)
	if err != nil {
		return moveRound{}, err
	}
	polling, stop := context.WithCancel(ctx)
	polls := 0
	ended := make(chan error)
	go func() {
		var err error
		for ; err == nil && polling.Err() == nil; polls++ {
			err = rig.poller.Status(ctx)
		}
		ended <- err
	}()
	busy, err := timeMoves(ctx, length/2, rig.bridged)
	stop()
	if err := errors.Join(err, <-ended); err != nil {
		return moveRound{}, err
	}
	return moveRound{quiet[0], quiet[1], busy[0], float64(polls) / (length / 2).Seconds()}, nil
}

// timeMoves calls the clients in turns, and returns the median time of each.
func timeMoves(ctx context.Context, length time.Duration, clients ...client.PTZ) (medians []time.Duration, err error) {
	times := make([][]time.Duration, len(clients))
	for end := time.Now().Add(length); len(times[0]) == 0 || time.Now().Before(end); {
		for i, c := range clients {
			time.Sleep(movePause)
			start := time.Now()
			if err := c.Pan(ctx, creep); err != nil {
				return nil, err
			}
			times[i] = append(times[i], time.Since(start))
		}
	}
	for _, t := range times {
		medians = append(medians, median(t))
	}
	return medians, nil
}
