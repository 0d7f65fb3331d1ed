package source

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/rtsp"
)

// Record saves a source, in a form that Read and Run replay, for a duration or
// until ctx or the source ends. The time that a slow source takes to start does
// not count. RTSP becomes a pcap file; all else stays as it comes. Of the
// options, only those of the transport count, and Timeout only for the start.
func Record(ctx context.Context, address Address, options Options, duration time.Duration, out io.Writer) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	begin := sync.OnceFunc(func() {
		end := time.AfterFunc(duration, cancel)
		context.AfterFunc(ctx, func() { end.Stop() })
	})
	timeout := cmp.Or(options.Timeout, DefaultTimeout)
	options.Timeout = 0

	var err error
	switch address.Scheme() {
	case "rtsp", "rtsps":
		options.Timeout = timeout
		err = rtsp.Record(ctx, address, options, begin, out)
	case "http", "https":
		err = recordHTTP(ctx, address, options, timeout, begin, out)
	case "tcp":
		err = withTCP(ctx, address, options, func(in io.Reader) error {
			begin()
			_, err := io.Copy(out, in)
			return err
		})
	case "mqtt", "mqtts":
		err = subscribe(ctx, address, options, begin, func(message []byte) error {
			_, err := out.Write(append(message, '\n'))
			return err
		})
	default:
		return errors.New("expected a URL that starts with rtsp://, http://, tcp:// or mqtt://")
	}
	if ctx.Err() != nil {
		return nil
	}
	return endpoint.Explain(err, timeout)
}

func recordHTTP(ctx context.Context, address Address, options Options, timeout time.Duration, begin func(), out io.Writer) error {
	client := newHTTPClient(address, options, timeout)
	defer client.CloseIdleConnections()
	response, err := get(ctx, client, address)
	if err != nil {
		return err
	}
	defer response.Body.Close()

	// Pictures are worth waiting for. A stream of alerts may have nothing to say.
	if strings.Contains(response.Header.Get("Content-Type"), "x-mixed-replace") {
		late := time.AfterFunc(endpoint.FirstWait(timeout), begin)
		defer late.Stop()
		if _, err := io.CopyN(out, response.Body, 1); err != nil {
			return err
		}
	}
	begin()
	_, err = io.Copy(out, response.Body)
	return err
}
