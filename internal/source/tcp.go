package source

import "context"

func runTCP(ctx context.Context, address Address, options Options, sink Sink) error {
	conn, err := address.dial(ctx, "tcp", address.url().Host)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()

	sink.Connected(nil)
	r := &receiver{options: options, sink: sink}
	return r.demux(watchedConn{conn, options.Timeout}, "")
}
