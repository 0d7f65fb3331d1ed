package services

import (
	"bytes"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// moduleType is that of the one module, the decoder. Without it the metadata has no frames.
const moduleType = "br:SceneDecoder"

func (c *Camera) analyticsOperations() soap.Operations {
	errFixedRules := soap.Sender("rules are set up in the source", "ter:Action", "ter:FixedRules")
	return soap.Operations{
		"GetSupportedMetadata":         viewer(c.getSupportedMetadata),
		"GetSupportedAnalyticsModules": viewer(inConfiguration(getSupportedModules)),
		"GetAnalyticsModuleOptions":    viewer(inConfiguration(getModuleOptions)),
		"GetAnalyticsModules":          viewer(inConfiguration(c.getModules)),
		"CreateAnalyticsModules":       operator(inConfiguration(c.createModules)),
		"ModifyAnalyticsModules":       operator(inConfiguration(c.modifyModules)),
		"DeleteAnalyticsModules":       operator(inConfiguration(c.deleteModules)),

		"GetSupportedRules": viewer(inConfiguration(c.getSupportedRules)),
		"GetRuleOptions":    viewer(inConfiguration(c.getRuleOptions)),
		"GetRules":          viewer(inConfiguration(c.getRules)),
		"CreateRules":       operator(inConfiguration(refuse(errFixedRules))),
		"DeleteRules":       operator(inConfiguration(refuse(errFixedRules))),
		"ModifyRules":       operator(inConfiguration(c.modifyRules)),
	}
}

func (c *Camera) analyticsCapabilities(out soap.Node) {
	out.Flags(true, "RuleSupport", "AnalyticsModuleSupport", "SupportedMetadata").Flags(c.description().Grids, "CellBasedSceneDescriptionSupported").
		Flags(false, "RuleOptionsSupported", "AnalyticsModuleOptionsSupported")
}

func inConfiguration(next answer) answer {
	return func(r *soap.Request, out soap.Node) error {
		if r.Text("ConfigurationToken") != metadata.AnalyticsConfigurationToken {
			return errNoConfig
		}
		return next(r, out)
	}
}

func getSupportedModules(_ *soap.Request, out soap.Node) error {
	out.Add("SupportedAnalyticsModules").IntAttr("Limit", 1).
		Add("tt:AnalyticsModuleDescription").Attr("Name", moduleType).Flags(false, "fixed").IntAttr("maxInstances", 1).Add("Parameters")
	return nil
}

// getModuleOptions lists none, since the module has no parameters.
func getModuleOptions(r *soap.Request, _ soap.Node) error {
	if given := r.Child("Type"); given.Exists() && given.Resolve(given.Value()) != moduleType {
		return soap.InvalidValue("there is no such type of module", "ter:TypeNotExistent")
	}
	return nil
}

func (c *Camera) getModules(_ *soap.Request, out soap.Node) error {
	c.view().writeModules(out, "AnalyticsModule")
	return nil
}

func (v *view) writeModules(out soap.Node, element string) {
	if name := v.module(); name != "" {
		out.Add(element).Attr("Name", name).Attr("Type", moduleType).Add("tt:Parameters")
	}
}

var errNoModule = soap.InvalidValue("there is no module of that name", "ter:NameNotExistent")

func checkModule(module soap.Field) error {
	name := module.Attr("Name")
	if module.Resolve(module.Attr("Type")) != moduleType || name == "" || checkName(name) != nil || len(module.Child("Parameters").Children()) > 0 {
		return soap.InvalidValue("a module needs a name, the supported type and no parameters", "ter:InvalidModule")
	}
	return nil
}

func (c *Camera) createModules(r *soap.Request, _ soap.Node) error {
	return c.changeModules(r.All("AnalyticsModule"), func(v *view, module soap.Field) error {
		name := module.Attr("Name")
		switch err := checkModule(module); {
		case err != nil:
			return err
		case name == v.module():
			return soap.InvalidValue("a module has this name already", "ter:NameAlreadyExistent")
		case v.module() != "":
			return soap.Receiver("there can be only one module", "ter:Action", "ter:TooManyModules")
		}
		v.Module = &name
		return nil
	})
}

func (c *Camera) modifyModules(r *soap.Request, _ soap.Node) error {
	return c.changeModules(r.All("AnalyticsModule"), func(v *view, module soap.Field) error {
		if module.Attr("Name") != v.module() {
			return errNoModule
		}
		return checkModule(module)
	})
}

func (c *Camera) deleteModules(r *soap.Request, _ soap.Node) error {
	return c.changeModules(r.All("AnalyticsModuleName"), func(v *view, name soap.Field) error {
		if v.module() == "" || name.Value() != v.module() {
			return errNoModule
		}
		v.Module = new("")
		return nil
	})
}

func (c *Camera) changeModules(items []soap.Field, edit func(*view, soap.Field) error) error {
	err := c.change(func(v *view) error {
		for _, item := range items {
			if err := edit(v, item); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		c.notify(c.configurationChanged, metadata.AnalyticsConfigurationToken, analytics)
	}
	return err
}

// getSupportedMetadata lets the stream's own writer write the sample, so the two cannot differ.
func (c *Camera) getSupportedMetadata(r *soap.Request, out soap.Node) error {
	if err := getModuleOptions(r, out); err != nil {
		return err
	}
	sample := metadata.Document{Time: time.Now(), Scene: sampleScene(c.description())}
	xml := sample.Append(nil)
	// The frame's content is what lies between its start tag and the last end tag of a Frame.
	_, content, _ := bytes.Cut(xml, []byte(`Source="`+metadata.SceneModule+`">`))
	content, grid, _ := bytes.Cut(content, []byte("</tt:Frame>"))
	start := bytes.Index(grid, []byte("<tt:Extension>"))
	end := bytes.Index(grid, []byte("</tt:Frame>"))
	if start >= 0 {
		content = slices.Concat(content, grid[start:end])
	}
	frame := out.Add("AnalyticsModule").Attr("Type", moduleType).Add("SampleFrame")
	return frame.Attr("UtcTime", sample.Time.UTC().Format(time.RFC3339)).Attr("Source", metadata.SceneModule).Raw(content)
}
