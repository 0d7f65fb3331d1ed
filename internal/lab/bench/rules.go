package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/bosch"
)

// tenRules are five lines that count and five zones, across the way of the simulator's people.
func tenRules() (list []rules.Rule) {
	for i := range 5 {
		x := 0.1 + 0.2*float64(i)
		list = append(list, rules.Rule{
			Name: fmt.Sprint("Line ", i), Type: rules.LineCounting, SendCrossings: true, Classes: []string{"Human"},
			Segments: [][]rules.Point{{{X: x - 0.05, Y: 1}, {X: x + 0.05, Y: 0}}},
		}, rules.Rule{
			Name: fmt.Sprint("Zone ", i), Type: rules.FieldDetector, Classes: []string{"Human", "Vehicle"}, Loitering: rules.Duration(30 * time.Second),
			Field: []rules.Point{{X: x - 0.09, Y: 0.1}, {X: x + 0.09, Y: 0.1}, {X: x + 0.09, Y: 1}, {X: x - 0.09, Y: 1}},
		})
	}
	return list
}

// measureRules has twenty people walk to and fro, so the rules' events are in the figure.
func measureRules(s settings) error {
	var frames [][][]byte
	for number := range 150 {
		frames = append(frames, simulator.Records("bosch", scene.Crowd(number, 20)))
	}
	back := slices.Clone(frames)
	slices.Reverse(back)
	frames = append(frames, back...)

	var failure error
	converter := func(mapper *mapping.Mapper) func() {
		decoder, err := bosch.Format().NewDecoder(vendorin.Options{})
		failure = errors.Join(failure, err)
		var (
			number  int
			payload vendorin.Payload
			xml     []byte
		)
		write := func(f *vendorin.Frame) {
			document, err := mapper.Map(f, time.UnixMilli(1e12+40*int64(number)))
			xml = document.Append(xml[:0])
			failure = errors.Join(failure, err)
		}
		return func() {
			number++
			records := frames[number%len(frames)]
			for i, record := range records {
				payload = vendorin.Payload{Carrier: vendorin.Packet, Data: record, End: i == len(records)-1, Timestamp: uint32(3600 * number)}
				failure = errors.Join(failure, decoder.Decode(&payload, write))
			}
		}
	}
	mapper := mapping.New(bosch.Format(), mapping.Options{OwnRules: tenRules()})
	times, _ := timeEach(s, converter(mapper), converter(mapping.New(bosch.Format(), mapping.Options{})))
	if !slices.ContainsFunc(mapper.AppendStates(nil), func(state rules.State) bool { return state.Crossings > 0 }) {
		return errors.New("nobody has crossed a line")
	}
	added := float64(times[0])/float64(times[1]) - 1
	report("rules", "10 lines and zones on such frames", fmt.Sprintf("add %.2f of the time (%s and %s)", added, times[0], times[1]), "0.25", added <= 0.25)
	return failure
}
