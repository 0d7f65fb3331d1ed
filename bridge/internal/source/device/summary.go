package device

import (
	"context"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// A Summary is what a camera has, for people.
type Summary struct {
	Model string
	// Profile is the token of the main stream's profile, and OtherViews says that the camera has views besides that one's.
	Profile    string
	OtherViews bool
	// Warning, if set, is what the user should mend.
	Warning string
	// Offers holds those of ptz, imaging, relays and events that the camera has and that are wanted.
	Offers []string
	// Source, Substream and Snapshot are as the camera tells them. Each may be zero.
	Source, Substream, Snapshot endpoint.Address
}

// Examine describes a camera once.
func Examine(ctx context.Context, config Config) (Summary, error) {
	c := newClient(&config)
	defer c.close()
	described, err := c.describe(ctx, &config, virtual.DeviceInfo{})
	if err != nil {
		return Summary{}, err
	}
	return described.summary(&config), nil
}

// IsRefusal reports whether a camera has answered, and has refused the login.
func IsRefusal(err error) bool {
	return is[*refusalError](err)
}

// HasNoView reports whether a camera speaks ONVIF, and has not told of video to bridge.
func HasNoView(err error) bool {
	return is[viewError](err)
}

// Summary is empty until the camera has answered.
func (d *Device) Summary() Summary {
	described, _, _ := d.state()
	if described == nil {
		return Summary{}
	}
	return described.summary(&d.config)
}

func (d *description) summary(config *Config) Summary {
	v := &d.view
	s := Summary{
		Model: d.model, Profile: v.streams[0].profile.token, OtherViews: len(v.others) > 0,
		Source: v.streams[0].address, Substream: v.streams[1].address, Snapshot: v.snapshot,
	}
	if v.isGuess {
		s.Warning = fmt.Sprintf("`source:` is none of the streams that the camera names, so moves and events are those of "+
			"the profile %.64q, which may show another view; name the right one in `device_profile:`", s.Profile)
	}
	offer := func(name string, has bool) {
		if has {
			s.Offers = append(s.Offers, name)
		}
	}
	offer("ptz", d.info.PTZConfiguration != "")
	offer("imaging", d.info.Imaging)
	offer("relays", len(d.info.Relays) > 0)
	offer("events", config.Events && d.services.urls[xmlns.Events] != "")
	return s
}
