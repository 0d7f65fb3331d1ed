// Package imagingservice is ONVIF's imaging service. It passes requests on to a
// camera that has one. Otherwise it has no settings, and is there because clients
// look for tamper events only in devices that list it.
//
// It keeps no state of its own, and runs on the goroutine of each HTTP request.
package imagingservice

import (
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

type service struct {
	*camera.State
}

// New returns the imaging service of a camera.
func New(state *camera.State) soap.Service {
	s := service{state}
	return soap.Service{Namespace: xmlns.Imaging, Path: "/onvif/imaging_service", Operations: s.operations, Capabilities: s.capabilities}
}

func (s service) operations() soap.Operations {
	if !s.Controls().Imaging {
		return s.emptyOperations()
	}
	forwarded := func(effect virtual.Effect) soap.Operation { return s.Forwarded(effect, s.checkSource) }
	return soap.Operations{
		"GetServiceCapabilities": soap.AnswerCapabilities(s.capabilities),

		"GetImagingSettings": forwarded(virtual.Reads),
		"GetOptions":         forwarded(virtual.Reads),
		"SetImagingSettings": forwarded(virtual.Sets),
		"GetMoveOptions":     forwarded(virtual.Reads),
		"GetStatus":          forwarded(virtual.Reads),
		"Move":               forwarded(virtual.MovesOnce), // It may be relative.
		"Stop":               forwarded(virtual.Stops),
		"GetPresets":         forwarded(virtual.Reads),
		"GetCurrentPreset":   forwarded(virtual.Reads),
		"SetCurrentPreset":   forwarded(virtual.Sets),
	}
}

func (s service) emptyOperations() soap.Operations {
	empty := func(element string) soap.Operation {
		return soap.ForViewer(s.ofVideoSource(func(_ *soap.Request, out soap.Node) error {
			out.Add(element)
			return nil
		}))
	}
	noLens := soap.ForOperator(s.ofVideoSource(soap.Refuse(soap.NotSupported("the bridge cannot move the lens", "ter:NoImagingForSource"))))
	return soap.Operations{
		"GetServiceCapabilities": soap.AnswerCapabilities(s.capabilities),

		"GetImagingSettings": empty("ImagingSettings"),
		"GetOptions":         empty("ImagingOptions"),
		"GetMoveOptions":     empty("MoveOptions"),
		"GetStatus":          empty("Status"),
		"SetImagingSettings": soap.ForOperator(s.ofVideoSource(setImagingSettings)),
		"Move":               noLens,
		"Stop":               noLens,
	}
}

func (s service) capabilities(out soap.Node) {
	if told := s.Controls().ImagingCapabilities; told != nil {
		out.Fill(told)
	} else {
		out.Flags(false, "ImageStabilization", "Presets")
	}
}

func (s service) checkSource(r *soap.Request) error {
	token := r.Text("VideoSourceToken")
	if token == metadata.VideoSourceToken || token == camera.AnyToken && s.Device != nil {
		return nil
	}
	return soap.InvalidValue("there is no such video source", "ter:NoSource")
}

func (s service) ofVideoSource(next soap.AnswerFunc) soap.AnswerFunc {
	return func(r *soap.Request, out soap.Node) error {
		if err := s.checkSource(r); err != nil {
			return err
		}
		return next(r, out)
	}
}

func setImagingSettings(r *soap.Request, _ soap.Node) error {
	if len(r.Child("ImagingSettings").Children()) > 0 {
		return soap.InvalidValue("the picture is set up in the source", "ter:SettingsInvalid")
	}
	return nil
}
