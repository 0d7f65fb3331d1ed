package main

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/bosch"
)

// timeEach runs the functions in turns. It returns the median time of each,
// and the allocations of the first.
func timeEach(s settings, functions ...func()) (times []time.Duration, allocations int64) {
	rounds := make([][]time.Duration, len(functions))
	for range s.rounds {
		for i, f := range functions {
			result := testing.Benchmark(func(b *testing.B) {
				for b.Loop() {
					f()
				}
			})
			rounds[i] = append(rounds[i], time.Duration(result.NsPerOp()))
			if i == 0 {
				allocations = result.AllocsPerOp()
			}
		}
	}
	for _, round := range rounds {
		times = append(times, median(round).Round(100*time.Nanosecond))
	}
	return times, allocations
}

func measureFrame(s settings) error {
	decoder, err := bosch.Format().NewDecoder(vendorin.Options{})
	if err != nil {
		return err
	}
	var (
		mapper, records, now = mapping.New(bosch.Format(), mapping.Options{}), simulator.Records("bosch", scene.Crowd(1, 20)), time.Now()
		payload              vendorin.Payload
		xml                  []byte
	)
	write := func(f *vendorin.Frame) {
		document, refused := mapper.Map(f, now)
		xml = document.Append(xml[:0])
		err = errors.Join(err, refused)
	}
	convert := func() {
		timestamp := payload.Timestamp + 3600
		for i, record := range records {
			payload = vendorin.Payload{Carrier: vendorin.Packet, Data: record, End: i == len(records)-1, Timestamp: timestamp}
			err = errors.Join(err, decoder.Decode(&payload, write))
		}
	}
	convert()
	convert() // The first frame has the initial events too.

	parsed := etree.NewDocument()
	if err := errors.Join(err, parsed.ReadFromBytes(xml)); err != nil {
		return err
	}
	values, out := valuesOf(parsed.Root()), &bytes.Buffer{}
	times, allocations := timeEach(s, convert, func() {
		document := etree.NewDocument()
		values.addTo(&document.Element)
		out.Reset()
		_, _ = document.WriteTo(out) // A buffer takes anything.
	})
	ratio := float64(times[0]) / float64(times[1])
	report("frame", fmt.Sprintf("a Bosch frame of %d objects (%d kB)", len(parsed.FindElements("//Object")), len(xml)/1000),
		fmt.Sprintf("%.2f of etree's time (%s and %s); %d allocations", ratio, times[0], times[1], allocations), "0.25; 2", ratio <= 0.25 && allocations <= 2)
	return err
}

// An element holds what a program would hold before it wrote XML: numbers as numbers.
type element struct {
	name, text string
	attributes []attribute
	children   []element
}

type attribute struct {
	name, text string
	number     float64
}

func valuesOf(parsed *etree.Element) element {
	e := element{name: parsed.FullTag(), text: parsed.Text()}
	for _, a := range parsed.Attr {
		if number, err := strconv.ParseFloat(a.Value, 64); err == nil {
			e.attributes = append(e.attributes, attribute{name: a.FullKey(), number: number})
		} else {
			e.attributes = append(e.attributes, attribute{name: a.FullKey(), text: a.Value})
		}
	}
	for _, child := range parsed.ChildElements() {
		e.children = append(e.children, valuesOf(child))
	}
	return e
}

func (e *element) addTo(parent *etree.Element) {
	added := parent.CreateElement(e.name)
	for _, a := range e.attributes {
		if a.text == "" {
			a.text = strconv.FormatFloat(a.number, 'f', -1, 64)
		}
		added.CreateAttr(a.name, a.text)
	}
	if e.text != "" {
		added.SetText(e.text)
	}
	for i := range e.children {
		e.children[i].addTo(added)
	}
}
