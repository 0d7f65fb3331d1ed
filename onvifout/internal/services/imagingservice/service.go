package services

import (
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// imagingOperations have no settings to offer. The service is there because
// clients look for tamper events only in devices that list it.
func imagingOperations() soap.Operations {
	empty := func(element string) soap.Operation {
		return viewer(ofVideoSource(func(_ *soap.Request, out soap.Node) error {
			out.Add(element)
			return nil
		}))
	}
	noLens := operator(ofVideoSource(refuse(soap.NotSupported("the bridge cannot move the lens", "ter:NoImagingForSource"))))
	return soap.Operations{
		"GetImagingSettings": empty("ImagingSettings"),
		"GetOptions":         empty("ImagingOptions"),
		"GetMoveOptions":     empty("MoveOptions"),
		"GetStatus":          empty("Status"),
		"SetImagingSettings": operator(ofVideoSource(setImagingSettings)),
		"Move":               noLens,
		"Stop":               noLens,
	}
}

func imagingCapabilities(out soap.Node) {
	out.Flags(false, "ImageStabilization", "Presets")
}

func ofVideoSource(next answer) answer {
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
