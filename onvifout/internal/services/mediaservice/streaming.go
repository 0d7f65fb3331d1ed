package mediaservice

import (
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

var errIncomplete = soap.Receiver("the profile has nothing of that kind to stream", "ter:Action", "ter:IncompleteConfiguration")

func errStreamSetup(reason string) error {
	return soap.InvalidValue(reason, "ter:InvalidStreamSetup")
}

func (s service) getOlderStreamURI(r *soap.Request, out soap.Node) error {
	setup := r.Child("StreamSetup")
	newer := map[string]string{"": "RTSP", "UDP": "RtspUnicast", "TCP": "RTSP", "RTSP": "RTSP", "HTTP": "RtspOverHttp"}
	protocol := newer[setup.Child("Transport").Text("Protocol")]
	stream := setup.Text("Stream")
	switch {
	case stream == "RTP-Multicast" && protocol == "RtspUnicast":
		protocol = "RtspMulticast"
	case stream != "RTP-Unicast" && stream != "":
		protocol = ""
	}
	uri, err := s.streamURI(r, protocol)
	writeURI(r, out, uri)
	return err
}

func (s service) getNewerStreamURI(r *soap.Request, out soap.Node) error {
	uri, err := s.streamURI(r, r.Text("Protocol"))
	writeURI(r, out, uri)
	return err
}

func (s service) streamURI(r *soap.Request, protocol string) (string, error) {
	e := s.effectiveFor(r)
	p, err := e.Profile(r.Text("ProfileToken"))
	if err != nil {
		return "", err
	}
	if !isPlayable(p) {
		return "", errIncomplete
	}
	o := s.Addresses.OriginOf(r.HTTP)
	path := "/" + s.Path
	if p.Token != camera.MainProfile {
		path += "/" + p.Token
	}

	switch {
	case protocol == "RtspOverHttp":
		return o.HTTPURL(path), nil
	case protocol == "RtspUnicast" || protocol == "RTSP":
		return o.RTSPURL(path, o.Secure), nil
	case protocol == "RtspMulticast" && s.CanMulticast():
		// RTSP over TLS would refuse the transport.
		return o.RTSPURL("/"+s.Path+"/"+p.Token+"/"+rtsp.MulticastStep, false), nil
	case protocol == "RtspMulticast":
		return "", errStreamSetup("multicast is not set in the bridge's configuration file, or TLS is required")
	}
	return "", errStreamSetup("the bridge does not stream by this protocol")
}

func isPlayable(p settings.Profile) bool {
	return p.Configurations[camera.VideoEncoder]+p.Configurations[camera.AudioEncoder]+p.Configurations[camera.Metadata] != ""
}

func (s service) getSnapshotURI(r *soap.Request, out soap.Node) error {
	if _, err := s.Effective().Profile(r.Text("ProfileToken")); err != nil {
		return err
	}
	if s.Videos == 0 {
		return errIncomplete
	}
	writeURI(r, out, s.Addresses.OriginOf(r.HTTP).HTTPURL(SnapshotPath))
	return nil
}

func writeURI(r *soap.Request, out soap.Node, uri string) {
	if r.Namespace() == xmlns.Media2 {
		out.Text("Uri", uri)
		return
	}
	out.Add("MediaUri").Text("tt:Uri", uri).Bool("tt:InvalidAfterConnect", false).Bool("tt:InvalidAfterReboot", false).Text("tt:Timeout", "PT0S")
}

// synchronizeStream repeats the states. Without `device:`, the next key frame comes when the source sends one.
func (s service) synchronizeStream(r *soap.Request, _ soap.Node) error {
	e := s.Effective()
	p, err := e.Profile(r.Text("ProfileToken"))
	if err != nil {
		return err
	}
	s.Stream.Synchronize(p.Token)
	for _, slot := range e.SlotsOf(p) {
		s.RequestKeyFrame(slot)
	}
	return nil
}
