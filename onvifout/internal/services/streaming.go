package services

import (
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
	if p.Configurations[videoEncoder]+p.Configurations[audioEncoder]+p.Configurations[metadataKind] == "" {
		return "", errIncomplete
	}
	path, o := "/"+c.Name, c.Addresses.originOf(r.HTTP)
	if p.Token != mainProfile {
		path += "/" + p.Token
	}

	switch protocol {
	case "RtspOverHttp":
		return o.http(path), nil
	case "RtspMulticast":
		if !c.Multicast.IsValid() {
			return "", errStreamSetup("multicast is not set in the bridge's configuration file")
		}
	case "RtspUnicast", "RTSP":
	default:
		return "", errStreamSetup("the bridge does not stream by this protocol")
	}
	return o.rtsp(path, o.TLSOnly), nil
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
