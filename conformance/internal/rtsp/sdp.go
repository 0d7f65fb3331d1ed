package rtsp

import (
	"cmp"
	"strconv"
	"strings"
)

// A Media is one section of a session description.
type Media struct {
	// Kind is video, audio or application, and Encoding the name in its rtpmap, in upper case.
	Kind, Encoding string
	URL            string
	// SendOnly marks a back channel, on which the device wants to receive.
	SendOnly bool

	payloadType string
	clockRate   int
}

// Describe reads the answer to DESCRIBE. It returns the URL that controls the whole session, and the sections.
func (c *Client) Describe(response Response) (aggregate string, medias []Media) {
	base := cmp.Or(response.Header.Get("Content-Base"), response.Header.Get("Content-Location"), c.URL)
	session := Media{URL: base}
	current := &session
	for line := range strings.Lines(response.Body) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), ":")
		fields := strings.Fields(line)
		switch {
		case strings.HasPrefix(line, "m=") && len(fields) >= 4:
			medias = append(medias, Media{Kind: fields[0][2:], URL: base, payloadType: fields[3], clockRate: 90000})
			current = &medias[len(medias)-1]
			if current.payloadType == "26" {
				current.Encoding = "JPEG" // A static type needs no rtpmap.
			}
		case key == "a=sendonly":
			current.SendOnly = true
		case key == "a=control" && strings.Contains(value, "://"):
			current.URL = value
		case key == "a=control" && value != "*":
			current.URL = strings.TrimSuffix(base, "/") + "/" + value
		case key == "a=rtpmap" && strings.HasPrefix(value, current.payloadType+" "):
			parts := append(strings.Split(fields[1], "/"), "")
			current.Encoding = strings.ToUpper(parts[0])
			if rate, _ := strconv.Atoi(parts[1]); rate > 0 {
				current.clockRate = rate
			}
		}
	}
	return session.URL, medias
}

// IsMetadata reports whether the section is ONVIF's XML, plain or compressed with gzip.
func (m Media) IsMetadata() bool {
	return m.Kind == "application" && (m.Encoding == "VND.ONVIF.METADATA" || m.isCompressed())
}

func (m Media) isCompressed() bool {
	return m.Encoding == "VND.ONVIF.METADATA+GZIP" || m.Encoding == "VND.ONVIF.METADATA.GZIP"
}
