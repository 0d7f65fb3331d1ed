package endpoint

import (
	"context"
	"fmt"
	"net"
	"strings"
	"time"
)

// Dial connects to the address's own host only, so that a redirect cannot
// send the credentials elsewhere.
func (a Address) Dial(ctx context.Context, network, hostPort string) (net.Conn, error) {
	host, _, _ := net.SplitHostPort(hostPort)
	if !strings.EqualFold(host, a.URL().Hostname()) {
		return nil, fmt.Errorf("the source redirects to another host, %q; if you trust it, name it in the URL", host)
	}
	// Probes find the loss of a source that may be silent for ever.
	dialer := net.Dialer{
		Timeout:         ConnectTimeout,
		KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 4 * time.Second, Interval: 2 * time.Second, Count: 3},
	}
	return dialer.DialContext(ctx, network, hostPort)
}
