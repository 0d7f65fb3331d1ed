package main

import (
	"cmp"
	"errors"
	"fmt"
	"time"
)

// warmUp lets every reader reach a key frame.
const warmUp = 2 * time.Second

// An outcome is how a process did under a load.
type outcome struct {
	// cores is the share of one core that it used.
	cores, megabytes float64
	// packets counts those in and out, each second.
	packets float64
	delay   time.Duration
	lost    int
}

// A trial is a load on a role, or with no role on the readers alone.
type trial struct {
	role string
	load load
}

func measureRelaying(s settings) error {
	video := load{cameras: 50, bitRate: 2e6, frameRate: 25}
	whole, withMetadata := video, video
	whole.wholeFrames = true
	withMetadata.objects = 10
	many := load{cameras: 500, bitRate: 2e5, frameRate: 5, objects: 10}
	of, err := runTrials(s, trial{"", video}, trial{"relay", video}, trial{"bridge", video}, trial{"relay", whole}, trial{"bridge", whole},
		trial{"bridge", many}, trial{"bridge", withMetadata})
	if err != nil {
		return err
	}

	compare := func(work string, bridge, relay outcome, target float64) {
		ratio := bridge.cores / relay.cores
		report(work, fmt.Sprintf("CPU %.2f of the relay's (%.3f and %.3f cores); %.0f MB; %d lost", ratio, bridge.cores, relay.cores, bridge.megabytes, bridge.lost),
			fmt.Sprintf("%.1f", target), ratio <= target && bridge.lost == 0)
	}
	relay := of[trial{"relay", video}]
	full := of[trial{"bridge", withMetadata}]
	crowd := of[trial{"bridge", many}]
	compare("50 cameras, video", of[trial{"bridge", video}], relay, 0.6)
	compare("50 cameras, video in whole frames", of[trial{"bridge", whole}], of[trial{"relay", whole}], 0.6)
	compare("50 cameras with metadata", full, relay, 1)

	direct := of[trial{"", video}].delay
	added := (full.delay - direct).Round(time.Microsecond)
	relayAdded := (relay.delay - direct).Round(time.Microsecond)
	report("their added delay", fmt.Sprintf("%s; the relay's is %s", added, relayAdded), "twice", added <= 2*relayAdded)

	each := crowd.megabytes / float64(many.cameras)
	perPacket := crowd.cores / crowd.packets / (full.cores / full.packets)
	perFrame := crowd.cores / float64(many.cameras*many.frameRate) / (full.cores / float64(video.cameras*video.frameRate))
	report("500 cameras with metadata",
		fmt.Sprintf("%d lost; %.2f MB each; %.3f cores; CPU a packet %.2f and a frame %.2f of that at 50", crowd.lost, each, crowd.cores, perPacket, perFrame),
		"0; 0.5; 1.3", crowd.lost == 0 && each < 0.5 && perPacket <= 1.3)
	return nil
}

// runTrials takes the trials in turns, so that a slow spell of the machine
// falls on all alike. It returns the medians, and the sum of what was lost.
func runTrials(s settings, trials ...trial) (map[trial]outcome, error) {
	rounds := map[trial][]outcome{}
	for range s.rounds {
		for _, t := range trials {
			o, err := t.run(s)
			if err != nil {
				return nil, fmt.Errorf("%+v: %w", t, err)
			}
			rounds[t] = append(rounds[t], o)
		}
	}
	medians := map[trial]outcome{}
	for t, outcomes := range rounds {
		middle := func(field func(outcome) float64) float64 {
			var values []float64
			for _, o := range outcomes {
				values = append(values, field(o))
			}
			return median(values)
		}
		m := outcome{
			cores: middle(func(o outcome) float64 { return o.cores }), megabytes: middle(func(o outcome) float64 { return o.megabytes }),
			packets: middle(func(o outcome) float64 { return o.packets }), delay: time.Duration(middle(func(o outcome) float64 { return float64(o.delay) })),
		}
		for _, o := range outcomes {
			m.lost += o.lost
		}
		medians[t] = m
	}
	return medians, nil
}

func (t trial) run(s settings) (outcome, error) {
	cameras, err := startCameras(t.load)
	if err != nil {
		return outcome{}, err
	}
	defer cameras.close()
	var r readers
	defer r.close()
	urls := cameras.urls
	used := func() (usage, error) { return usage{}, nil }
	if t.role != "" {
		if s.profile != "" {
			s.profile += fmt.Sprintf("%s-%d-%d-%t", t.role, t.load.cameras, t.load.objects, t.load.wholeFrames)
		}
		p, err := startProcess(t.role, s.profile, urls)
		if err != nil {
			return outcome{}, err
		}
		defer p.stop()
		urls = p.urls
		used = p.usage
	}
	for _, url := range urls {
		if err := r.play(url, t.load.frameRate); err != nil {
			return outcome{}, err
		}
	}

	time.Sleep(warmUp)
	r.take()
	before, errBefore := used()
	time.Sleep(s.duration)
	got := r.take()
	after, errAfter := used()
	if len(got.delays) == 0 {
		return outcome{}, errors.New("no video arrived")
	}
	if t.load.objects > 0 {
		// Each camera may be between a picture and its document at either end of the window.
		got.lost += max(len(got.delays)-got.documents-t.load.cameras, 0)
	}
	return outcome{
		cores: float64(after.cpu-before.cpu) / float64(s.duration), megabytes: after.peak, delay: median(got.delays), lost: got.lost,
		packets: float64(cameras.packetsPerSecond()) + float64(got.packets)/s.duration.Seconds(),
	}, cmp.Or(errBefore, errAfter)
}
