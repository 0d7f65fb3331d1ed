package sdp

import (
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestRepairSDP(t *testing.T) {
	for name, c := range map[string]struct{ medias, want string }{
		"VCAsys m=metadata":      {"m=metadata 0 RTP/AVP 99\n", "application METADATA/90000"},
		"m=data":                 {"m=data 0 RTP/AVP 98\na=rtpmap:98 x/1000\n", "application x/1000"},
		"Bosch without fmtp":     {"m=video 0 RTP/AVP 35\nm=video 0 RTP/AVP 98\n", "video H264/90000 application METADATA/90000"},
		"bad parameter sets":     {"m=video 0 RTP/AVP 96\na=rtpmap:96 H264/90000\na=fmtp:96 sprop-parameter-sets=!,!\n", "video H264/90000"},
		"one hopeless track":     {"m=audio 0 RTP/AVP 97\nm=video 0 RTP/AVP 26\nm=x\n", "video JPEG/90000"},
		"VIVOTEK's 30 kHz clock": {"b=junk\nm=video 0 RTP/AVP 96\na=rtpmap:96 MP4V-ES/30000\n", "video MP4V-ES/30000"},
	} {
		var got []string
		for _, m := range Parse([]byte("v=0\no=bad\n" + c.medias)).Medias {
			got = append(got, string(m.Type), m.Formats[0].RTPMap())
		}
		testkit.Equal(t, name, strings.Join(got, " "), c.want)
	}
}
