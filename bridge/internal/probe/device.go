package probe

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/device"
	"github.com/onvif-bridge/onvif-bridge/vendorin/onvif"
)

// An onvifDevice is a camera's own ONVIF service.
type onvifDevice struct {
	device.Summary
	address source.Address
	// stream is what its main stream has sent. It is nil if the user has named the video.
	stream *Findings
}

// examineDevice tries the last address, if it could be an ONVIF service's. Otherwise it returns nil and no error.
func (p *Probe) examineDevice(ctx context.Context, addresses []source.Address) (*onvifDevice, error) {
	address := addresses[len(addresses)-1]
	if !strings.HasPrefix(address.Scheme(), "http") {
		return nil, nil
	}
	if path := strings.ToLower(address.URL().RequestURI()); path != "/" && !strings.HasPrefix(path, "/onvif/") {
		return nil, nil
	}
	config := device.Config{
		Address: address, Fingerprint: p.Transport.Fingerprint, Timeout: p.Transport.Timeout,
		FindsSubstream: true, PTZ: true, Imaging: true, Relays: true, Events: true,
	}
	if len(addresses) > 1 {
		config.Source = addresses[0]
	}
	summary, err := device.Examine(ctx, config)
	if err != nil {
		return nil, err
	}
	d := &onvifDevice{Summary: summary, address: address}
	if len(addresses) == 1 {
		d.stream = p.examineStream(ctx, summary.Source)
	}
	return d, nil
}

// examineStream makes advice of a failure, since the camera's controls and events may be of use all the same.
func (p *Probe) examineStream(ctx context.Context, address source.Address) *Findings {
	if address.IsZero() {
		return &Findings{advice: []string{"the camera does not tell its stream's address, so add `source:`"}}
	}
	f, err := p.examine(ctx, address)
	if err != nil {
		f = &Findings{Address: address, videoFailure: err}
	}
	if f.videoFailure != nil {
		note(&f.advice, fmt.Sprintf("its stream at %s is of no use: %v", address, f.videoFailure))
		f.videoFailure = nil
	}
	return f
}

// joinDevice takes the video from the device if the user has named none. Without a vendor's format, the camera's own ONVIF is read.
func (c *camera) joinDevice(findsVideo, hasMetadata bool) {
	if findsVideo {
		c.video = c.device.stream
	}
	if !hasMetadata {
		c.metadata = c.video
	}
	if c.metadata == nil {
		return // The video has failed.
	}
	if c.metadata != c.video && findsVideo {
		c.metadata.advice = append(c.metadata.advice, c.video.advice...)
	}
	if c.metadata.Format.Name == "" {
		c.metadata.Format = onvif.Format()
		note(&c.metadata.advice, "its stream had no metadata, so there will be events but no boxes: "+c.metadata.Format.Hint)
	}
	if c.device.OtherViews && findsVideo {
		note(&c.metadata.advice, "it has other views too; `device_profile:` chooses one")
	}
}

func (r *report) describeDevice(d *onvifDevice) {
	r.comment("Camera", d.Model, "profile "+d.Profile)
	r.comment("Offers", d.Offers...)
	r.comment("Streams", d.Source.String(), d.Substream.String())
}

// Discover lists the ONVIF cameras on the host's networks.
func Discover(ctx context.Context, duration time.Duration) (string, error) {
	found, err := device.Discover(ctx, duration)
	if err != nil {
		return "", err
	}
	if len(found) == 0 {
		return "", errors.New("no camera has answered; discovery crosses no router, and many cameras have it switched off, so try `probe http://USER:PASSWORD@HOST`")
	}
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "ADDRESS\tNAME\tMODEL")
	for _, camera := range found {
		fmt.Fprintf(table, "%.200s\t%.100s\t%.100s\n", printable(camera.URL), printable(camera.Name), printable(camera.Hardware))
	}
	table.Flush()
	return text.String(), nil
}
