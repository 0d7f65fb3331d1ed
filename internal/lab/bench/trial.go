package main

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/child"
)

// warmUp lets every reader reach a key frame.
const warmUp = 2 * time.Second

// A trial is a load on a role, or with no role on the readers alone.
type trial struct {
	// name is that of its profiles.
	name, role string
	load       load
	maxRate    int
	// moreReaders come beside each camera's first.
	moreReaders int
	// eventsOnly readers leave the metadata track alone, and pull the events.
	eventsOnly bool
	udp, tls   bool
}

// An outcome is how a process did in a trial.
type outcome struct {
	// cores is the share of one core that it used.
	cores, megabytes float64
	delay            time.Duration
	lost             int
	// pictures, documents and metadataBits are what one reader got in a second.
	pictures, documents, metadataBits float64
	// err is set, and nothing else, if the trial has failed.
	err error
}

// runTrials takes the trials in turns, so that a slow spell of the machine
// falls on all alike. It returns the medians, and the sum of what was lost.
func runTrials(s settings, trials []trial) map[trial]outcome {
	rounds := map[trial][]outcome{}
	medians := map[trial]outcome{}
	for range s.rounds {
		for _, t := range trials {
			if medians[t].err != nil {
				continue
			}
			o, err := t.run(s)
			if err != nil {
				medians[t] = outcome{err: fmt.Errorf("%s: %w", t.name, err)}
				continue
			}
			rounds[t] = append(rounds[t], o)
			medians[t] = medianOutcome(rounds[t])
		}
	}
	return medians
}

func medianOutcome(rounds []outcome) outcome {
	m := outcome{
		cores:        medianOf(rounds, func(o outcome) float64 { return o.cores }),
		megabytes:    medianOf(rounds, func(o outcome) float64 { return o.megabytes }),
		delay:        medianOf(rounds, func(o outcome) time.Duration { return o.delay }),
		pictures:     medianOf(rounds, func(o outcome) float64 { return o.pictures }),
		documents:    medianOf(rounds, func(o outcome) float64 { return o.documents }),
		metadataBits: medianOf(rounds, func(o outcome) float64 { return o.metadataBits }),
	}
	for _, o := range rounds {
		m.lost += o.lost
	}
	return m
}

func (t trial) run(s settings) (outcome, error) {
	cameras, err := startCameras(t.load)
	if err != nil {
		return outcome{}, err
	}
	defer cameras.close()
	r := readers{trial: t}
	defer r.close()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	certificate := ""
	if t.tls {
		certificate = filepath.Join(s.folder, "certificate.pem")
		r.trust, err = writeCertificate(certificate)
		if err != nil {
			return outcome{}, err
		}
	}

	var addresses []bridge.CameraAddresses
	var process *child.Process
	if t.role == "" {
		for _, url := range cameras.urls {
			addresses = append(addresses, bridge.CameraAddresses{RTSP: url})
		}
	} else {
		process, err = t.start(s, cameras.urls, certificate)
		if err != nil {
			return outcome{}, err
		}
		defer process.Stop()
		addresses = process.Cameras
	}
	for _, camera := range addresses {
		for range 1 + t.moreReaders {
			err = cmp.Or(err, r.play(camera.RTSP))
		}
		if t.eventsOnly {
			err = cmp.Or(err, r.pull(ctx, camera.ONVIF))
		}
		if err != nil {
			return outcome{}, err
		}
	}
	time.Sleep(warmUp)
	return t.measure(s, process, &r)
}

func (t trial) start(s settings, sources []string, certificate string) (*child.Process, error) {
	if t.role == "relay" {
		return child.Start("relay", append([]string{certificate}, sources...)...)
	}
	var keys strings.Builder
	if t.tls {
		fmt.Fprintf(&keys, "tls: {certificate: '%s', key: '%[1]s'}\n", certificate)
	}
	if t.maxRate > 0 {
		fmt.Fprintf(&keys, "defaults: {max_rate: %d}\n", t.maxRate)
	}
	keys.WriteString("anonymous: true\ncameras:\n")
	for i, source := range sources {
		fmt.Fprintf(&keys, "  - {name: camera%d, format: bosch, source: '%s', onvif: '127.0.0.1:0'}\n", i, source)
	}
	return startBridge(s, keys.String())
}

// measure takes a nil process for a trial without a role.
func (t trial) measure(s settings, process *child.Process, r *readers) (outcome, error) {
	used := func() (child.Usage, error) { return child.Usage{}, nil }
	if process != nil {
		used = process.Usage
		if err := process.Profile(s.profileOf(t.name)); err != nil {
			return outcome{}, err
		}
	}
	_, _ = r.take() // A failure is told again by the next.
	before, errBefore := used()
	start := time.Now()
	time.Sleep(s.duration)
	got, errReaders := r.take()
	after, errAfter := used()
	seconds := time.Since(start).Seconds()
	if err := cmp.Or(errBefore, errAfter, errReaders); err != nil {
		return outcome{}, err
	}
	if got.playing < len(r.clients) {
		return outcome{}, fmt.Errorf("%d of %d readers got no video", len(r.clients)-got.playing, len(r.clients))
	}
	if t.load.objects > 0 && !t.eventsOnly && t.maxRate == 0 {
		// Each camera may be between a picture and its document at either end of the window.
		got.lost += max(len(got.delays)-got.documents-len(r.clients), 0)
	}
	each := func(n int) float64 { return float64(n) / float64(len(r.clients)) / seconds }
	return outcome{
		cores: (after.CPU - before.CPU).Seconds() / seconds, megabytes: after.Peak, delay: median(got.delays), lost: got.lost,
		pictures: each(len(got.delays)), documents: each(got.documents), metadataBits: each(8 * got.metadataBytes),
	}, nil
}
