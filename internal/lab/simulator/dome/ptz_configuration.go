package dome

import (
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"
)

const (
	panTiltSpaces      = "http://www.onvif.org/ver10/tptz/PanTiltSpaces/"
	panTiltPosition    = panTiltSpaces + "PositionGenericSpace"
	panTiltTranslation = panTiltSpaces + "TranslationGenericSpace"
	panTiltFOV         = panTiltSpaces + "TranslationSpaceFov"
	panTiltVelocity    = panTiltSpaces + "VelocityGenericSpace"
	panTiltSpeed       = panTiltSpaces + "GenericSpeedSpace"

	zoomSpaces      = "http://www.onvif.org/ver10/tptz/ZoomSpaces/"
	zoomPosition    = zoomSpaces + "PositionGenericSpace"
	zoomTranslation = zoomSpaces + "TranslationGenericSpace"
	zoomVelocity    = zoomSpaces + "VelocityGenericSpace"
	zoomSpeed       = zoomSpaces + "ZoomGenericSpeedSpace"

	shortestPTZTimeout = time.Second
	longestPTZTimeout  = 300 * time.Second
)

var auxiliaryCommands = []string{"tt:Wiper|On", "tt:Wiper|Off", "tt:IRLamp|On", "tt:IRLamp|Off", "tt:IRLamp|Auto"}

// ptzSettings are what SetConfiguration can change.
type ptzSettings struct {
	timeout          time.Duration
	speed            position
	translationSpace string
}

func space1D(name, uri string, x span) string {
	return tag(name, tag("tt:URI", uri), x.xml("tt:XRange"))
}

func space2D(name, uri string) string {
	return tag(name, tag("tt:URI", uri), signed.xml("tt:XRange"), signed.xml("tt:YRange"))
}

func spaces(name string) string {
	return tag(name,
		space2D("tt:AbsolutePanTiltPositionSpace", panTiltPosition),
		space1D("tt:AbsoluteZoomPositionSpace", zoomPosition, unsigned),
		space2D("tt:RelativePanTiltTranslationSpace", panTiltTranslation),
		space2D("tt:RelativePanTiltTranslationSpace", panTiltFOV),
		space1D("tt:RelativeZoomTranslationSpace", zoomTranslation, signed),
		space2D("tt:ContinuousPanTiltVelocitySpace", panTiltVelocity),
		space1D("tt:ContinuousZoomVelocitySpace", zoomVelocity, signed),
		space1D("tt:PanTiltSpeedSpace", panTiltSpeed, unsigned),
		space1D("tt:ZoomSpeedSpace", zoomSpeed, unsigned))
}

func node() string {
	return tag(`tptz:PTZNode FixedHomePosition="false" token="`+PTZNode+`"`, tag("tt:Name", "Dome"), spaces("tt:SupportedPTZSpaces"),
		tag("tt:MaximumNumberOfPresets", formatNumber(maxPresets)), tag("tt:HomeSupported", "true"), tags("tt:AuxiliaryCommands", auxiliaryCommands))
}

func getNode(r *request) (string, *fault) {
	if text(r.body, "NodeToken") != PTZNode {
		return "", invalid("NoEntity", "There is no such PTZ node.")
	}
	return node(), nil
}

func sendAuxiliaryCommand(r *request) (string, *fault) {
	command := text(r.body, "AuxiliaryData")
	if !slices.Contains(auxiliaryCommands, command) {
		return "", sender("There is no such auxiliary command.", "ter:InvalidArgVal")
	}
	return tag("tptz:AuxiliaryResponse", command), nil
}

// defaultSpaces returns the names and values of the elements, in the schema's order and spelling.
func (s ptzSettings) defaultSpaces() [][2]string {
	return [][2]string{
		{"DefaultAbsolutePantTiltPositionSpace", panTiltPosition},
		{"DefaultAbsoluteZoomPositionSpace", zoomPosition},
		{"DefaultRelativePanTiltTranslationSpace", s.translationSpace},
		{"DefaultRelativeZoomTranslationSpace", zoomTranslation},
		{"DefaultContinuousPanTiltVelocitySpace", panTiltVelocity},
		{"DefaultContinuousZoomVelocitySpace", zoomVelocity},
	}
}

func (d *Dome) ptzConfiguration(name string) string {
	settings := d.ptz.settings
	var defaults strings.Builder
	for _, space := range settings.defaultSpaces() {
		defaults.WriteString(tag("tt:"+space[0], space[1]))
	}
	return configuration(name, PTZConfiguration, len(d.profiles), tag("tt:NodeToken", PTZNode), defaults.String(),
		settings.speed.xml("tt:DefaultPTZSpeed", panTiltSpeed, zoomSpeed), tag("tt:DefaultPTZTimeout", formatDuration(settings.timeout)),
		tag("tt:PanTiltLimits", space2D("tt:Range", panTiltPosition)), tag("tt:ZoomLimits", space1D("tt:Range", zoomPosition, unsigned)))
}

func noPTZConfiguration() *fault {
	return invalid("NoConfig", "There is no such PTZ configuration.")
}

func (d *Dome) getPTZConfigurations(*request) (string, *fault) {
	return d.ptzConfiguration("tptz:PTZConfiguration"), nil
}

func (d *Dome) getPTZConfiguration(r *request) (string, *fault) {
	if text(r.body, "PTZConfigurationToken") != PTZConfiguration {
		return "", noPTZConfiguration()
	}
	return d.getPTZConfigurations(r)
}

func getPTZConfigurationOptions(r *request) (string, *fault) {
	if text(r.body, "ConfigurationToken") != PTZConfiguration {
		return "", noPTZConfiguration()
	}
	return tag("tptz:PTZConfigurationOptions", spaces("tt:Spaces"),
		tag("tt:PTZTimeout", tag("tt:Min", formatDuration(shortestPTZTimeout)), tag("tt:Max", formatDuration(longestPTZTimeout)))), nil
}

func (d *Dome) setPTZConfiguration(r *request) (string, *fault) {
	given := child(r.body, "PTZConfiguration")
	if given == nil {
		return "", missing("PTZConfiguration")
	}
	if given.SelectAttrValue("token", "") != PTZConfiguration {
		return "", noPTZConfiguration()
	}
	settings, ok := d.ptz.settings.with(given)
	if !ok {
		return "", invalid("ConfigModify", "The node, a space, the speed or the timeout is not among the options.")
	}
	d.ptz.settings = settings
	return "", nil
}

// with returns the settings as a PTZConfiguration changes them, and whether they are possible.
func (s ptzSettings) with(given *etree.Element) (ptzSettings, bool) {
	if space := text(given, "DefaultRelativePanTiltTranslationSpace"); space == panTiltFOV || space == panTiltTranslation {
		s.translationSpace = space
	}
	for _, space := range s.defaultSpaces() {
		if value := text(given, space[0]); value != "" && value != space[1] {
			return s, false
		}
	}
	if value := text(given, "DefaultPTZTimeout"); value != "" {
		s.timeout, _ = parseDuration(value) // A malformed one is zero, which is too short.
	}
	speed, f := readSpeed(child(given, "DefaultPTZSpeed"), s.speed)
	s.speed = speed
	return s, f == nil && text(given, "NodeToken") == PTZNode && s.timeout >= shortestPTZTimeout && s.timeout <= longestPTZTimeout
}
