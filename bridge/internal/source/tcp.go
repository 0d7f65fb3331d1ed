package source

import (
	"context"
	"io"
)

func runTCP(ctx context.Context, address Address, options Options, sink Sink) error {
	return withTCP(ctx, address, options, func(in io.Reader) error {
		sink.Connected(nil)
		r := &receiver{options: options, sink: sink}
		return r.demux(in, "")
	})
}

func withTCP(ctx context.Context, address Address, options Options, read func(io.Reader) error) error {
	conn, err := address.dial(ctx, "tcp", address.url().Host)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	return read(newWatchedConn(conn, options))
}
