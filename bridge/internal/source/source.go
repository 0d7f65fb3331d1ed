// Package source reads cameras and recordings. It chooses the transport for an
// address, holds the simple ones (HTTP, TCP, MQTT and files), and fails a source
// whose video is of no use. Each package below it imports only those after it:
//
//	rtsp       the RTSP client, and its repairs of what cameras send
//	container  multipart, JPEG pictures, Annex B, MPEG-4 and text
//	capture    pcap and pcapng
//	rtptrack   RTP packets to frames and payloads, on the bridge's clock
//	sdp        session descriptions
//	delivery   the Sink, and the pace of recordings
//	endpoint   addresses, dialling, and the words for a connection's failures
//
// Run, Read and Record keep no state between calls. They call the Sink on the
// caller's goroutine, except over RTSP, where gortsplib's goroutines take turns.
// The only other goroutines are those of timers, which end a silent source.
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
