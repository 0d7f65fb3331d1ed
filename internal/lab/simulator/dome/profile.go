package dome

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/bluenviron/gortsplib/v5"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

const (
	frameRate  = 10
	mainWidth  = 512
	mainHeight = 288

	noMulticast = `<tt:Multicast><tt:Address><tt:Type>IPv4</tt:Type><tt:IPv4Address>0.0.0.0</tt:IPv4Address></tt:Address>` +
		`<tt:Port>0</tt:Port><tt:TTL>1</tt:TTL><tt:AutoStart>false</tt:AutoStart></tt:Multicast>`
	sessionTimeout = `<tt:SessionTimeout>PT60S</tt:SessionTimeout>`
)

// A profile is a media profile and the state of its stream.
type profile struct {
	token, name, path string
	width, height     int
	hasMetadata       bool
	stream            *stream

	readers  map[*gortsplib.ServerSession]bool
	wantsIDR bool
	// notifications wait for the next frame, to go on the metadata track.
	notifications []string
}

func newProfiles(options Options) []*profile {
	profiles := []*profile{
		{token: MainProfile, name: "mainStream", path: "/stream1", width: mainWidth, height: mainHeight, hasMetadata: options.MetadataTrack},
		{token: SubProfile, name: "subStream", path: "/stream2", width: mainWidth / 2, height: mainHeight / 2},
	}
	for _, p := range profiles {
		p.readers = map[*gortsplib.ServerSession]bool{}
	}
	if options.NoSubStream {
		return profiles[:1]
	}
	return profiles
}

func (d *Dome) profile(token string) (*profile, *soap.Fault) {
	for _, p := range d.profiles {
		if p.token == token {
			return p, nil
		}
	}
	return nil, soap.Invalid("NoProfile", "There is no profile "+strconv.Quote(token)+".")
}

// withProfile makes an operation of one that needs the profile which the request names.
func (d *Dome) withProfile(carryOut func(*request, *profile) (string, *soap.Fault)) operation {
	return func(r *request) (string, *soap.Fault) {
		p, f := d.profile(soap.Text(r.body, "ProfileToken"))
		if f != nil {
			return "", f
		}
		return carryOut(r, p)
	}
}

func (d *Dome) sourceConfiguration(name string) string {
	return soap.Configuration(name, "VideoSourceConfiguration_1", len(d.profiles),
		soap.Tag("tt:SourceToken", VideoSource), fmt.Sprintf(`<tt:Bounds x="0" y="0" width="%d" height="%d"/>`, mainWidth, mainHeight))
}

func (p *profile) encoderToken() string {
	return strings.Replace(p.token, "Profile", "VideoEncoder", 1)
}

func (p *profile) resolution() string {
	return soap.Tag("tt:Resolution", soap.Tag("tt:Width", strconv.Itoa(p.width)), soap.Tag("tt:Height", strconv.Itoa(p.height)))
}

// rateControl states the bit rate that the stream has when every macroblock changes.
func (p *profile) rateControl(interval string) string {
	const bitsOfMacroblock = 386 * 8
	kilobits := p.width / 16 * (p.height / 16) * bitsOfMacroblock * frameRate / 1000
	return soap.Tag("tt:RateControl", soap.Tag("tt:FrameRateLimit", strconv.Itoa(frameRate)), interval, soap.Tag("tt:BitrateLimit", strconv.Itoa(kilobits)))
}

func (d *Dome) encoder(name string, p *profile) string {
	return soap.Configuration(name, p.encoderToken(), 1,
		soap.Tag("tt:Encoding", "H264"), p.resolution(), soap.Tag("tt:Quality", "5"), p.rateControl(soap.Tag("tt:EncodingInterval", "1")),
		soap.Tag("tt:H264", soap.Tag("tt:GovLength", strconv.Itoa(d.options.GOP)), soap.Tag("tt:H264Profile", "Baseline")), noMulticast, sessionTimeout)
}

func (d *Dome) encoder2(name string, p *profile) string {
	return soap.Configuration(fmt.Sprintf(`%s GovLength="%d" Profile="Baseline"`, name, d.options.GOP), p.encoderToken(), 1,
		soap.Tag("tt:Encoding", "H264"), p.resolution(), p.rateControl(""), soap.Tag("tt:Quality", "5"))
}

func (p *profile) metadataConfiguration(name string) string {
	return soap.When(p.hasMetadata, soap.Configuration(name, "Metadata_1", 1, "<tt:Events/>", soap.Tag("tt:Analytics", "false"), noMulticast, sessionTimeout))
}

func (d *Dome) profileXML(name string, p *profile) string {
	return soap.Tag(name+` fixed="true" token="`+p.token+`"`, soap.Tag("tt:Name", p.name),
		d.sourceConfiguration("tt:VideoSourceConfiguration"), d.encoder("tt:VideoEncoderConfiguration", p),
		soap.When(!d.options.NoPTZ, d.ptz.Configuration("tt:PTZConfiguration")), p.metadataConfiguration("tt:MetadataConfiguration"))
}

// profile2XML has only the types of configuration that were asked for.
func (d *Dome) profile2XML(p *profile, types map[string]bool) string {
	asked := func(name string) bool { return types["All"] || types[name] }
	configurations := soap.When(asked("VideoSource"), d.sourceConfiguration("tr2:VideoSource")) +
		soap.When(asked("VideoEncoder"), d.encoder2("tr2:VideoEncoder", p)) +
		soap.When(asked("PTZ") && !d.options.NoPTZ, d.ptz.Configuration("tr2:PTZ")) +
		soap.When(asked("Metadata"), p.metadataConfiguration("tr2:Metadata"))
	return soap.Tag(`tr2:Profiles fixed="true" token="`+p.token+`"`, soap.Tag("tr2:Name", p.name),
		soap.When(configurations != "", soap.Tag("tr2:Configurations", configurations)))
}
