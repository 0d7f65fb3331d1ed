package source

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/container"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/trust"
)

// pollInterval is the least time between two requests for a body that ends.
const pollInterval = time.Second

func runHTTP(ctx context.Context, address Address, options Options, sink Sink) error {
	client := newHTTPClient(address, options, options.Timeout)
	defer client.CloseIdleConnections()

	r := &delivery.Receiver{Options: options, Sink: sink}
	for first := true; ; first = false {
		asked := time.Now()
		response, err := get(ctx, client, address)
		if err != nil {
			return err
		}
		if first {
			sink.Connected(nil)
		}

		// A body of known length is a picture or a recording, not a stream.
		finite := response.ContentLength >= 0 && response.ContentLength < 1<<30
		r.Pacer = nil
		if finite {
			r.Pacer = delivery.NewPacer(ctx, options)
		}
		err = container.Demux(r, response.Body, container.BoundaryOf(response.Header.Get("Content-Type")))
		response.Body.Close()
		if err != nil || !finite {
			return err
		}
		if !delivery.Sleep(ctx, pollInterval-time.Since(asked)) {
			return ctx.Err()
		}
	}
}

// Fetch returns one picture from a camera's snapshot URL.
func Fetch(ctx context.Context, address Address, fingerprint []byte) ([]byte, error) {
	client := newHTTPClient(address, Options{Timeout: DefaultTimeout, Fingerprint: fingerprint}, DefaultTimeout)
	defer client.CloseIdleConnections()
	response, err := get(ctx, client, address)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return container.FirstJPEG(response.Body)
}

func newHTTPClient(address Address, options Options, answerTimeout time.Duration) *http.Client {
	return &http.Client{Transport: &http.Transport{
		DialContext: func(ctx context.Context, network, hostPort string) (net.Conn, error) {
			conn, err := address.Dial(ctx, network, hostPort)
			if err != nil {
				return nil, err
			}
			return newWatchedConn(conn, options), nil
		},
		TLSClientConfig:       trust.Config(options.Fingerprint),
		TLSHandshakeTimeout:   endpoint.ConnectTimeout,
		ResponseHeaderTimeout: endpoint.FirstWait(max(answerTimeout, DefaultTimeout)),
		DisableKeepAlives:     true,
		DisableCompression:    true,
	}}
}

// get sends credentials only when asked, and in the strongest form offered.
func get(ctx context.Context, client *http.Client, address Address) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.Location(), http.NoBody)
	if err != nil {
		return nil, withoutURL(err)
	}
	response, err := client.Do(request)
	if err == nil && response.StatusCode == http.StatusUnauthorized && address.HasUser() {
		response.Body.Close()
		request = response.Request.Clone(ctx)
		authorize(request, response.Header, address)
		response, err = client.Do(request)
	}
	if err != nil {
		return nil, withoutURL(err)
	}
	if response.StatusCode == http.StatusOK {
		return response, nil
	}
	response.Body.Close()
	if response.StatusCode == http.StatusUnauthorized {
		return nil, address.LoginError()
	}
	return nil, endpoint.StatusError{Code: response.StatusCode, Text: http.StatusText(response.StatusCode)}
}

func authorize(request *http.Request, challenges http.Header, address Address) {
	digest := endpoint.FindDigest(challenges.Values("WWW-Authenticate"))
	if digest == nil {
		request.SetBasicAuth(address.User(), address.Password())
		return
	}
	header, _ := digest.Answer(address, request.Method, request.URL.RequestURI(), nil)
	request.Header.Set("Authorization", header)
}

// withoutURL drops the URL from an error, since its query may hold a password.
func withoutURL(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err
	}
	return trust.Explain(err)
}
