// Package rtsp is a plain RTSP client. Unlike a player's, it repairs nothing and hides nothing.
//
// A Client owns its sockets and its tracks, and one goroutine calls it. It reads each socket on a goroutine of its own,
// which passes what it reads through a channel and ends with Close.
package rtsp

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/textproto"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/icholy/digest"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/route"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const (
	answerTimeout = 10 * time.Second
	teardownWait  = 2 * time.Second
	maxResponse   = 1 << 20
	// backlog holds the packets that come while a case waits for something else.
	backlog = 1 << 14
)

// A Transport is the way that media travels.
type Transport int

// The transports. WrappedTunnel breaks its base64 into lines.
const (
	UDP Transport = iota
	TCP
	Tunnel
	WrappedTunnel
)

// Config is what a Client needs.
type Config struct {
	Route          *route.Route
	Transport      Transport
	User, Password string
	// Last receives each exchange.
	Last *soap.Exchange
}

// A Response answers one request.
type Response struct {
	Status int
	Header textproto.MIMEHeader
	Body   string
}

// A Client is one connection with at most one session.
type Client struct {
	Config
	// URL is the presentation's.
	URL string

	requests io.Writer
	// post is the tunnel's connection for requests.
	post      io.Closer
	responses chan Response
	packets   chan packet
	tracks    []*Track

	sequence, uses int
	session        string
	isTornDown     bool
	challenge      *digest.Challenge

	life     context.Context //nolint:containedctx // It ends with the connection, and tells why.
	end      context.CancelCauseFunc
	routines sync.WaitGroup
}

// Dial connects to the URI that GetStreamUri gave.
func Dial(ctx context.Context, uri string, config Config) (*Client, error) {
	target, err := url.Parse(uri)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	c := &Client{Config: config, responses: make(chan Response, 1), packets: make(chan packet, backlog)}
	c.life, c.end = context.WithCancelCause(context.WithoutCancel(ctx))
	answers, err := c.connect(ctx, target)
	if err != nil {
		c.Close()
		return nil, err
	}
	target.User = nil
	target.Scheme = strings.NewReplacer("https", "rtsp", "http", "rtsp").Replace(target.Scheme)
	c.URL = target.String()
	c.routines.Go(func() { c.end(fmt.Errorf("the RTSP connection ended: %w", c.read(answers))) })
	return c, nil
}

func (c *Client) connect(ctx context.Context, target *url.URL) (*bufio.Reader, error) {
	if c.Transport >= Tunnel {
		return c.openTunnel(ctx, target)
	}
	conn, err := c.Route.Dial(ctx, target)
	if err != nil {
		return nil, err
	}
	c.own(conn)
	c.requests = conn
	return bufio.NewReader(conn), nil
}

// own closes a socket when the client ends.
func (c *Client) own(socket io.Closer) {
	c.routines.Go(func() {
		<-c.life.Done()
		socket.Close()
	})
}

// Close drops the connection. It first ends a session over UDP, which would play on to ports that others may be given.
func (c *Client) Close() {
	if c.Transport == UDP && c.session != "" && !c.isTornDown {
		c.Last = &soap.Exchange{} // A failure's report keeps its own exchange.
		ctx, cancel := context.WithTimeout(c.life, teardownWait)
		defer cancel()
		_, _ = c.Do(ctx, "TEARDOWN", c.URL) // If it fails, the session times out.
	}
	c.end(nil)
	c.routines.Wait()
}

// Challenged reports whether the device has asked for a Digest login.
func (c *Client) Challenged() bool {
	return c.challenge != nil
}

// Do sends a request, and repeats it with credentials if it is challenged.
func (c *Client) Do(ctx context.Context, method, target string, headers ...string) (Response, error) {
	response, err := c.roundTrip(ctx, method, target, headers)
	if err == nil && response.Status == http.StatusUnauthorized && c.User != "" {
		if challenge, missing := digest.FindChallenge(http.Header(response.Header)); missing == nil {
			c.challenge = challenge
			c.uses = 0
			response, err = c.roundTrip(ctx, method, target, headers)
		}
	}
	if method == "TEARDOWN" && response.Status == http.StatusOK {
		c.isTornDown = true
	}
	return response, err
}

func (c *Client) roundTrip(ctx context.Context, method, target string, headers []string) (Response, error) {
	c.sequence++
	lines := append([]string{method + " " + target + " RTSP/1.0", "CSeq: " + strconv.Itoa(c.sequence)}, headers...)
	if c.session != "" {
		lines = append(lines, "Session: "+c.session)
	}
	*c.Last = soap.Exchange{Request: strings.Join(lines, "\n")}
	if c.challenge != nil {
		c.uses++
		proof, err := digest.Digest(c.challenge, digest.Options{Method: method, URI: target, Count: c.uses, Username: c.User, Password: c.Password})
		if err != nil {
			return Response{}, err
		}
		lines = append(lines, "Authorization: "+proof.String())
	}
	defer time.AfterFunc(answerTimeout, func() { c.end(soap.ErrNoAnswer) }).Stop()
	if _, err := io.WriteString(c.requests, strings.Join(lines, "\r\n")+"\r\n\r\n"); err != nil {
		return Response{}, err
	}
	select {
	case response := <-c.responses:
		return c.accept(response)
	case <-ctx.Done():
		return Response{}, ctx.Err()
	case <-c.life.Done():
		if len(c.responses) > 0 { // Devices hang up right after answering TEARDOWN.
			return c.accept(<-c.responses)
		}
		return Response{}, context.Cause(c.life)
	}
}

func (c *Client) accept(response Response) (Response, error) {
	var headers strings.Builder
	_ = http.Header(response.Header).Write(&headers) // A builder takes anything.
	c.Last.Reply = fmt.Sprintf("RTSP %d\n%s\n%s", response.Status, &headers, response.Body)
	if got := response.Header.Get("CSeq"); got != strconv.Itoa(c.sequence) {
		return response, fmt.Errorf("the answer has CSeq %q, not %d", got, c.sequence)
	}
	return response, nil
}

// read sorts what comes into responses and interleaved packets.
func (c *Client) read(in *bufio.Reader) error {
	for {
		head, err := in.Peek(4)
		if err != nil {
			return err
		}
		if head[0] == '$' {
			frame := make([]byte, 4+int(binary.BigEndian.Uint16(head[2:])))
			if _, err := io.ReadFull(in, frame); err != nil {
				return err
			}
			c.deliver(int(frame[1]), frame[4:])
			continue
		}
		response, err := readResponse(in, "RTSP/1.0")
		if err != nil {
			return err
		}
		select {
		case c.responses <- response:
		default:
			return errors.New("the device answers what was not asked")
		}
	}
}
