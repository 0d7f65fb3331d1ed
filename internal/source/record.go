package source

import (
	"context"
	"errors"
	"io"
)

// Record saves a source, in a form that Read and Run replay, until ctx or the
// source ends. RTSP becomes a pcap file; all else stays as it comes. Of the
// options, only those of the transport count.
func Record(ctx context.Context, address Address, options Options, out io.Writer) error {
	var err error
	switch address.Scheme() {
	case "rtsp", "rtsps":
		err = newRTSPSource(address, options, Discard{}, &captureWriter{out: out}).run(ctx)
	case "http", "https":
		err = recordHTTP(ctx, address, options, out)
	case "tcp":
		err = withTCP(ctx, address, options, func(in io.Reader) error {
			_, err := io.Copy(out, in)
			return err
		})
	case "mqtt", "mqtts":
		err = subscribe(ctx, address, options, func() {}, func(message []byte) error {
			_, err := out.Write(append(message, '\n'))
			return err
		})
	default:
		return errors.New("expected a URL that starts with rtsp://, http://, tcp:// or mqtt://")
	}
	if ctx.Err() != nil {
		return nil
	}
	return explain(err, options.Timeout)
}

func recordHTTP(ctx context.Context, address Address, options Options, out io.Writer) error {
	client := newHTTPClient(address, options)
	defer client.CloseIdleConnections()
	response, err := get(ctx, client, address)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	_, err = io.Copy(out, response.Body)
	return err
}
