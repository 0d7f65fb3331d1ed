package mediaservice

import (
	"cmp"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/internal/xsd"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/analyticsservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/eventfilter"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// setConfiguration answers the Set operation of any kind, in either media service.
func (s service) setConfiguration(k camera.Kind) soap.AnswerFunc {
	return func(r *soap.Request, _ soap.Node) error {
		given := r.Child("Configuration")
		token := given.Attr("token")
		s.Stream.AwaitVideo(camera.FirstVideoWait)
		err := s.Change(func(e *camera.Effective) error {
			if !e.Has(k, token) {
				return camera.ErrNoConfig
			}
			if name := given.Text("Name"); name != cmp.Or(e.Names[token], token) && name != "" {
				if e.Names == nil {
					e.Names = map[string]string{}
				}
				e.Names[token] = name
			}
			return cmp.Or(camera.CheckName(given.Text("Name")), apply(e, k, given))
		})
		if err == nil {
			s.NotifyConfigurationChanged(token, k)
		}
		return err
	}
}

func errFixedValue(what string) error {
	return soap.InvalidValue("the bridge cannot change "+what, "ter:ConfigModify")
}

// apply takes what can change from a configuration. An encoder's values are
// acknowledged and ignored, since Nx opens no stream if that call fails.
func apply(e *camera.Effective, k camera.Kind, given soap.Field) error {
	switch k {
	case camera.VideoSource:
		size, bounds := sourceSize(e), given.Child("Bounds")
		if given.Text("SourceToken") != metadata.VideoSourceToken || bounds.Attr("x") != "0" || bounds.Attr("y") != "0" ||
			bounds.Attr("width") != strconv.Itoa(size.Width) || bounds.Attr("height") != strconv.Itoa(size.Height) {
			return errFixedValue("the video source or its bounds")
		}
	case camera.AudioSource:
		if given.Text("SourceToken") != camera.AudioSourceToken {
			return errFixedValue("the audio source")
		}
	case camera.Analytics:
		return analyticsservice.CheckRules(e.Camera, given.Child("RuleEngineConfiguration").All("Rule"), errFixedValue("rules here; ModifyRules does that"))
	case camera.Metadata:
		return applyMetadata(e, given)
	}
	return nil
}

func applyMetadata(e *camera.Effective, given soap.Field) error {
	compression := cmp.Or(given.Attr("CompressionType"), "None")
	if compression != "None" && compression != "GZIP" {
		return soap.InvalidValue("the compression must be None or GZIP", "ter:ConfigModify")
	}
	if _, ok := xsd.ParseDuration(cmp.Or(given.Text("SessionTimeout"), sessionTimeout)); !ok {
		return soap.InvalidValue("SessionTimeout is not a duration", "ter:ConfigModify")
	}
	filter, _, err := eventfilter.Read(given.Child("Events").Child("Filter"))
	if err != nil {
		return soap.InvalidValue(err.Error(), "ter:ConfigModify")
	}
	// Clients that predate these two attributes do not send them, and mean no change.
	previous := e.MetadataConfig()
	flag := func(name string, was bool) bool {
		return soap.IsTrue(cmp.Or(given.Attr(name), strconv.FormatBool(was)))
	}
	ptz := given.Child("PTZStatus")
	e.Metadata = &settings.Metadata{
		Analytics:   soap.IsTrue(given.Text("Analytics")),
		PTZ:         soap.IsTrue(ptz.Text("Position")) || soap.IsTrue(ptz.Text("Status")),
		GeoLocation: flag("GeoLocation", previous.GeoLocation),
		Polygons:    flag("ShapePolygon", previous.Polygons),
		Gzip:        compression == "GZIP",
		Events:      given.Child("Events").Exists(),
		Filter:      filter,
	}
	return nil
}
