package source

import (
	"context"
	"io"
)

func runTCP(ctx context.Context, address Address, options Options, sink Sink) error {
	return withTCP(ctx, address, options, func(in io.Reader) error {
		sink.Connected(nil)
		r := &receiver{Options: options, Sink: sink}
		return demuxTo(r, in, "")
	})
}

func withTCP(ctx context.Context, address Address, options Options, read func(io.Reader) error) error {
	conn, err := address.Dial(ctx, "tcp", address.URL().Host)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	return read(newWatchedConn(conn, options))
}
