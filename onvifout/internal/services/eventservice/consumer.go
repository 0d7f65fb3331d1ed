package eventservice

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const (
	notifyAction  = notificationAction + "NotificationConsumer/Notify"
	notifyTimeout = 10 * time.Second
	// longestIdle is below the time after which firewalls forget a connection.
	longestIdle = time.Minute
	// longestAnswer is read, so that the connection can be used again.
	longestAnswer = 64 << 10
)

// errUnreachable says that the consumer has not had the event, so that it can be sent again.
var errUnreachable = errors.New("no connection")

// A consumer is where a subscription's events are posted.
type consumer struct {
	url        string
	version    soap.Version
	parameters soap.Field
	client     *http.Client
}

// A dialFunc connects to the consumer's port, at the address that was approved for it.
type dialFunc func(ctx context.Context, port string) (net.Conn, error)

func dialerOf(ip netip.Addr) dialFunc {
	return func(ctx context.Context, port string) (net.Conn, error) {
		dialer := net.Dialer{Timeout: notifyTimeout}
		return dialer.DialContext(ctx, "tcp", net.JoinHostPort(ip.String(), port))
	}
}

func newConsumer(url string, dial dialFunc, version soap.Version, parameters soap.Field) *consumer {
	transport := &http.Transport{
		IdleConnTimeout: longestIdle,
		DialContext: func(ctx context.Context, _, hostPort string) (net.Conn, error) {
			_, port, _ := net.SplitHostPort(hostPort)
			return dial(ctx, port)
		},
	}
	return &consumer{url: url, version: version, parameters: parameters, client: &http.Client{
		Transport: transport, Timeout: notifyTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

func (c *consumer) post(ctx context.Context, e *metadata.Event) error {
	message := soap.NewMessage(c.version)
	message.Header.Text("wsa:Action", notifyAction).Text("wsa:To", c.url).Import(c.parameters)
	if err := writeMessages(message.Body.Add("wsnt:Notify"), []*metadata.Event{e}); err != nil {
		return err
	}
	body := message.Bytes()
	reused, err := c.send(ctx, body)
	// The consumer has closed the idle connection just as it was used. It answers what it takes.
	if reused && !isTimeout(err) {
		_, err = c.send(ctx, body)
	}
	// Notify is one-way, and some consumers always hang up without an answer.
	if errors.Is(err, io.EOF) && !errors.Is(err, errUnreachable) {
		return nil
	}
	return err
}

func isTimeout(err error) bool {
	failure, ok := errors.AsType[net.Error](err)
	return ok && failure.Timeout()
}

// send reports with an error whether the connection had been used before.
func (c *consumer) send(ctx context.Context, body []byte) (reused bool, err error) {
	var connection atomic.Pointer[httptrace.GotConnInfo]
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(info httptrace.GotConnInfo) { connection.Store(&info) }})
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url, bytes.NewReader(body))
	if err != nil {
		return false, errors.Unwrap(err)
	}
	c.version.SetRequestHeaders(request.Header, notifyAction)
	response, err := c.client.Do(request)
	if err != nil {
		err = errors.Unwrap(err) // The outer error repeats the URL, which may hold a secret.
		if connection.Load() == nil {
			return false, fmt.Errorf("%w: %w", errUnreachable, err)
		}
		return connection.Load().Reused, err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, longestAnswer) // The status has said all.
	if response.StatusCode >= http.StatusMultipleChoices {
		return false, fmt.Errorf("the consumer answered %d", response.StatusCode)
	}
	return false, nil
}
