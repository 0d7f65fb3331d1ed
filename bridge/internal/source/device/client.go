package device

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/trust"
)

const (
	// maxReply is more than the profiles of a recorder with 64 channels.
	maxReply = 4 << 20
	// idleLife is longer than the time between two checks, so one connection stays open.
	idleLife = 15 * time.Second
)

// A client makes SOAP calls to one camera. Any goroutine may use it.
type client struct {
	// address is that of the device service, with the login.
	address endpoint.Address
	timeout time.Duration
	login   login
	secrets secrets

	// kept uses a connection again, and fresh never does.
	kept, fresh *http.Transport
	// dropsConnections says that a kept connection has turned out dead.
	dropsConnections atomic.Bool
}

func newClient(config *Config) *client {
	address := config.Address
	c := &client{address: address.OrPath("http:" + usualPath), timeout: config.Timeout}
	c.login.method = method{token: address.HasUser()}
	c.login.renewing = make(chan struct{}, 1)
	c.secrets.start(address)
	c.kept = &http.Transport{
		DialContext: c.dial, TLSClientConfig: trust.Config(config.Fingerprint), DisableCompression: true,
		IdleConnTimeout: idleLife, MaxIdleConnsPerHost: maxReads + 2, MaxResponseHeaderBytes: 64 << 10,
	}
	if config.dial != nil {
		c.kept.DialContext = config.dial
	}
	c.fresh = c.kept.Clone()
	c.fresh.DisableKeepAlives = true
	return c
}

func (c *client) dial(ctx context.Context, network, hostPort string) (net.Conn, error) {
	conn, err := c.address.Dial(ctx, network, hostPort)
	if err == nil {
		host, _, _ := net.SplitHostPort(conn.RemoteAddr().String())
		c.secrets.addHost(host)
	}
	return conn, err
}

func (c *client) close() {
	c.kept.CloseIdleConnections()
}

// ask makes a call that changes nothing. Arguments are XML with the usual prefixes.
func (c *client) ask(ctx context.Context, url, operation, arguments string) (*etree.Element, error) {
	response, err := c.call(ctx, request{url: url, operation: newOperation(operation, arguments), repeatable: true})
	if err != nil {
		_, name, _ := strings.Cut(operation, ":")
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return response, nil
}

// call returns the element in the reply's body. The header is dropped, since some cameras repeat the login there.
func (c *client) call(ctx context.Context, r request) (*etree.Element, error) {
	limit := cmp.Or(r.timeout, c.timeout)
	ctx, cancel := context.WithTimeoutCause(ctx, limit, timeoutError(limit))
	defer cancel()
	m := c.login.current()
	response, err := c.exchange(ctx, r, m)
	if refusal, isRefused := errors.AsType[*refusalError](err); isRefused && refusal.hasUser {
		return c.logInAgain(ctx, r, m, refusal)
	}
	return response, err
}

// exchange sends a request with one form of the login.
func (c *client) exchange(ctx context.Context, r request, m method) (*etree.Element, error) {
	transport := c.kept
	if !r.repeatable && c.dropsConnections.Load() {
		transport = c.fresh
	}
	var isReused atomic.Bool
	traced := httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(info httptrace.GotConnInfo) { isReused.Store(info.Reused) }})
	response, proofs, err := c.post(traced, transport, r, m)
	if err != nil && isReused.Load() && ctx.Err() == nil {
		c.dropsConnections.Store(true)
		if r.repeatable {
			response, proofs, err = c.post(ctx, c.fresh, r, m)
		}
	}
	if err != nil {
		return nil, noAnswer(ctx, err)
	}

	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxReply+1))
	switch {
	case len(body) > maxReply:
		return nil, brokenError(fmt.Sprintf("larger than the limit of %d MiB", maxReply>>20))
	case err != nil && ctx.Err() != nil:
		return nil, noAnswer(ctx, err)
	}
	for _, proof := range proofs {
		body = bytes.ReplaceAll(body, []byte(proof), []byte(hidden))
	}
	return c.readReply(response, body) // Some cameras get the length wrong, so the XML decides whether it is whole.
}

// post follows no redirect. The proofs are the texts that stand for the password in this request.
func (c *client) post(ctx context.Context, transport *http.Transport, r request, m method) (_ *http.Response, proofs []string, _ error) {
	var token *etree.Element
	if m.token {
		token, proofs = newToken(c.address, time.Now().Add(m.offset))
	}
	body := r.envelope(token)
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, r.url, bytes.NewReader(body))
	if err != nil {
		return nil, nil, err
	}
	post.Header.Set("Content-Type", `application/soap+xml; charset=utf-8; action="`+r.actionURI()+`"`)
	post.Header.Set("User-Agent", "onvif-bridge")
	if m.challenge != nil {
		proofs = append(proofs, m.challenge.answer(post, c.address))
	}
	response, err := transport.RoundTrip(post)
	return response, proofs, err
}
