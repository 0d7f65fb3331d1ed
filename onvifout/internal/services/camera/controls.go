package camera

import (
	"context"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
)

// Controls are what the camera behind the virtual one has, ready to be written. They never change.
type Controls struct {
	info virtual.DeviceInfo
	// PTZConfiguration is nil for a fixed camera. The capabilities are nil if the camera does not tell them.
	PTZConfiguration, PTZCapabilities, ImagingCapabilities *etree.Element
	Imaging                                                bool
	Relays, RelayOptions                                   []*etree.Element
}

func newControls(info virtual.DeviceInfo) *Controls {
	c := &Controls{
		info: info, Imaging: info.Imaging, ImagingCapabilities: parseElement(info.ImagingCapabilities),
		PTZConfiguration: parseElement(info.PTZConfiguration), PTZCapabilities: parseElement(info.PTZCapabilities),
	}
	c.Relays = parseElements(info.Relays)
	c.RelayOptions = parseElements(info.RelayOptions)
	return c
}

// parseElement returns nil for what is absent, or has been damaged in the state file.
func parseElement(xml string) *etree.Element {
	document := etree.NewDocument()
	if document.ReadFromString(xml) != nil {
		return nil
	}
	return document.Root()
}

func parseElements(xml []string) (elements []*etree.Element) {
	for _, each := range xml {
		if e := parseElement(each); e != nil {
			elements = append(elements, e)
		}
	}
	return elements
}

// TokenOf returns the token of one of the camera's elements, or "" for nil.
func TokenOf(e *etree.Element) string {
	if e == nil {
		return ""
	}
	return e.SelectAttrValue("token", "")
}

// Controls returns what the camera behind this one has. Without one, that is nothing.
func (s *State) Controls() *Controls {
	return s.controls.Load()
}

// HasPTZ reports whether there is a PTZ service.
func (s *State) HasPTZ() bool {
	return s.Controls().PTZConfiguration != nil
}

// VideoCount returns the number of video streams.
func (s *State) VideoCount() int {
	if s.Videos == 1 && s.Controls().info.SubStream {
		return 2
	}
	return s.Videos
}

// recallDevice lets a camera that is down at start be what it was.
func (s *State) recallDevice() {
	var info virtual.DeviceInfo
	if s.Device != nil {
		info = s.Device.Recall(s.Store.Get(s.Name).Device)
	}
	s.controls.Store(newControls(info))
	tried, cancel := context.WithTimeout(s.Context(), FirstVideoWait)
	s.deviceTried = tried.Done()
	s.markDeviceTried = cancel
	if s.Device == nil || info.ID != "" {
		cancel()
	}
}

// AwaitDevice keeps a client that is quicker than the camera from taking it for a fixed one.
func (s *State) AwaitDevice() {
	<-s.deviceTried
}

// SetDevice says what the camera behind this one has, and tells clients if that is not what they knew.
func (s *State) SetDevice(info virtual.DeviceInfo) {
	before := s.swapControls(info)
	s.markDeviceTried()
	if info.ID == "" {
		return
	}
	err := s.Store.Update(s.Name, func(stored *settings.Settings) error {
		stored.Device = info
		return nil
	})
	if err != nil {
		s.Log.Warn().Err(err).Msg("if the camera is down at the next start, it will be shown without its controls")
	}

	hadPTZ := before.PTZConfiguration != ""
	switch {
	case before.SubStream != info.SubStream || hadPTZ != s.HasPTZ():
		s.NotifyProfileChanged(MainProfile)
		s.Announce()
	case before.PTZConfiguration != info.PTZConfiguration:
		s.NotifyConfigurationChanged(TokenOf(s.Controls().PTZConfiguration), PTZ)
	}
	for slot, encoder := range before.Encoders {
		if encoder != info.Encoders[slot] && encoder != (virtual.Encoder{}) {
			s.NotifyConfigurationChanged(encoderToken(slot), VideoEncoder)
		}
	}
}

func (s *State) swapControls(info virtual.DeviceInfo) (before virtual.DeviceInfo) {
	s.changing.Lock()
	defer s.changing.Unlock()
	before = s.controls.Swap(newControls(info)).info
	s.applySettings()
	return before
}
