// Package mqtt is one connection to an MQTT broker. Reconnecting is left to
// the caller, who knows what must be said again.
//
// A Client owns its socket and paho's goroutines, which end with Close.
// Any goroutine may call its methods.
package mqtt

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/onvif-bridge/onvif-bridge/internal/trust"
)

const (
	timeout   = 5 * time.Second
	keepAlive = 10 * time.Second
)

// A Broker says where to connect, and as whom.
type Broker struct {
	// URL is mqtt://HOST or mqtts://HOST, with or without a port.
	URL            string
	User, Password string
	// Fingerprint is the SHA-256 of a TLS certificate to trust whoever signed it.
	Fingerprint []byte
}

// A Message is one publication.
type Message struct {
	Topic   string
	Payload []byte
	QoS     byte
	Retain  bool
}

// A Client lasts until it is closed or its connection is lost.
type Client struct {
	paho paho.Client
	// alive ends with the connection, and its cause says why.
	alive context.Context //nolint:containedctx // It is the connection's lifetime.
	end   context.CancelCauseFunc
}

// Dial connects. The connection ends with ctx.
func Dial(ctx context.Context, broker Broker) (*Client, error) {
	c := &Client{}
	c.alive, c.end = context.WithCancelCause(ctx)
	options := paho.NewClientOptions().AddBroker(broker.URL).SetUsername(broker.User).SetPassword(broker.Password).
		SetClientID("onvifbridge" + rand.Text()[:12]).SetProtocolVersion(4).SetAutoReconnect(false).
		SetKeepAlive(keepAlive).SetPingTimeout(timeout).SetConnectTimeout(timeout).SetWriteTimeout(timeout).
		SetConnectionLostHandler(func(_ paho.Client, err error) { c.end(err) }).
		SetCustomOpenConnectionFn(func(address *url.URL, _ paho.ClientOptions) (net.Conn, error) {
			return c.open(address, broker.Fingerprint)
		})
	c.paho = paho.NewClient(options)
	if err := c.await(c.paho.Connect()); err != nil {
		c.Close()
		return nil, trust.Explain(err)
	}
	return c, nil
}

func (c *Client) open(address *url.URL, fingerprint []byte) (conn net.Conn, err error) {
	dialer := &net.Dialer{Timeout: timeout}
	if address.Scheme == "mqtts" {
		secure := &tls.Dialer{NetDialer: dialer, Config: trust.Config(fingerprint)}
		conn, err = secure.DialContext(c.alive, "tcp", net.JoinHostPort(address.Hostname(), cmp.Or(address.Port(), "8883")))
	} else {
		conn, err = dialer.DialContext(c.alive, "tcp", net.JoinHostPort(address.Hostname(), cmp.Or(address.Port(), "1883")))
	}
	if err == nil {
		context.AfterFunc(c.alive, func() { conn.Close() })
	}
	return conn, err
}

func (c *Client) await(token paho.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-c.alive.Done():
		return context.Cause(c.alive)
	case <-time.After(2 * timeout):
		return errors.New("the broker does not answer")
	}
}

// Publish sends messages in order, and returns how many the broker has surely taken.
func (c *Client) Publish(messages []Message) (int, error) {
	var tokens []paho.Token
	for _, m := range messages {
		tokens = append(tokens, c.paho.Publish(m.Topic, m.QoS, m.Retain, m.Payload))
		if c.alive.Err() != nil {
			return 0, context.Cause(c.alive)
		}
	}
	for taken, token := range tokens {
		if err := c.await(token); err != nil {
			return taken, err
		}
	}
	return len(messages), nil
}

// Subscribe returns the messages of a topic filter, in order.
func (c *Client) Subscribe(filter string) (<-chan Message, error) {
	const refused = 0x80
	messages := make(chan Message, 16)
	token := c.paho.Subscribe(filter, 0, func(_ paho.Client, m paho.Message) {
		select {
		case messages <- Message{Topic: m.Topic(), Payload: m.Payload(), Retain: m.Retained()}:
		case <-c.alive.Done():
		}
	})
	if err := c.await(token); err != nil {
		return nil, err
	}
	if granted, ok := token.(*paho.SubscribeToken); ok && granted.Result()[filter] == refused {
		return nil, fmt.Errorf("the broker refuses the topic %q", filter)
	}
	return messages, nil
}

// Alive ends with the connection. Its cause says why.
func (c *Client) Alive() context.Context {
	return c.alive
}

// Close ends the connection.
func (c *Client) Close() {
	const quiesceMilliseconds = 100
	c.paho.Disconnect(quiesceMilliseconds) // Even after the socket is closed, only this ends paho's goroutines.
	c.end(net.ErrClosed)
}
