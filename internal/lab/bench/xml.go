package main

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/child"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/inria"
	"github.com/onvif-bridge/onvif-bridge/vendorin/vcasys"
)

const xmlObjects = 20

// These take less from a record than the decoders do, which favours encoding/xml.
type (
	vcasysRecord struct {
		Objects []struct {
			ID    int    `xml:"id"`
			Class string `xml:"cls_name"`
			X     int    `xml:"bb>x"`
			Y     int    `xml:"bb>y"`
			W     int    `xml:"bb>w"`
			H     int    `xml:"bb>h"`
		} `xml:"objects>object"`
	}
	inriaRecord struct {
		Mobiles []struct {
			ID   int `xml:"mobileID,attr"`
			View struct {
				X      float64 `xml:"xCenter,attr"`
				Y      float64 `xml:"yCenter,attr"`
				Width  float64 `xml:"width,attr"`
				Length float64 `xml:"length,attr"`
			} `xml:"Blob>CameraViews>Info2D"`
		} `xml:"Mobile"`
	}
)

func recordOf(format string, frame int) []byte {
	return bytes.Join(simulator.Records(format, scene.Crowd(frame, xmlObjects)), nil)
}

func measureXML(s settings) error {
	return errors.Join(compareDecoding[vcasysRecord](s, vcasys.Format()), compareDecoding[inriaRecord](s, inria.Format()))
}

func compareDecoding[Record vcasysRecord | inriaRecord](s settings, format vendorin.Format) error {
	decoder, err := format.NewDecoder(vendorin.Options{Width: scene.Width, Height: scene.Height})
	if err != nil {
		return err
	}
	payload := vendorin.Payload{Carrier: vendorin.Stream, Data: recordOf(format.Name, 1), End: true}
	objects := 0
	count := func(f *vendorin.Frame) { objects = len(f.Objects) }
	var errOurs, errTheirs error
	times, _ := timeEach(s, func() { errOurs = decoder.Decode(&payload, count) }, func() { errTheirs = xml.Unmarshal(payload.Data, new(Record)) })

	ratio := float64(times[1]) / float64(times[0])
	report("xml", fmt.Sprintf("decoding %s, %d objects (%d kB)", format.Vendor, objects, len(payload.Data)/1000),
		fmt.Sprintf("%.1f times as fast as encoding/xml (%s and %s)", ratio, times[0], times[1]), "3", ratio >= 3)
	return errors.Join(errOurs, errTheirs)
}

func measureConvert(s settings) error {
	const frames = 20000
	small, errSmall := convertFrames(s, frames)
	large, errLarge := convertFrames(s, 10*frames)
	ratio := float64(large.CPU) / float64(small.CPU)
	report("convert", "`convert`, 200,000 frames against 20,000",
		fmt.Sprintf("%.1f times the time (%s); %.0f and %.0f MB", ratio, large.CPU, large.Peak, small.Peak),
		"11; the same", ratio <= 11 && large.Peak <= 1.1*small.Peak)
	return errors.Join(errSmall, errLarge)
}

func convertFrames(s settings, frames int) (child.Usage, error) {
	var times []time.Duration
	var peaks []float64
	for range s.rounds {
		p, err := child.Start("convert", strconv.Itoa(frames))
		if err != nil {
			return child.Usage{}, err
		}
		used, err := p.Usage()
		p.Stop()
		if err != nil {
			return child.Usage{}, err
		}
		times = append(times, used.CPU)
		peaks = append(peaks, used.Peak)
	}
	return child.Usage{CPU: median(times), Peak: median(peaks)}, nil
}
