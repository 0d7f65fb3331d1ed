package live

import (
	"context"
	"slices"
	"sync"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/device"
)

// A Reader delivers a source until it fails or ctx ends, as source.Run does.
type Reader func(ctx context.Context, address source.Address, options source.Options, sink source.Sink) error

// Connections lets the cameras of one analytics engine or recorder share a
// connection to it, since some accept only one.
type Connections struct {
	read  Reader
	mutex sync.Mutex
	open  []*connection

	subscriptions device.Subscriptions
}

// NewConnections returns Connections of which none is open.
func NewConnections(read Reader) *Connections {
	return &Connections{read: read}
}

// attach connects an input, and returns the function that disconnects it.
func (cs *Connections) attach(in *input) (detach func()) {
	cs.mutex.Lock()
	defer cs.mutex.Unlock()
	var c *connection
	if at := slices.IndexFunc(cs.open, func(c *connection) bool { return c.plan.canShare(&in.plan) }); at >= 0 {
		c = cs.open[at]
		c.join(in)
	} else {
		c = openConnection(cs.read, in)
		cs.open = append(cs.open, c)
	}
	return func() {
		if cs.detach(c, in) {
			c.close()
		}
	}
}

// detach reports whether the input was the connection's last.
func (cs *Connections) detach(c *connection, in *input) bool {
	cs.mutex.Lock()
	defer cs.mutex.Unlock()
	if c.leave(in) > 0 {
		return false
	}
	cs.open = slices.DeleteFunc(cs.open, func(other *connection) bool { return other == c })
	return true
}
