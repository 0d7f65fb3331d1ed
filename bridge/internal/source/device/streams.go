package device

import (
	"context"
	"errors"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
)

// ErrNoStream is for a sub stream that the camera no longer has.
var ErrNoStream = errors.New("the camera has no such stream")

// Stream returns the address of the main (0) or the sub stream (1). For a sub stream,
// it waits until the camera has one. IsRetry says that the last address may be out of date.
func (d *Device) Stream(ctx context.Context, index int, isRetry bool) (endpoint.Address, error) {
	if isRetry {
		d.isStale.Store(true)
	}
	for {
		described, changed, failure := d.state()
		switch {
		case described == nil && failure != nil && index == 0:
			return endpoint.Address{}, fmt.Errorf("its address is to come from `device:`: %w", failure)
		case described == nil:
		case index == 0 || described.view.findsSub:
			s := described.view.streams[index]
			if s.failure != nil {
				return s.address, fmt.Errorf("the camera does not tell the stream's address, so give it in the configuration: %w", s.failure)
			}
			return s.address, nil
		case isRetry:
			return endpoint.Address{}, ErrNoStream
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return endpoint.Address{}, ctx.Err()
		}
	}
}

// Snapshot returns the address of the camera's snapshots, which is zero if it has told none.
func (d *Device) Snapshot() endpoint.Address {
	described, _, _ := d.state()
	if described == nil {
		return endpoint.Address{}
	}
	return described.view.snapshot
}
