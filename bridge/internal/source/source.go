// Package source reads cameras and recordings: RTSP, HTTP, TCP, MQTT and files,
// and the containers inside them.
package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/panics"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	connectTimeout = 4 * time.Second
	// DefaultTimeout is how long video may pause before its source counts as lost.
	DefaultTimeout = 5 * time.Second

	slowAdvice = "if it is only slow, raise `timeout:` (--timeout)"
)

var errClosed = errors.New("the source closed the connection")

// A Sink takes what a source delivers. Its methods are never called at once.
type Sink interface {
	// Connected says that the source has answered. Audio is its audio track, if any.
	Connected(audio *media.Track)
	// Unit delivers video and audio.
	Unit(u *media.Unit)
	// Payload delivers metadata.
	Payload(p *vendorin.Payload, at Moment)
	// Damaged reports a record that had to be skipped.
	Damaged(err error)
	// Notice gives advice for the user.
	Notice(text string)
	// Rewound says that a recording starts again.
	Rewound()
}

// Discard is a Sink that ignores everything, for others to embed.
type Discard struct{}

func (Discard) Connected(*media.Track)            {} //nolint:revive // See Sink.
func (Discard) Unit(*media.Unit)                  {} //nolint:revive // See Sink.
func (Discard) Payload(*vendorin.Payload, Moment) {} //nolint:revive // See Sink.
func (Discard) Damaged(error)                     {} //nolint:revive // See Sink.
func (Discard) Notice(string)                     {} //nolint:revive // See Sink.
func (Discard) Rewound()                          {} //nolint:revive // See Sink.

// A Moment is the time of a payload. In Read it is the capture's time, or zero.
type Moment struct {
	Time time.Time
	// OfVideo says that Time is that of the payload's video frame, not of its arrival.
	OfVideo bool
}

// Options say what to take from a source, and how.
type Options struct {
	// Video asks for video and audio.
	Video bool
	// Format, if it has Carriers, asks for metadata.
	Format vendorin.Format
	// Decoding lets a recording be paced by the times in its metadata.
	Decoding vendorin.Options

	// UDP or TCP makes RTSP use that alone. With neither it uses TCP, or UDP if the source refuses that.
	UDP, TCP bool
	// Follow reads what is appended to a file, instead of looping it.
	Follow bool
	// Timeout is the silence after which the source counts as lost. Zero means for ever.
	Timeout time.Duration
	// Fingerprint is the SHA-256 of a TLS certificate to trust whoever signed it.
	Fingerprint []byte
}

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
		err = runRTSP(ctx, address, options, sink, nil)
	case "http", "https":
		err = runHTTP(ctx, address, options, sink)
	case "tcp":
		err = runTCP(ctx, address, options, sink)
	case "mqtt", "mqtts":
		err = runMQTT(ctx, address, options, sink)
	default:
		err = runFile(ctx, address.path, options, sink)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return explain(err, options.Timeout)
}

// Read delivers the metadata of a recording as fast as it can be read.
func Read(r io.Reader, format vendorin.Format, sink Sink) error {
	rc := &receiver{options: Options{Format: format}, sink: sink, offline: true}
	return rc.demux(r, "")
}

// ReadVideo is Read for the video and audio.
func ReadVideo(r io.Reader, sink Sink) error {
	rc := &receiver{options: Options{Video: true}, sink: sink, offline: true}
	return rc.demux(r, "")
}

// firstWait is how long the first packet may take, since a camera may start its encoder only when asked.
func firstWait(timeout time.Duration) time.Duration {
	return 2 * timeout
}

// explain puts the commonest failures in an installer's words.
func explain(err error, timeout time.Duration) error {
	switch {
	case err == nil, errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errClosed
	case errors.Is(err, errSilent):
		return fmt.Errorf("the source has sent nothing for %s; %s", timeout, slowAdvice)
	}
	return err
}
