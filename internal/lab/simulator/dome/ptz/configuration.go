package ptz

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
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

// settings are what SetConfiguration can change.
type settings struct {
	name             string
	timeout          time.Duration
	speed            position
	translationSpace string
}

func space1D(name, uri string, x soap.Range) string {
	return soap.Tag(name, soap.Tag("tt:URI", uri), x.XML("tt:XRange"))
}

func space2D(name, uri string) string {
	return soap.Tag(name, soap.Tag("tt:URI", uri), soap.Signed.XML("tt:XRange"), soap.Signed.XML("tt:YRange"))
}

func spaces(name string) string {
	return soap.Tag(name,
		space2D("tt:AbsolutePanTiltPositionSpace", panTiltPosition),
		space1D("tt:AbsoluteZoomPositionSpace", zoomPosition, soap.Unsigned),
		space2D("tt:RelativePanTiltTranslationSpace", panTiltTranslation),
		space2D("tt:RelativePanTiltTranslationSpace", panTiltFOV),
		space1D("tt:RelativeZoomTranslationSpace", zoomTranslation, soap.Signed),
		space2D("tt:ContinuousPanTiltVelocitySpace", panTiltVelocity),
		space1D("tt:ContinuousZoomVelocitySpace", zoomVelocity, soap.Signed),
		space1D("tt:PanTiltSpeedSpace", panTiltSpeed, soap.Unsigned),
		space1D("tt:ZoomSpeedSpace", zoomSpeed, soap.Unsigned))
}

func getNodes(*etree.Element) (string, *soap.Fault) {
	return soap.Tag(`tptz:PTZNode FixedHomePosition="false" token="`+NodeToken+`"`, soap.Tag("tt:Name", "Dome"), spaces("tt:SupportedPTZSpaces"),
		soap.Tag("tt:MaximumNumberOfPresets", soap.FormatNumber(maxPresets)), soap.Tag("tt:HomeSupported", "true"),
		soap.Tags("tt:AuxiliaryCommands", auxiliaryCommands)), nil
}

func getNode(body *etree.Element) (string, *soap.Fault) {
	if soap.Text(body, "NodeToken") != NodeToken {
		return "", soap.Invalid("NoEntity", "There is no such PTZ node.")
	}
	return getNodes(body)
}

func sendAuxiliaryCommand(body *etree.Element) (string, *soap.Fault) {
	command := soap.Text(body, "AuxiliaryData")
	if !slices.Contains(auxiliaryCommands, command) {
		return "", soap.Sender("There is no such auxiliary command.", "ter:InvalidArgVal")
	}
	return soap.Tag("tptz:AuxiliaryResponse", command), nil
}

// defaultSpaces returns the names and values of the elements, in the schema's order and spelling.
func (s settings) defaultSpaces() [][2]string {
	return [][2]string{
		{"DefaultAbsolutePantTiltPositionSpace", panTiltPosition},
		{"DefaultAbsoluteZoomPositionSpace", zoomPosition},
		{"DefaultRelativePanTiltTranslationSpace", s.translationSpace},
		{"DefaultRelativeZoomTranslationSpace", zoomTranslation},
		{"DefaultContinuousPanTiltVelocitySpace", panTiltVelocity},
		{"DefaultContinuousZoomVelocitySpace", zoomVelocity},
	}
}

// Configuration returns the PTZ configuration as an element of the given name.
func (h *Head) Configuration(name string) string {
	var defaults strings.Builder
	for _, space := range h.settings.defaultSpaces() {
		defaults.WriteString(soap.Tag("tt:"+space[0], space[1]))
	}
	return soap.NamedConfiguration(name, ConfigurationToken, h.settings.name, h.options.Profiles, soap.Tag("tt:NodeToken", NodeToken), defaults.String(),
		h.settings.speed.xml("tt:DefaultPTZSpeed", panTiltSpeed, zoomSpeed), soap.Tag("tt:DefaultPTZTimeout", soap.FormatDuration(h.settings.timeout)),
		soap.Tag("tt:PanTiltLimits", space2D("tt:Range", panTiltPosition)), soap.Tag("tt:ZoomLimits", space1D("tt:Range", zoomPosition, soap.Unsigned)))
}

func noConfiguration() *soap.Fault {
	return soap.Invalid("NoConfig", "There is no such PTZ configuration.")
}

func (h *Head) getConfigurations(*etree.Element) (string, *soap.Fault) {
	return h.Configuration("tptz:PTZConfiguration"), nil
}

func (h *Head) getConfiguration(body *etree.Element) (string, *soap.Fault) {
	if soap.Text(body, "PTZConfigurationToken") != ConfigurationToken {
		return "", noConfiguration()
	}
	return h.getConfigurations(body)
}

func getConfigurationOptions(body *etree.Element) (string, *soap.Fault) {
	if soap.Text(body, "ConfigurationToken") != ConfigurationToken {
		return "", noConfiguration()
	}
	return soap.Tag("tptz:PTZConfigurationOptions", spaces("tt:Spaces"),
		soap.Tag("tt:PTZTimeout", soap.Tag("tt:Min", soap.FormatDuration(shortestPTZTimeout)), soap.Tag("tt:Max", soap.FormatDuration(longestPTZTimeout)))), nil
}

func (h *Head) setConfiguration(body *etree.Element) (string, *soap.Fault) {
	given := soap.Child(body, "PTZConfiguration")
	if given == nil {
		return "", soap.Missing("PTZConfiguration")
	}
	if given.SelectAttrValue("token", "") != ConfigurationToken {
		return "", noConfiguration()
	}
	changed, ok := h.settings.with(given)
	if !ok {
		return "", soap.Invalid("ConfigModify", "The node, a space, the speed or the timeout is not among the options.")
	}
	h.settings = changed
	return "", nil
}

// with returns the settings as a PTZConfiguration changes them, and whether they are possible.
func (s settings) with(given *etree.Element) (settings, bool) {
	s.name = cmp.Or(soap.Text(given, "Name"), s.name)
	if space := soap.Text(given, "DefaultRelativePanTiltTranslationSpace"); space == panTiltFOV || space == panTiltTranslation {
		s.translationSpace = space
	}
	for _, space := range s.defaultSpaces() {
		if value := soap.Text(given, space[0]); value != "" && value != space[1] {
			return s, false
		}
	}
	if value := soap.Text(given, "DefaultPTZTimeout"); value != "" {
		s.timeout, _ = soap.ParseDuration(value) // A malformed one is zero, which is too short.
	}
	speed, f := readSpeed(soap.Child(given, "DefaultPTZSpeed"), s.speed)
	s.speed = speed
	return s, f == nil && soap.Text(given, "NodeToken") == NodeToken && s.timeout >= shortestPTZTimeout && s.timeout <= longestPTZTimeout
}
