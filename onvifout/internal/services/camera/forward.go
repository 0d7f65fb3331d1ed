package camera

import (
	"errors"
	"strconv"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// AnyToken is what ZoneMinder calls every camera's video source and, unless told otherwise, its profile.
const AnyToken = "000"

// Forward passes a request on to the camera behind this one, and returns its response.
func (s *State) Forward(r *soap.Request, effect virtual.Effect) (*etree.Element, error) {
	response, err := s.Device.Forward(r.HTTP.Context(), r.Detach(), effect)
	fault, isFault := errors.AsType[*virtual.DeviceFault](err)
	switch {
	case isFault && fault.Sender:
		return nil, soap.Sender(fault.Reason, fault.Subcodes...)
	case isFault:
		return nil, soap.Receiver(fault.Reason, fault.Subcodes...)
	}
	return response, err
}

// Forwarded returns an operation that the camera behind this one answers, if
// check lets it. Those that change anything need the operator's role.
func (s *State) Forwarded(effect virtual.Effect, check func(*soap.Request) error) soap.Operation {
	answer := func(r *soap.Request, out soap.Node) error {
		if err := check(r); err != nil {
			return err
		}
		response, err := s.Forward(r, effect)
		if err == nil {
			out.Fill(response)
		}
		return err
	}
	if effect == virtual.Reads {
		return soap.ForViewer(answer)
	}
	return soap.ForOperator(answer)
}

// RequestKeyFrame asks the camera behind this one for a key frame, if there is one and the slot is video.
func (s *State) RequestKeyFrame(slot rtsp.Slot) {
	if s.Device != nil && (slot == rtsp.MainVideo || slot == rtsp.SubVideo) {
		s.Device.RequestKeyFrame(int(slot))
	}
}

// WritePTZConfiguration gives a node a configuration of the camera's, with the number of this camera's profiles that use it.
func (e *Effective) WritePTZConfiguration(out soap.Node, configuration *etree.Element) {
	configuration = configuration.Copy()
	if count := configuration.SelectElement("UseCount"); count != nil {
		count.SetText(strconv.Itoa(e.UseCount(PTZ, TokenOf(configuration))))
	}
	out.Fill(configuration)
}
