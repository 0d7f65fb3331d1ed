package source

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"strings"
	"time"
)

var (
	errSilent   = errors.New("the source is silent")
	errPassword = errors.New("the source refused the user name or password")
	errNoTopic  = errors.New("the URL needs a topic, as in mqtt://HOST/frigate/events")
	errNoUser   = errors.New("the source asks for a user name and password; put them in its URL")
)

func (a Address) refusal() error {
	if a.hasUser {
		return errPassword
	}
	return errNoUser
}

// A statusError is an answer other than the one asked for.
type statusError struct {
	code int
	text string
}

func (e statusError) Error() string {
	return fmt.Sprintf("the source answered %d %.60q", e.code, e.text)
}

// IsWrongPath reports whether a source was reached, and has no stream at that path.
func IsWrongPath(err error) bool {
	status, _ := errors.AsType[statusError](err)
	return errors.Is(err, errNoTopic) || status.code == http.StatusBadRequest || status.code == http.StatusNotFound || status.code == http.StatusMethodNotAllowed
}

// dial connects to the address's own host only, so that a redirect cannot
// send the credentials elsewhere.
func (a Address) dial(ctx context.Context, network, hostPort string) (net.Conn, error) {
	if host, _, _ := net.SplitHostPort(hostPort); !strings.EqualFold(host, a.url().Hostname()) {
		return nil, fmt.Errorf("the source redirects to another host, %q; if you trust it, name it in the URL", host)
	}
	// Probes find the loss of a source that may be silent for ever.
	dialer := net.Dialer{
		Timeout:         connectTimeout,
		KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 4 * time.Second, Interval: 2 * time.Second, Count: 3},
	}
	return dialer.DialContext(ctx, network, hostPort)
}

// A watchedConn fails when its peer has been silent for too long.
type watchedConn struct {
	net.Conn
	timeout time.Duration
	// beforePicture counts down the bytes that may be headers, after which a first picture is waited for.
	beforePicture int
}

func newWatchedConn(conn net.Conn, options Options) *watchedConn {
	c := &watchedConn{Conn: conn, timeout: options.Timeout}
	if options.Video {
		c.beforePicture = longestHeaderLine
	}
	return c
}

func (c *watchedConn) Read(b []byte) (int, error) {
	timeout := c.timeout
	if c.beforePicture > 0 {
		timeout = firstWait(timeout)
	}
	if timeout > 0 {
		if err := c.SetReadDeadline(time.Now().Add(timeout)); err != nil {
			return 0, err
		}
	}
	n, err := c.Conn.Read(b)
	c.beforePicture = max(c.beforePicture-n, 0)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = errSilent
	}
	return n, err
}

// sleep reports false if ctx ended first.
func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}
