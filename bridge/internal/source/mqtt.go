package source

import (
	"context"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
)

func runMQTT(ctx context.Context, address Address, options Options, sink Sink) error {
	r := &delivery.Receiver{Options: options, Sink: sink}
	return subscribe(ctx, address, options, func() { sink.Connected(nil) }, func(message []byte) error {
		r.DeliverText(message, true)
		return nil
	})
}

// subscribe takes the messages of the topic filter that is the URL's path.
func subscribe(ctx context.Context, address Address, options Options, connected func(), take func([]byte) error) error {
	u := address.URL()
	filter := strings.TrimPrefix(u.Path, "/")
	if strings.HasSuffix(address.Location(), "#") {
		filter += "#"
	}
	if filter == "" {
		return endpoint.ErrNoTopic
	}
	client, err := mqtt.Dial(ctx, address.Broker(options.Fingerprint))
	if err != nil {
		return err
	}
	defer client.Close()
	messages, err := client.Subscribe(filter)
	if err != nil {
		return err
	}
	connected()

	for err == nil {
		var silence <-chan time.Time
		if options.Timeout > 0 {
			silence = time.After(options.Timeout)
		}
		select {
		case m := <-messages:
			if !m.Retain { // What the broker has kept is old, and would raise an old alarm.
				err = take(m.Payload)
			}
		case <-silence:
			err = endpoint.ErrSilent
		case <-client.Alive().Done():
			err = context.Cause(client.Alive())
		}
	}
	return err
}
