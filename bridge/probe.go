package bridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/probe"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
)

// ListenOptions say how Probe and Record listen to a source.
type ListenOptions struct {
	// Duration is how long, from when the source starts to send. Zero means ten seconds.
	Duration time.Duration
	// UDP and Fingerprint are the camera keys `transport: udp` and `fingerprint`.
	UDP         bool
	Fingerprint string
	// Timeout is the camera key `timeout`: how long each step of connecting may take. Zero means five seconds.
	Timeout time.Duration
}

func (o ListenOptions) resolve() (transport source.Options, duration time.Duration, err error) {
	if o.Timeout != 0 && o.Timeout < time.Second {
		return transport, 0, errors.New("the timeout must be at least 1s")
	}
	transport.Timeout = cmp.Or(o.Timeout, source.DefaultTimeout)
	transport.UDP = o.UDP
	if o.Fingerprint != "" {
		transport.Fingerprint, err = config.ParseFingerprint(o.Fingerprint)
	}
	return transport, cmp.Or(o.Duration, 10*time.Second), err
}

// Probe listens to a camera: at one URL, or at that of its video and that of
// its metadata. It returns YAML that describes the camera and configures it
// under the given name. If it finds no metadata, the error says what to switch on.
func Probe(ctx context.Context, name string, urls []string, options ListenOptions) (string, error) {
	transport, duration, err := options.resolve()
	if _, errName := config.ParseName(name); err != nil || errName != nil {
		return "", errors.Join(err, errName)
	}
	if len(urls) != 1 && len(urls) != 2 {
		return "", errors.New("a camera has one URL or two")
	}
	addresses := make([]source.Address, len(urls))
	for i, url := range urls {
		addresses[i], err = source.ParseAddress(url, "")
		if err != nil {
			return "", err
		}
	}
	p := &probe.Probe{Formats: Formats(), Duration: duration, Transport: transport}
	return p.Camera(ctx, name, addresses)
}

// Discover asks for ONVIF cameras by multicast, listens for so long, and returns a table of those that answer.
func Discover(ctx context.Context, duration time.Duration) (string, error) {
	return probe.Discover(ctx, duration)
}

// Record saves what a source sends, without its address or credentials, in a
// form that Convert and a camera's `source` replay. Ending ctx ends it cleanly.
func Record(ctx context.Context, url string, out io.Writer, options ListenOptions) error {
	transport, duration, errOptions := options.resolve()
	address, err := source.ParseAddress(url, "")
	if err := errors.Join(errOptions, err); err != nil {
		return err
	}
	if err := source.Record(ctx, address, transport, duration, out); err != nil {
		return fmt.Errorf("%s: %w", address, err)
	}
	return nil
}
