package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime/pprof"
	"strconv"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
)

// A role does a task, and calls ready when there is something to measure.
type role func(ctx context.Context, task []string, ready func(urls []string)) error

func playRole(name, profile string) error {
	play := map[string]role{"relay": relay, "bridge": runBridge, "convert": convert}[name]
	var task []string
	if err := json.NewDecoder(os.Stdin).Decode(&task); err != nil || play == nil {
		return fmt.Errorf("there is no task for the role %q", name)
	}
	stopProfile, err := startProfile(profile)
	if err != nil {
		return err
	}

	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // However the input ends, the role does.
		stopProfile()
		cancel()
	}()
	err = play(ctx, task, func(urls []string) { _ = json.NewEncoder(os.Stdout).Encode(urls) }) // The parent notices a failure.
	if err == nil {
		<-ctx.Done()
	}
	return err
}

func startProfile(prefix string) (stop func(), err error) {
	if prefix == "" {
		return func() {}, nil
	}
	cpu, errCPU := os.Create(prefix + ".cpu")
	heap, errHeap := os.Create(prefix + ".heap")
	return func() {
		pprof.StopCPUProfile()
		if err := errors.Join(pprof.WriteHeapProfile(heap), cpu.Close(), heap.Close()); err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
	}, errors.Join(errCPU, errHeap, pprof.StartCPUProfile(cpu))
}

// relay is the least that passes streams on with gortsplib.
func relay(_ context.Context, sources []string, ready func([]string)) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	server, err := simulator.NewRTSPServer(listener)
	if err != nil {
		return err
	}
	var urls []string
	for i, source := range sources {
		path := "/" + strconv.Itoa(i)
		client, offer, err := connect(source)
		if err != nil {
			return err
		}
		stream, err := server.Add(path, offer.Medias...)
		if err != nil {
			return err
		}
		client.OnPacketRTPAny(func(m *description.Media, _ format.Format, p *rtp.Packet) {
			_ = stream.WritePacketRTP(m, p) // The reader counts what is lost.
		})
		if _, err := client.Play(nil); err != nil {
			return err
		}
		urls = append(urls, "rtsp://"+listener.Addr().String()+path)
	}
	ready(urls)
	return nil
}

func runBridge(ctx context.Context, sources []string, ready func([]string)) error {
	yaml := []byte("rtsp: 127.0.0.1:0\nweb: 127.0.0.1:0\nstate: ''\ndiscovery: false\nanonymous: true\ncameras:\n")
	for i, source := range sources {
		yaml = fmt.Appendf(yaml, "  - {name: camera%d, format: bosch, source: '%s', onvif: '127.0.0.1:0'}\n", i, source)
	}
	config, err := bridge.ParseConfig(yaml)
	if err != nil {
		return err
	}
	return bridge.Run(ctx, config, bridge.Options{Ready: func(addresses bridge.Addresses) {
		var urls []string
		for _, camera := range addresses.Cameras {
			urls = append(urls, camera.RTSP)
		}
		ready(urls)
	}})
}

func convert(ctx context.Context, task []string, ready func([]string)) error {
	frames, err := strconv.Atoi(task[0])
	if err != nil {
		return err
	}
	var loop []byte
	for frame := range loopFrames {
		loop = append(loop, recordOf("vcasys", frame)...)
	}
	loops := make([]io.Reader, frames/loopFrames)
	for i := range loops {
		loops[i] = bytes.NewReader(loop)
	}
	_, err = bridge.Convert(ctx, io.MultiReader(loops...), io.Discard, bridge.ConvertOptions{Set: []string{"format=vcasys"}})
	if err == nil {
		ready(nil)
	}
	return err
}
