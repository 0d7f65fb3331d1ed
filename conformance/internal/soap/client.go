// Package soap calls a device's services and keeps the last exchange for a failure's report.
//
// A Client is for one goroutine, so each case works with a copy of its own.
package soap

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/icholy/digest"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const maxReply = 16 << 20

// ErrNoAnswer marks the errors of a device that says nothing at all.
var ErrNoAnswer = errors.New("no answer")

// An Endpoint is a service or a subscription.
type Endpoint struct {
	URL string
	// Parameters are the headers by which some devices tell their subscriptions apart.
	Parameters string
}

// An Exchange is a request and its reply as text, without credentials.
type Exchange struct {
	Request, Reply string
}

// A Client serves one goroutine. A copy is a client of its own.
type Client struct {
	HTTP           *http.Client
	User, Password string
	Login          Login
	Style          dom.Style
	// Ahead is how far the device's clock is ahead of this host's.
	Ahead time.Duration
	Last  Exchange

	challenge *digest.Challenge
	uses      int
}

// Now returns the time on the device's clock.
func (c *Client) Now() time.Time {
	return time.Now().Add(c.Ahead).UTC()
}

// Post sends an operation such as tds:GetScopes. Arguments without a prefix are in the operation's namespace.
func (c *Client) Post(ctx context.Context, to Endpoint, operation, arguments string) (Reply, error) {
	header := to.Parameters
	if action := Action(operation); action != "" {
		header += dom.Value("wsa:Action", action+"Request") + dom.Value("wsa:MessageID", uuid.New().URN()) + dom.Value("wsa:To", to.URL)
	}
	prefix, _, _ := strings.Cut(operation, ":")
	envelope := Envelope(header+c.securityHeader(), fmt.Sprintf(`<%s xmlns="%s">%s</%[1]s>`, operation, dom.Namespace(prefix), arguments))
	body := envelope.Write(c.Style)
	shown := body
	if proof := envelope.Text("Header/Security/UsernameToken/Password"); proof != "" {
		shown = strings.ReplaceAll(body, proof, "***") // Passwords could be tried against it.
	}
	c.Last = Exchange{Request: "POST " + to.URL + "\n" + shown}
	return c.send(ctx, http.MethodPost, to.URL, body)
}

// Get fetches a URL. Tokens exist only in SOAP, so it answers a Digest challenge whatever the login.
func (c *Client) Get(ctx context.Context, url string) (Reply, error) {
	c.Last = Exchange{Request: "GET " + url}
	return c.send(ctx, http.MethodGet, url, "")
}

func (c *Client) send(ctx context.Context, method, url, body string) (Reply, error) {
	reply, err := c.roundTrip(ctx, method, url, body)
	if err == nil && reply.Status == http.StatusUnauthorized && (c.Login == Digest || method == http.MethodGet) {
		if challenge, missing := digest.FindChallenge(reply.Headers); missing == nil {
			c.challenge = challenge
			c.uses = 0
			reply, err = c.roundTrip(ctx, method, url, body)
		}
	}
	if err == nil {
		c.Last.Reply = fmt.Sprintf("HTTP %d\n%s", reply.Status, reply.Content)
	}
	return reply, err
}

func (c *Client) roundTrip(ctx context.Context, method, url, body string) (Reply, error) {
	request, err := http.NewRequestWithContext(ctx, method, url, strings.NewReader(body))
	if err != nil {
		return Reply{}, err
	}
	request.URL.User = nil // It would be sent as a Basic login.
	if body != "" {
		request.Header.Set("Content-Type", "application/soap+xml; charset=utf-8")
	}
	if c.challenge != nil && (c.Login == Digest || method == http.MethodGet) {
		c.uses++
		proof, err := digest.Digest(c.challenge, digest.Options{
			Method: method, URI: request.URL.RequestURI(), GetBody: request.GetBody, Count: c.uses, Username: c.User, Password: c.Password,
		})
		if err != nil {
			return Reply{}, err
		}
		request.Header.Set("Authorization", proof.String())
	}
	response, err := c.HTTP.Do(request)
	if err != nil {
		return Reply{}, fmt.Errorf("%w: %w", ErrNoAnswer, errors.Unwrap(err))
	}
	defer response.Body.Close()
	content, err := io.ReadAll(io.LimitReader(response.Body, maxReply+1))
	if err != nil {
		return Reply{}, fmt.Errorf("%w: %w", ErrNoAnswer, err)
	}
	if len(content) > maxReply {
		return Reply{}, errors.New("the reply is larger than the limit of 16 MiB")
	}
	return Reply{Status: response.StatusCode, Headers: response.Header, Content: content}, nil
}
