package services

import (
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

var errIncomplete = soap.Receiver("the profile has nothing of that kind to stream", "ter:Action", "ter:IncompleteConfiguration")

func errStreamSetup(reason string) error {
	return soap.InvalidValue(reason, "ter:InvalidStreamSetup")
}

func (c *Camera) getOlderStreamURI(r *soap.Request, out soap.Node) error {
	setup := r.Child("StreamSetup")
	newer := map[string]string{"": "RTSP", "UDP": "RtspUnicast", "TCP": "RTSP", "RTSP": "RTSP", "HTTP": "RtspOverHttp"}
	protocol := newer[setup.Child("Transport").Text("Protocol")]
	switch stream := setup.Text("Stream"); {
	case stream == "RTP-Multicast" && protocol == "RtspUnicast":
		protocol = "RtspMulticast"
	case stream != "RTP-Unicast" && stream != "":
		protocol = ""
	}
	uri, err := c.streamURI(r, protocol)
	writeURI(r, out, uri)
	return err
}

func (c *Camera) getNewerStreamURI(r *soap.Request, out soap.Node) error {
	uri, err := c.streamURI(r, r.Text("Protocol"))
	writeURI(r, out, uri)
	return err
}

func (c *Camera) streamURI(r *soap.Request, protocol string) (string, error) {
	v := c.mediaView(r)
	p, err := v.profile(r.Text("ProfileToken"))
	if err != nil {
		return "", err
	}
	if !isPlayable(p) {
		return "", errIncomplete
	}
	o := c.Addresses.originOf(r.HTTP)
	path := "/" + c.Path
	if p.Token != mainProfile {
		path += "/" + p.Token
	}

	switch {
	case protocol == "RtspOverHttp":
		return o.http(path), nil
	case protocol == "RtspUnicast" || protocol == "RTSP":
		return o.rtsp(path, o.secure), nil
	case protocol == "RtspMulticast" && c.canMulticast():
		// RTSP over TLS would refuse the transport.
		return o.rtsp("/"+c.Path+"/"+p.Token+"/"+rtsp.MulticastStep, false), nil
	case protocol == "RtspMulticast":
		return "", errStreamSetup("multicast is not set in the bridge's configuration file, or TLS is required")
	}
	return "", errStreamSetup("the bridge does not stream by this protocol")
}

func isPlayable(p settings.Profile) bool {
	return p.Configurations[videoEncoder]+p.Configurations[audioEncoder]+p.Configurations[metadataKind] != ""
}

func (c *Camera) getSnapshotURI(r *soap.Request, out soap.Node) error {
	if _, err := c.view().profile(r.Text("ProfileToken")); err != nil {
		return err
	}
	if c.Videos == 0 {
		return errIncomplete
	}
	writeURI(r, out, c.Addresses.originOf(r.HTTP).http(snapshotPath))
	return nil
}

func writeURI(r *soap.Request, out soap.Node, uri string) {
	if r.Namespace() == soap.Media2 {
		out.Text("Uri", uri)
		return
	}
	out.Add("MediaUri").Text("tt:Uri", uri).Bool("tt:InvalidAfterConnect", false).Bool("tt:InvalidAfterReboot", false).Text("tt:Timeout", "PT0S")
}

// synchronizeStream repeats the states. The next key frame comes when the source sends one.
func (c *Camera) synchronizeStream(r *soap.Request, _ soap.Node) error {
	p, err := c.view().profile(r.Text("ProfileToken"))
	if err == nil {
		c.Stream.Synchronize(p.Token)
	}
	return err
}
