package source

import (
	"context"
	"io"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/container"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
)

func runTCP(ctx context.Context, address Address, options Options, sink Sink) error {
	return withTCP(ctx, address, options, func(in io.Reader) error {
		sink.Connected(nil)
		r := &delivery.Receiver{Options: options, Sink: sink}
		return container.Demux(r, in, "")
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
