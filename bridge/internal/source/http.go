package source

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/icholy/digest"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/trust"
)

// pollInterval is the least time between two requests for a body that ends.
const pollInterval = time.Second

func runHTTP(ctx context.Context, address Address, options Options, sink Sink) error {
	client := newHTTPClient(address, options, options.Timeout)
	defer client.CloseIdleConnections()

	r := &receiver{options: options, sink: sink}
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
		r.pacer = nil
		if finite {
			r.pacer = newPacer(ctx, options)
		}
		err = r.demux(response.Body, boundaryOf(response.Header.Get("Content-Type")))
		response.Body.Close()
		if err != nil || !finite {
			return err
		}
		if !sleep(ctx, pollInterval-time.Since(asked)) {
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

	w := &window{r: io.LimitReader(response.Body, 2*media.MaxPictureSize)}
	if !w.skipTo(jpegStart) {
		return nil, errors.New("the snapshot is not a JPEG picture")
	}
	return w.readJPEG()
}

func newHTTPClient(address Address, options Options, answerTimeout time.Duration) *http.Client {
	return &http.Client{Transport: &http.Transport{
		DialContext: func(ctx context.Context, network, hostPort string) (net.Conn, error) {
			conn, err := address.dial(ctx, network, hostPort)
			if err != nil {
				return nil, err
			}
			return newWatchedConn(conn, options), nil
		},
		TLSClientConfig:       trust.Config(options.Fingerprint),
		TLSHandshakeTimeout:   connectTimeout,
		ResponseHeaderTimeout: firstWait(max(answerTimeout, DefaultTimeout)),
		DisableKeepAlives:     true,
		DisableCompression:    true,
	}}
}

// get sends credentials only when asked, and in the strongest form offered.
func get(ctx context.Context, client *http.Client, address Address) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.location, http.NoBody)
	if err != nil {
		return nil, withoutURL(err)
	}
	response, err := client.Do(request)
	if err == nil && response.StatusCode == http.StatusUnauthorized && address.hasUser {
		response.Body.Close()
		request = response.Request.Clone(ctx)
		err = authorize(request, response.Header, address)
		if err == nil {
			response, err = client.Do(request)
		}
	}
	if err != nil {
		return nil, withoutURL(err)
	}
	if response.StatusCode == http.StatusOK {
		return response, nil
	}
	response.Body.Close()
	if response.StatusCode == http.StatusUnauthorized {
		return nil, address.refusal()
	}
	return nil, statusError{response.StatusCode, http.StatusText(response.StatusCode)}
}

func authorize(request *http.Request, challenges http.Header, address Address) error {
	challenge, _ := digest.FindChallenge(challenges) // Without one, Basic is left.
	if challenge == nil {
		request.SetBasicAuth(address.user, address.password)
		return nil
	}
	credentials, err := digest.Digest(challenge, digest.Options{
		Method: request.Method, URI: request.URL.RequestURI(), Count: 1, Username: address.user, Password: address.password,
	})
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", credentials.String())
	return nil
}

// withoutURL drops the URL from an error, since its query may hold a password.
func withoutURL(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err
	}
	return trust.Explain(err)
}

// boundaryOf is more lenient than package mime, as cameras require.
func boundaryOf(contentType string) string {
	const key = "boundary="
	for parameter := range strings.SplitSeq(contentType, ";") {
		parameter = strings.TrimSpace(parameter)
		if len(parameter) > len(key) && strings.EqualFold(parameter[:len(key)], key) {
			return strings.Trim(parameter[len(key):], `"- `)
		}
	}
	return ""
}
