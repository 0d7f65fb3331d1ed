package main

import (
	"bytes"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/child"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/client"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
)

func roleOf(name string) child.Role {
	return map[string]child.Role{"relay": relay, "bridge": child.Bridge, "convert": convert}[name]
}

// startBridge runs a bridge on loopback with the given keys.
func startBridge(s settings, keys string) (*child.Process, error) {
	path := filepath.Join(s.folder, "bridge.yml")
	if err := os.WriteFile(path, []byte("rtsp: 127.0.0.1:0\nweb: 127.0.0.1:0\nstate: ''\ndiscovery: false\n"+keys), 0o600); err != nil {
		return nil, err
	}
	return child.Start("bridge", path)
}

// relay is the least that passes streams on with gortsplib. Its task is a certificate's file or "", and then the sources.
func relay(_ context.Context, task []string, ready func(bridge.Addresses)) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	if task[0] != "" {
		certificate, err := tls.LoadX509KeyPair(task[0], task[0])
		if err != nil {
			return err
		}
		listener = tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{certificate}})
	}
	server, err := simulator.NewRTSPServer(listener)
	if err != nil {
		return err
	}
	var addresses bridge.Addresses
	for i, url := range task[1:] {
		path := "/" + strconv.Itoa(i)
		source := &gortsplib.Client{}
		medias, err := client.Connect(source, url, false)
		if err != nil {
			return err
		}
		stream, err := server.Add(path, medias...)
		if err != nil {
			return err
		}
		source.OnPacketRTPAny(func(m *description.Media, _ format.Format, p *rtp.Packet) {
			_ = stream.WritePacketRTP(m, p) // The reader counts what is lost.
		})
		if _, err := source.Play(nil); err != nil {
			return err
		}
		addresses.Cameras = append(addresses.Cameras, bridge.CameraAddresses{RTSP: fmt.Sprintf("rtsp://%s%s", listener.Addr(), path)})
	}
	ready(addresses)
	return nil
}

func convert(ctx context.Context, task []string, ready func(bridge.Addresses)) error {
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
		ready(bridge.Addresses{})
	}
	return err
}
