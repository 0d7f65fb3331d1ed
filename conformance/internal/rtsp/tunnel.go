package rtsp

import (
	"bufio"
	"context"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const tunnelType = "application/x-rtsp-tunnelled"

// openTunnel pairs a GET, which carries what the device sends, with a POST for the requests.
func (c *Client) openTunnel(ctx context.Context, target *url.URL) (*bufio.Reader, error) {
	cookie := rand.Text()[:22]
	defer time.AfterFunc(answerTimeout, func() { c.end(soap.ErrNoAnswer) }).Stop()
	open := func(method, headers string) (net.Conn, error) {
		conn, err := c.Route.Dial(ctx, target)
		if err != nil {
			return nil, err
		}
		c.own(conn)
		request := fmt.Sprintf("%s %s HTTP/1.0\r\nHost: %s\r\nx-sessioncookie: %s\r\n%s\r\n\r\n", method, target.RequestURI(), target.Host, cookie, headers)
		*c.Last = soap.Exchange{Request: request}
		_, err = io.WriteString(conn, request)
		return conn, err
	}

	down, err := open(http.MethodGet, "Accept: "+tunnelType)
	if err != nil {
		return nil, err
	}
	answers := bufio.NewReader(down)
	response, err := readResponse(answers, "HTTP/1.")
	if err != nil {
		return nil, fmt.Errorf("the tunnel's GET: %w", err)
	}
	if response.Status != http.StatusOK {
		return nil, fmt.Errorf("the tunnel's GET is answered with %d", response.Status)
	}
	up, err := open(http.MethodPost, "Content-Type: "+tunnelType+"\r\nContent-Length: 32767")
	c.post = up
	c.requests = encoder{out: up, wrapped: c.Transport == WrappedTunnel}
	return answers, err
}

// LeaveTunnel closes the POST, and returns when the device has closed the GET.
func (c *Client) LeaveTunnel(ctx context.Context) error {
	c.post.Close()
	for {
		select {
		case <-c.packets: // What was still under way must not hold up the reader.
		case <-c.life.Done():
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// An encoder sends each request in base64.
type encoder struct {
	out     io.Writer
	wrapped bool
}

func (e encoder) Write(request []byte) (int, error) {
	const lineLength = 64
	var encoded []byte
	for line := range slices.Chunk(base64.StdEncoding.AppendEncode(nil, request), lineLength) {
		encoded = append(encoded, line...)
		if e.wrapped {
			encoded = append(encoded, "\r\n"...)
		}
	}
	_, err := e.out.Write(encoded)
	return len(request), err
}
