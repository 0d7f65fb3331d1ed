package source

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"time"
)

var (
	errSilent   = errors.New("the source is silent")
	errPassword = errors.New("the source refused the user name or password")
	errNoUser   = errors.New("the source asks for a user name and password; put them in its URL")
)

func (a Address) refusal() error {
	if a.hasUser {
		return errPassword
	}
	return errNoUser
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

func tlsConfig(fingerprint []byte) *tls.Config {
	if fingerprint == nil {
		return &tls.Config{MinVersion: tls.VersionTLS12}
	}
	return &tls.Config{
		MinVersion:         tls.VersionTLS12,
		InsecureSkipVerify: true, //nolint:gosec // The certificate is pinned below.
		VerifyConnection: func(state tls.ConnectionState) error {
			if sum := sha256.Sum256(state.PeerCertificates[0].Raw); !bytes.Equal(sum[:], fingerprint) {
				return fmt.Errorf("the source's certificate has the fingerprint %x, not the configured one", sum)
			}
			return nil
		},
	}
}

// explainTLS tells the user how to trust a camera's self-signed certificate.
func explainTLS(err error) error {
	if failure, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("%w; to trust this certificate, set `fingerprint: %x`",
			failure.Err, sha256.Sum256(failure.UnverifiedCertificates[0].Raw))
	}
	return err
}

// A watchedConn fails when its peer has been silent for too long.
type watchedConn struct {
	net.Conn
	timeout time.Duration
}

func (c watchedConn) Read(b []byte) (int, error) {
	if c.timeout > 0 {
		if err := c.SetReadDeadline(time.Now().Add(c.timeout)); err != nil {
			return 0, err
		}
	}
	n, err := c.Conn.Read(b)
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
