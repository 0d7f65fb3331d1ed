package probe

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/device"
)

// A camera is all that has been found at the addresses of one.
type camera struct {
	// video and metadata are the same unless the metadata has an address of its own.
	video, metadata *Findings
	// device is nil unless its ONVIF service has answered.
	device *onvifDevice
}

// Camera listens to a camera: at one address, or at that of its video and that
// of its metadata. It returns YAML that describes it, and configures it under the given name.
func (p *Probe) Camera(ctx context.Context, name string, addresses []source.Address) (string, error) {
	last := len(addresses) - 1
	found := make([]*Findings, len(addresses))
	errs := make([]error, len(addresses))
	var listening sync.WaitGroup
	for i, address := range addresses {
		listening.Go(func() { found[i], errs[i] = p.examineAddress(ctx, address) })
	}
	behind, errDevice := p.examineDevice(ctx, addresses)
	listening.Wait()

	c := camera{video: found[0], metadata: found[last], device: behind}
	hasMetadata := errs[last] == nil && found[last].Format.Name != ""
	speaksONVIF := device.IsRefusal(errDevice) || device.HasNoView(errDevice)
	switch {
	case behind != nil:
		errs[last] = nil
		c.joinDevice(len(addresses) == 1, hasMetadata)
	case speaksONVIF && hasMetadata:
		note(&c.metadata.advice, "its ONVIF service would add PTZ, relays and events, but "+errDevice.Error())
	case speaksONVIF && (errs[last] == nil || source.IsWrongPath(errs[last])):
		errs[last] = errDevice
	case errDevice != nil && source.IsWrongPath(errs[last]):
		errs[last] = fmt.Errorf("no ONVIF service answers there: %w. Nor does a format's usual path: %w", errDevice, errs[last])
	}
	for i, err := range errs {
		if err != nil {
			errs[i] = fmt.Errorf("%s: %w", addresses[i], err)
		}
	}
	if err := errors.Join(errs...); err != nil {
		return "", err
	}
	return p.report(name, c)
}
