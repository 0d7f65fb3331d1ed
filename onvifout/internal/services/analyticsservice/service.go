// Package analyticsservice is ONVIF's analytics service: the one module, the
// rules, and a sample of the metadata.
//
// It keeps no state of its own, and runs on the goroutine of each HTTP request.
package analyticsservice

import (
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

type service struct {
	*camera.State
}

// New returns the analytics service of a camera.
func New(state *camera.State) soap.Service {
	s := service{state}
	return soap.Service{Namespace: xmlns.Analytics, Path: "/onvif/analytics_service", Operations: s.operations, Capabilities: s.capabilities}
}

func (s service) operations() soap.Operations {
	return soap.Operations{
		"GetServiceCapabilities": soap.AnswerCapabilities(s.capabilities),

		"GetSupportedMetadata":         soap.ForViewer(s.getSupportedMetadata),
		"GetSupportedAnalyticsModules": soap.ForViewer(inConfiguration(getSupportedModules)),
		"GetAnalyticsModuleOptions":    soap.ForViewer(inConfiguration(getModuleOptions)),
		"GetAnalyticsModules":          soap.ForViewer(inConfiguration(s.getModules)),
		"CreateAnalyticsModules":       soap.ForOperator(inConfiguration(s.createModules)),
		"ModifyAnalyticsModules":       soap.ForOperator(inConfiguration(s.modifyModules)),
		"DeleteAnalyticsModules":       soap.ForOperator(inConfiguration(s.deleteModules)),

		"GetSupportedRules": soap.ForViewer(inConfiguration(s.getSupportedRules)),
		"GetRuleOptions":    soap.ForViewer(inConfiguration(s.getRuleOptions)),
		"GetRules":          soap.ForViewer(inConfiguration(s.getRules)),
		"CreateRules":       soap.ForOperator(inConfiguration(s.createRules)),
		"DeleteRules":       soap.ForOperator(inConfiguration(s.deleteRules)),
		"ModifyRules":       soap.ForOperator(inConfiguration(s.modifyRules)),
	}
}

func (s service) capabilities(out soap.Node) {
	out.Flags(true, "RuleSupport", "AnalyticsModuleSupport", "SupportedMetadata").Flags(s.Description().Grids, "CellBasedSceneDescriptionSupported").
		Flags(s.Description().Objects, "RuleOptionsSupported").Flags(false, "AnalyticsModuleOptionsSupported")
}

func inConfiguration(next soap.AnswerFunc) soap.AnswerFunc {
	return func(r *soap.Request, out soap.Node) error {
		if r.Text("ConfigurationToken") != metadata.AnalyticsConfigurationToken {
			return camera.ErrNoConfig
		}
		return next(r, out)
	}
}
