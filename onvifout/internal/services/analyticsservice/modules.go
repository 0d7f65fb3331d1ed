package analyticsservice

import (
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// moduleType is that of the one module, the decoder. Without it the metadata has no frames.
const moduleType = "br:SceneDecoder"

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

func (s service) getModules(_ *soap.Request, out soap.Node) error {
	WriteModules(s.Effective(), out)
	return nil
}

// WriteModules adds an AnalyticsModule element, unless a client has deleted the module.
func WriteModules(e *camera.Effective, out soap.Node) {
	if name := e.ModuleName(); name != "" {
		out.Add("AnalyticsModule").Attr("Name", name).Attr("Type", moduleType).Add("tt:Parameters")
	}
}

var errNoModule = soap.InvalidValue("there is no module of that name", "ter:NameNotExistent")

func checkModule(module soap.Field) error {
	name := module.Attr("Name")
	if module.Resolve(module.Attr("Type")) != moduleType || name == "" || camera.CheckName(name) != nil || len(module.Child("Parameters").Children()) > 0 {
		return soap.InvalidValue("a module needs a name, the supported type and no parameters", "ter:InvalidModule")
	}
	return nil
}

func (s service) createModules(r *soap.Request, _ soap.Node) error {
	return s.changeModules(r.All("AnalyticsModule"), func(e *camera.Effective, module soap.Field) error {
		name := module.Attr("Name")
		err := checkModule(module)
		switch {
		case err != nil:
			return err
		case name == e.ModuleName():
			return soap.InvalidValue("a module has this name already", "ter:NameAlreadyExistent")
		case e.ModuleName() != "":
			return soap.Receiver("there can be only one module", "ter:Action", "ter:TooManyModules")
		}
		e.Module = &name
		return nil
	})
}

func (s service) modifyModules(r *soap.Request, _ soap.Node) error {
	return s.changeModules(r.All("AnalyticsModule"), func(e *camera.Effective, module soap.Field) error {
		if module.Attr("Name") != e.ModuleName() {
			return errNoModule
		}
		return checkModule(module)
	})
}

func (s service) deleteModules(r *soap.Request, _ soap.Node) error {
	return s.changeModules(r.All("AnalyticsModuleName"), func(e *camera.Effective, name soap.Field) error {
		if e.ModuleName() == "" || name.Value() != e.ModuleName() {
			return errNoModule
		}
		e.Module = new("")
		return nil
	})
}

func (s service) changeModules(items []soap.Field, edit func(*camera.Effective, soap.Field) error) error {
	err := s.Change(func(e *camera.Effective) error {
		for _, item := range items {
			if err := edit(e, item); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		s.NotifyConfigurationChanged(metadata.AnalyticsConfigurationToken, camera.Analytics)
	}
	return err
}
