package live

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/device"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A plan says how one of a camera's sources is read.
type plan struct {
	// key is the configuration key that names the source.
	key     string
	address source.Address
	// locate, if set, asks the camera for the address at each attempt.
	locate  func(ctx context.Context, isRetry bool) (source.Address, error)
	options source.Options
	// isOptional marks what the camera may turn out not to have.
	isOptional bool
	// stream is the number of the video stream, if options ask for video.
	stream int
	// heartbeat is how long the source may be silent once it has sent one.
	heartbeat time.Duration
}

func (p *plan) carriesMetadata() bool {
	return p.options.Format.Carriers != 0
}

// planSources returns the sources of a camera, the main one first. Behind is nil without `device:`.
func planSources(c *config.Camera, format vendorin.Format, behind *device.Device) []plan {
	video := source.Options{Video: true, UDP: c.UDP, TCP: c.TCP, Timeout: c.Timeout, Fingerprint: c.Fingerprint, Decoding: c.Decoding()}
	metadataAt := func(key string, address source.Address) plan {
		p := plan{key: key, address: address.OrPath(format.Path), options: video}
		p.options.Video = false
		p.options.Timeout = longestSilence(c, format)
		p.addMetadata(c, format)
		return p
	}

	var plans []plan
	main := plan{key: "source", address: c.Source, options: video}
	if c.Source.IsZero() && behind != nil {
		main.locate = locator(behind, 0)
	}
	switch {
	case c.Source.IsZero() && behind == nil:
	case !c.Metadata.IsZero(), format.Posted && (isVideoURL(c.Source) || c.Source.IsZero()):
		plans = append(plans, main)
	case !c.Source.IsZero() && holdsOnlyMetadata(c.Source, format):
		return []plan{metadataAt("source", c.Source)}
	default:
		main.addMetadata(c, format)
		plans = append(plans, main)
	}
	if !c.Substream.IsZero() {
		plans = append(plans, plan{key: "substream", address: c.Substream, options: video, stream: 1})
	}
	if c.FindsSubstream() {
		plans = append(plans, plan{key: "substream", locate: locator(behind, 1), isOptional: true, options: video, stream: 1})
	}
	if !c.Metadata.IsZero() {
		plans = append(plans, metadataAt("metadata", c.Metadata))
	}
	return plans
}

func locator(behind *device.Device, stream int) func(context.Context, bool) (source.Address, error) {
	return func(ctx context.Context, isRetry bool) (source.Address, error) {
		return behind.Stream(ctx, stream, isRetry)
	}
}

func (p *plan) addMetadata(c *config.Camera, format vendorin.Format) {
	p.options.Format = format
	p.options.Follow = c.Follow
	p.heartbeat = max(format.Heartbeat, c.Timeout)
}

// longestSilence returns how long a camera's metadata may pause, or zero for any time.
func longestSilence(c *config.Camera, format vendorin.Format) time.Duration {
	if format.Silence == 0 {
		return 0
	}
	return max(format.Silence, c.Timeout)
}

func isVideoURL(address source.Address) bool {
	return strings.HasPrefix(address.Scheme(), "rtsp") || strings.HasPrefix(address.Scheme(), "http")
}

// holdsOnlyMetadata lets `source:` stand for `metadata:` where it cannot be meant as video.
func holdsOnlyMetadata(address source.Address, format vendorin.Format) bool {
	if format.Carriers&^(vendorin.Stream|vendorin.Packet) != 0 || strings.HasPrefix(address.Scheme(), "rtsp") {
		return false
	}
	// The pictures in an alert stream are no video.
	if address.Path() == "" || format.Carriers == vendorin.Stream && !format.Posted {
		return true
	}
	hasVideo, err := source.HasVideo(address.Path())
	return err == nil && !hasVideo
}

// canShare reports whether two cameras can read one connection.
func (p *plan) canShare(other *plan) bool {
	a, b := &p.options, &other.options
	return !a.Video && !b.Video && p.address == other.address && a.Format.Name == b.Format.Name && a.UDP == b.UDP && a.TCP == b.TCP &&
		a.Follow == b.Follow && a.Timeout == b.Timeout && slices.Equal(a.Fingerprint, b.Fingerprint)
}
