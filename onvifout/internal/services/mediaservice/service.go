// Package mediaservice is ONVIF's Media and Media2 services: profiles,
// configurations, stream addresses and snapshots. media.go and media2.go list the
// operations that one of them has, and service.go those that both have.
//
// It runs on the goroutine of each HTTP request, and owns only the last snapshot.
package mediaservice

import (
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

type service struct {
	*camera.State
}

// New returns the Media service of a camera.
func New(state *camera.State) soap.Service {
	s := service{state}
	return soap.Service{Namespace: xmlns.Media, Path: "/onvif/media_service", Operations: s.mediaOperations, Capabilities: s.mediaCapabilities}
}

// New2 returns the Media2 service of a camera.
func New2(state *camera.State) soap.Service {
	s := service{state}
	return soap.Service{Namespace: xmlns.Media2, Path: "/onvif/media2_service", Operations: s.media2Operations, Capabilities: s.media2Capabilities}
}

// commonMediaOperations are those that both media services have under one name.
func (s service) commonMediaOperations() soap.Operations {
	operations := soap.Operations{
		"GetSnapshotUri":          soap.ForViewer(s.getSnapshotURI),
		"SetSynchronizationPoint": soap.ForViewer(s.synchronizeStream),

		"GetAudioOutputConfigurations":  soap.ForViewer(soap.Empty),
		"GetAudioDecoderConfigurations": soap.ForViewer(soap.Empty),
		"GetOSDs":                       soap.ForViewer(soap.Empty),
		"GetOSDOptions":                 soap.ForViewer(getOSDOptions),
		"StartMulticastStreaming":       soap.ForOperator(s.startMulticast),
		"StopMulticastStreaming":        soap.ForOperator(s.stopMulticast),
	}
	for _, k := range []camera.Kind{camera.VideoSource, camera.AudioSource, camera.VideoEncoder, camera.AudioEncoder, camera.Metadata} {
		operations["Get"+k+"ConfigurationOptions"] = soap.ForViewer(s.getOptions(k))
	}
	return operations
}

// effectiveFor returns the settings as the service that was asked shows them.
func (s service) effectiveFor(r *soap.Request) *camera.Effective {
	return s.EffectiveForMedia(r.Namespace() == xmlns.Media)
}

// getOSDOptions allows none. Hikvision recorders ask, and take a fault badly.
func getOSDOptions(_ *soap.Request, out soap.Node) error {
	options := out.Add("OSDOptions")
	options.Add("tt:MaximumNumberOfOSDs").IntAttr("Total", 0)
	options.Text("tt:Type", "Text").Text("tt:PositionOption", "UpperLeft")
	return nil
}
