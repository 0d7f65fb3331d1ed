package analytics

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// anyType lets create choose.
const anyType = ""

// profileWithAnalytics returns a profile that joins an analytics configuration to a video source. It makes one if there is none.
func profileWithAnalytics(t *engine.T, config *dom.Node) *dom.Node {
	for _, profile := range media.Media2.Profiles(t, media.VideoSource, media.Analytics) {
		hasVideo := media.Media2.ConfigurationIn(profile, media.VideoSource) != nil
		if hasVideo && media.Media2.ConfigurationIn(profile, media.Analytics).Text("@token") == config.Text("@token") {
			return profile
		}
	}
	profile := media.Media2.CreateProfile(t)
	for _, source := range media.Media2.Configurations(t, media.VideoSource) {
		media.Media2.Add(t, profile, media.VideoSource, source)
		if slices.Contains(media.TokensOf(media.Media2.Compatible(t, media.Analytics, profile)), config.Text("@token")) {
			media.Media2.Add(t, profile, media.Analytics, config)
			return media.Media2.Profile(t, profile)
		}
	}
	t.Fail("no video source goes with the analytics configuration %q", config.Text("@token"))
	return nil
}

// creatable returns the first type that is not fixed, or a certain one if it is not, and its configuration.
func (e engineKind) creatable(t *engine.T, wanted string) (config, description *dom.Node) {
	for _, config := range e.configurations(t) {
		for _, description := range e.descriptions(t, config) {
			if !description.True("@fixed") && (wanted == anyType || description.QName("@Name") == wanted) {
				return config, description
			}
		}
	}
	t.Require(wanted == anyType, "%s is fixed, and there is none of it", wanted)
	t.SkipUnless(false, "all of the device's types are fixed")
	return nil, nil
}

// prepareFreeSpace deletes an instance until the case ends, if one more of a type would be too many.
func (e engineKind) prepareFreeSpace(t *engine.T, config, description *dom.Node) {
	most := description.Number("@maxInstances")
	t.Require(most > 0, "%s is not fixed, and its maxInstances allows none", description.QName("@Name"))
	supported := t.Call(e.expand("tan:GetSupported#s"), media.OfConfiguration(config)).Find(e.expand("Supported#s"))
	instances := e.instances(t, config)
	same := ofTypes(instances, description)

	var spare *dom.Node
	switch {
	case float64(len(same)) >= most:
		spare = same[0]
	case float64(len(instances)) >= supported.Number("@Limit"):
		unfixed := slices.DeleteFunc(supported.All(e.expand("#Description")), func(d *dom.Node) bool { return d.True("@fixed") })
		removable := ofTypes(instances, unfixed...)
		t.Require(len(removable) > 0, "fixed instances take up the whole Limit")
		spare = removable[0]
	default:
		return
	}
	t.Cleanup(func() {
		if dom.FindBy(e.instances(t, config), "@Name", spare.Text("@Name")) == nil {
			t.Call(e.expand("tan:Create#s"), media.OfConfiguration(config), spare.As("tan", string(e)).String())
		}
	})
	e.delete(t, config, spare.Text("@Name"))
}

func ofTypes(instances []*dom.Node, descriptions ...*dom.Node) []*dom.Node {
	names := typesOf(descriptions, "@Name")
	return slices.DeleteFunc(slices.Clone(instances), func(i *dom.Node) bool { return !slices.Contains(names, i.QName("@Type")) })
}

// create makes an instance named ScratchName, which lasts until the case ends, and returns its configuration.
func (e engineKind) create(t *engine.T, wanted string) *dom.Node {
	config, description := e.creatable(t, wanted)
	e.createIn(t, config, description)
	return config
}

// createIn is create for a given configuration and type. It returns the instance.
func (e engineKind) createIn(t *engine.T, config, description *dom.Node) *dom.Node {
	name := description.QName("@Name")
	profileWithAnalytics(t, config)
	e.prepareFreeSpace(t, config, description)
	t.Cleanup(func() {
		if dom.FindBy(e.instances(t, config), "@Name", engine.ScratchName) != nil {
			e.delete(t, config, engine.ScratchName)
		}
	})
	t.Call(e.expand("tan:Create#s"), media.OfConfiguration(config), withQName(e.expand(`<#%s Name="`+engine.ScratchName+`" Type="%s"><tt:Parameters/></#>`), name))

	listed := dom.FindBy(e.instances(t, config), "@Name", engine.ScratchName)
	configured := dom.FindBy(e.configured(t, config), "@Name", engine.ScratchName)
	t.Require(listed.QName("@Type") == name && configured.QName("@Type") == name, "what was created is not listed")
	requireDescribed(t, listed, description)
	t.Require(slices.Equal(parametersOf(listed), parametersOf(configured)), "Media2 gives other parameters for what was created")
	return listed
}

// parametersOf returns the names of an instance's parameters, with the values of the simple ones.
func parametersOf(instance *dom.Node) []string {
	var parameters []string
	for _, parameter := range instance.All("Parameters/*") {
		parameters = append(parameters, parameter.Local()+" "+parameter.Text("@Name")+"="+parameter.Text("@Value"))
	}
	slices.Sort(parameters)
	return parameters
}

func (e engineKind) delete(t *engine.T, config *dom.Node, name string) {
	t.Call(e.expand("tan:Delete#s"), media.OfConfiguration(config), dom.Value(e.expand("#Name"), name))
}

func (e engineKind) checkCreate(t *engine.T) {
	e.create(t, anyType)
}

func (e engineKind) checkDelete(t *engine.T) {
	config := e.create(t, anyType)
	e.delete(t, config, engine.ScratchName)
	t.Require(dom.FindBy(slices.Concat(e.instances(t, config), e.configured(t, config)), "@Name", engine.ScratchName) == nil, "what was deleted is still listed")
}
