package main

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// A streamRow is a row of the table that is made of trials. Rows share the trials that they have in common.
type streamRow struct {
	name, work string
	trials     []trial
	// judge is given the outcomes in the order of the trials.
	judge func(of []outcome) (measured, target string, met bool)
}

func streamRows() []streamRow {
	video := load{cameras: 50, bitRate: 2e6, frameRate: 25}
	whole, objects := video, video
	whole.wholeFrames = true
	objects.objects = 10
	light := load{cameras: 1000, bitRate: 2e5, frameRate: 5, objects: 10}

	relay := trial{name: "relay", role: "relay", load: video}
	plain := trial{name: "video", role: "bridge", load: video}
	full := trial{name: "full", role: "bridge", load: objects}
	// besideRelay has the bridge and the relay do the same.
	besideRelay := func(t trial) []trial {
		other := t
		t.role = "bridge"
		other.role = "relay"
		other.name += "-relay"
		return []trial{t, other}
	}
	return []streamRow{
		{"video", "50 cameras, video only", []trial{plain, relay}, shareOfCPU("the relay's", 0.4)},
		{"whole", "the same, sent a frame in one write", besideRelay(trial{name: "whole", load: whole}), shareOfCPU("the relay's", 0.6)},
		{
			"events", "10 objects a frame, readers of video and events",
			[]trial{{name: "events", role: "bridge", load: objects, eventsOnly: true}, relay},
			shareOfCPU("the relay's", 0.55),
		},
		{"full", "10 objects a frame, read in full", []trial{full, relay}, shareOfCPU("the relay's", 0.75)},
		{"rate", "the same with `max_rate: 10`", []trial{{name: "rate", role: "bridge", load: objects, maxRate: 10}, relay}, judgeRate},
		{"delay", "the added delay, read in full", []trial{full, relay, {name: "direct", load: video}}, judgeDelay},
		{"many", "1,000 light cameras", []trial{{name: "many", role: "bridge", load: light}}, judgeMany(light)},
		{"four", "video, four readers a camera", besideRelay(trial{name: "four", load: video, moreReaders: 3}), shareOfCPU("the relay's with four", 0)},
		{"udp", "video, UDP readers", []trial{{name: "udp", role: "bridge", load: video, udp: true}, plain}, shareOfCPU("its own over TCP", 0)},
		{"tls", "video, TLS readers", besideRelay(trial{name: "tls", load: video, tls: true}), shareOfCPU("the relay's with TLS", 0)},
	}
}

// shareOfCPU compares the first trial with the second. A limit of 0 is no target.
func shareOfCPU(ofWhat string, limit float64) func([]outcome) (string, string, bool) {
	return func(of []outcome) (measured, target string, met bool) {
		share := of[0].cores / of[1].cores
		measured = fmt.Sprintf("CPU %.2f of %s (%.3f and %.3f cores); %.0f MB; %d lost", share, ofWhat, of[0].cores, of[1].cores, of[0].megabytes, of[0].lost)
		if of[0].documents > 2 { // A camera without metadata still has a document each second.
			measured += fmt.Sprintf("; metadata %.2f Mbit/s in %.1f documents a second", of[0].metadataBits/1e6, of[0].documents)
		}
		if limit > 0 {
			target = fmt.Sprint(limit)
		}
		return measured, target, share <= limit && of[0].lost == 0
	}
}

func judgeRate(of []outcome) (measured, target string, met bool) {
	measured, target, met = shareOfCPU("the relay's", 0.6)(of)
	// Sending far less than is allowed would meet the target too.
	return measured, target + "; 1.5 Mbit/s", met && of[0].metadataBits < 1.5e6 && of[0].documents >= 8
}

func judgeDelay(of []outcome) (measured, target string, met bool) {
	added := (of[0].delay - of[2].delay).Round(time.Microsecond)
	byRelay := (of[1].delay - of[2].delay).Round(time.Microsecond)
	return fmt.Sprintf("%s; the relay's is %s", added, byRelay), "twice", added <= 2*byRelay
}

func judgeMany(l load) func([]outcome) (string, string, bool) {
	return func(of []outcome) (measured, target string, met bool) {
		o := of[0]
		each := o.megabytes / float64(l.cameras)
		// Cameras that fall behind on a full machine lose nothing, but are not the load.
		keptUp := o.pictures >= 0.98*float64(l.frameRate)
		measured = fmt.Sprintf("%d lost; %.2f MB each; %.3f cores; %.2f of %d pictures a second", o.lost, each, o.cores, o.pictures, l.frameRate)
		return measured, "0; 0.4 MB", o.lost == 0 && each <= 0.4 && keptUp
	}
}

// measureStreams goes on after a trial has failed, and leaves out only the rows that need it.
func measureStreams(s settings, rows []streamRow) (failures error) {
	var trials []trial
	for _, row := range rows {
		for _, t := range row.trials {
			if !slices.Contains(trials, t) {
				trials = append(trials, t)
			}
		}
	}
	outcomes := runTrials(s, trials)
	for _, row := range rows {
		var of []outcome
		var failure error
		for _, t := range row.trials {
			of = append(of, outcomes[t])
			failure = errors.Join(failure, outcomes[t].err)
		}
		if failure != nil {
			failures = errors.Join(failures, failure)
			continue
		}
		measured, target, met := row.judge(of)
		report(row.name, row.work, measured, target, met)
	}
	return failures
}
