package device

import (
	"sync/atomic"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// keyFrameInterval is the least time between two requests for one stream, since each key frame costs every reader.
const keyFrameInterval = time.Second

type keyFrames struct {
	// wanted is by stream.
	wanted [2]atomic.Bool
	wake   chan struct{}
}

// RequestKeyFrame asks for a key frame at once, or with the next request that is allowed.
func (d *Device) RequestKeyFrame(stream int) {
	d.keyFrames.wanted[stream].Store(true)
	select {
	case d.keyFrames.wake <- struct{}{}:
	default:
	}
}

func (d *Device) sendKeyFrameRequests() {
	// declined is the description of a camera that does not know the request.
	var declined *description
	for {
		select {
		case <-d.keyFrames.wake:
		case <-d.ctx.Done():
			return
		}
		described, _, _ := d.state()
		for stream := range d.keyFrames.wanted {
			if !d.keyFrames.wanted[stream].Swap(false) || described == declined || described == nil {
				continue
			}
			err := d.requestKeyFrame(described, described.view.streams[stream].profile)
			if isUnsupported(err) {
				declined = described
			}
			if err != nil {
				d.log.Debug().Err(err).Msg("readers wait for the camera's next key frame")
			}
		}
		if !delivery.Sleep(d.ctx, keyFrameInterval) {
			return
		}
	}
}

func (d *Device) requestKeyFrame(described *description, p *profile) (err error) {
	if p == nil {
		return nil
	}
	for _, service := range p.services {
		prefix := xmlns.Prefix(service) + ":"
		_, err = d.client.ask(d.ctx, described.services.urls[service], prefix+"SetSynchronizationPoint", argument(prefix+"ProfileToken", p.token))
		if !isDeclined(err) {
			break
		}
	}
	return err
}
