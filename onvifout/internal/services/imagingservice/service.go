// Package imagingservice is ONVIF's imaging service. It has no settings, and is
// there because clients look for tamper events only in devices that list it.
//
// It keeps no state of its own, and runs on the goroutine of each HTTP request.
package imagingservice

import (
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// New returns the imaging service of a camera.
func New() soap.Service {
	return soap.Service{Namespace: xmlns.Imaging, Path: "/onvif/imaging_service", Operations: operations, Capabilities: capabilities}
}

func operations() soap.Operations {
	empty := func(element string) soap.Operation {
		return soap.ForViewer(ofVideoSource(func(_ *soap.Request, out soap.Node) error {
			out.Add(element)
			return nil
		}))
	}
	noLens := soap.ForOperator(ofVideoSource(soap.Refuse(soap.NotSupported("the bridge cannot move the lens", "ter:NoImagingForSource"))))
	return soap.Operations{
		"GetServiceCapabilities": soap.AnswerCapabilities(capabilities),

		"GetImagingSettings": empty("ImagingSettings"),
		"GetOptions":         empty("ImagingOptions"),
		"GetMoveOptions":     empty("MoveOptions"),
		"GetStatus":          empty("Status"),
		"SetImagingSettings": soap.ForOperator(ofVideoSource(setImagingSettings)),
		"Move":               noLens,
		"Stop":               noLens,
	}
}

func capabilities(out soap.Node) {
	out.Flags(false, "ImageStabilization", "Presets")
}

func ofVideoSource(next soap.AnswerFunc) soap.AnswerFunc {
	return func(r *soap.Request, out soap.Node) error {
		if r.Text("VideoSourceToken") != metadata.VideoSourceToken {
			return soap.InvalidValue("there is no such video source", "ter:NoSource")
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
