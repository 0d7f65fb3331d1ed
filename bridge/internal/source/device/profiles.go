package device

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// maxProfiles bounds the calls that one camera can cause.
const maxProfiles = 256

// A profile is one of the camera's, as far as either media service tells.
type profile struct {
	token, name string
	// source and sourceConfiguration are the tokens of its view.
	source, sourceConfiguration string
	encoder                     virtual.Encoder
	ptz                         *etree.Element
	// services are the namespaces of the media services that list it, the better informed first.
	services []string
}

func (p *profile) hasVideo() bool {
	return p.encoder.Codec != ""
}

func (p *profile) pixels() int {
	return p.encoder.Width * p.encoder.Height
}

// isBetterThan prefers any other codec to JPEG, and then the larger picture.
func (p *profile) isBetterThan(other *profile) bool {
	isJPEG := p.encoder.Codec == "JPEG"
	if isJPEG != (other.encoder.Codec == "JPEG") {
		return !isJPEG
	}
	return p.pixels() > other.pixels()
}

// readProfiles joins both services' lists. Media leaves out H.265, and Media2 may be listed and broken.
// The profiles are nil if none has video. The error is also that of one service alone.
func (c *client) readProfiles(ctx context.Context, s services) ([]*profile, error) {
	var profiles []*profile
	var failure error
	for _, service := range []string{xmlns.Media, xmlns.Media2} {
		if s.urls[service] == "" {
			continue
		}
		arguments := map[string]string{xmlns.Media2: argument("tr2:Type", "All")}[service]
		response, err := c.ask(ctx, s.urls[service], xmlns.Prefix(service)+":GetProfiles", arguments)
		failure = cmp.Or(failure, err)
		for _, e := range response.NotNil().SelectElements("Profiles") {
			token := attribute(e, "token")
			at := slices.IndexFunc(profiles, func(p *profile) bool { return p.token == token })
			if at < 0 && token != "" && len(profiles) < maxProfiles {
				at = len(profiles)
				profiles = append(profiles, &profile{token: token, name: text(e, "Name")})
			}
			if at >= 0 {
				profiles[at].add(e, service)
			}
		}
	}
	if !slices.ContainsFunc(profiles, (*profile).hasVideo) {
		return nil, cmp.Or(failure, errors.New("the camera has no profile with video"))
	}
	return profiles, failure
}

// add takes what one service says. Media2 comes second, and knows the encoder better.
func (p *profile) add(e *etree.Element, service string) {
	part := func(name string) *etree.Element {
		return cmp.Or(find(e, name+"Configuration"), find(e, "Configurations", name))
	}
	p.source = cmp.Or(p.source, text(part("VideoSource"), "SourceToken"))
	p.sourceConfiguration = cmp.Or(p.sourceConfiguration, attribute(part("VideoSource"), "token"))
	if p.ptz == nil && attribute(part("PTZ"), "token") != "" {
		p.ptz = part("PTZ")
	}

	encoder := part("VideoEncoder")
	if encoder != nil && !p.hasVideo() {
		p.services = slices.Insert(p.services, 0, service)
	} else {
		p.services = append(p.services, service)
	}
	gop := cmp.Or(attribute(encoder, "GovLength"), text(encoder, "H264", "GovLength"), text(encoder, "MPEG4", "GovLength"))
	p.encoder = virtual.Encoder{
		Codec:     cmp.Or(fmt.Sprintf("%.16s", text(encoder, "Encoding")), p.encoder.Codec),
		Width:     cmp.Or(number(text(encoder, "Resolution", "Width")), p.encoder.Width),
		Height:    cmp.Or(number(text(encoder, "Resolution", "Height")), p.encoder.Height),
		FrameRate: cmp.Or(number(text(encoder, "RateControl", "FrameRateLimit")), p.encoder.FrameRate),
		Kilobits:  cmp.Or(number(text(encoder, "RateControl", "BitrateLimit")), p.encoder.Kilobits),
		GOP:       cmp.Or(number(gop), p.encoder.GOP),
	}
}

// askMedia asks for a profile's address, of one media service and then of the other.
func (c *client) askMedia(ctx context.Context, s services, p *profile, operation string, arguments map[string]string) (givenURL, error) {
	var failure error
	for _, service := range p.services {
		prefix := xmlns.Prefix(service) + ":"
		response, err := c.ask(ctx, s.urls[service], prefix+operation, arguments[service]+argument(prefix+"ProfileToken", p.token))
		if g, isValid := c.given(cmp.Or(text(response, "MediaUri", "Uri"), text(response, "Uri"))); isValid {
			return g, nil
		}
		failure = cmp.Or(failure, err)
	}
	return givenURL{}, cmp.Or(failure, fmt.Errorf("%s: %w", operation, brokenError("without an address")))
}

func (c *client) readStream(ctx context.Context, s services, p *profile) (endpoint.Address, error) {
	g, err := c.askMedia(ctx, s, p, "GetStreamUri", map[string]string{
		xmlns.Media:  "<trt:StreamSetup><tt:Stream>RTP-Unicast</tt:Stream><tt:Transport><tt:Protocol>RTSP</tt:Protocol></tt:Transport></trt:StreamSetup>",
		xmlns.Media2: "<tr2:Protocol>RTSP</tr2:Protocol>",
	})
	if err != nil {
		return endpoint.Address{}, err
	}
	g.scheme = cmp.Or(g.scheme, "rtsp")
	if g.scheme != "rtsp" && g.scheme != "rtsps" {
		return endpoint.Address{}, fmt.Errorf("GetStreamUri: %w", brokenError("not an RTSP address"))
	}
	return c.address.At(c.onGivenPort(g))
}

func (c *client) readSnapshot(ctx context.Context, s services, p *profile) (endpoint.Address, error) {
	g, err := c.askMedia(ctx, s, p, "GetSnapshotUri", nil)
	switch {
	case err != nil:
		return endpoint.Address{}, err
	case g.scheme != "http" && g.scheme != "https", g.portOrUsual() == s.innerPort:
		return c.address.At(c.onOwnPort(g)) // It is the server that answers ONVIF, whatever NAT has made of its port.
	}
	return c.address.At(c.onGivenPort(g))
}
