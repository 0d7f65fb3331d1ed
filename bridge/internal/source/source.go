// Package source reads cameras and recordings: RTSP, HTTP, TCP, MQTT and files,
// and the containers inside them.
package source

import (
	"context"
	"io"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/container"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/rtsp"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Run delivers a live source until it fails or ctx ends. It always returns an error.
func Run(ctx context.Context, address Address, options Options, sink Sink) (err error) {
	defer panics.Recover(func(cause error) { err = cause })
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	if options.Video && options.Timeout > 0 {
		watch := newVideoWatch(sink, address, options, fail)
		defer watch.stop()
		sink = watch
	}
	switch address.Scheme() {
	case "rtsp", "rtsps":
		err = rtsp.Run(ctx, address, options, sink)
	case "http", "https":
		err = runHTTP(ctx, address, options, sink)
	case "tcp":
		err = runTCP(ctx, address, options, sink)
	case "mqtt", "mqtts":
		err = runMQTT(ctx, address, options, sink)
	default:
		err = runFile(ctx, address.Path(), options, sink)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return endpoint.Explain(err, options.Timeout)
}

// Read delivers the metadata of a recording as fast as it can be read.
func Read(r io.Reader, format vendorin.Format, sink Sink) error {
	rc := &delivery.Receiver{Options: Options{Format: format}, Sink: sink, Offline: true}
	return container.Demux(rc, r, "")
}

// ReadVideo is Read for the video and audio.
func ReadVideo(r io.Reader, sink Sink) error {
	rc := &delivery.Receiver{Options: Options{Video: true}, Sink: sink, Offline: true}
	return container.Demux(rc, r, "")
}
