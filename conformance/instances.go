package conformance

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

// anyType lets create choose.
const anyType = ""

// profileWithAnalytics returns a profile that joins an analytics configuration to a video source. It makes one if there is none.
func profileWithAnalytics(t *trial, config *dom.Node) *dom.Node {
	for _, profile := range media2.profiles(t, videoSource, analytics) {
		if media2.configurationIn(profile, videoSource) != nil && media2.configurationIn(profile, analytics).Text("@token") == config.Text("@token") {
			return profile
		}
	}
	profile := media2.createProfile(t)
	for _, source := range media2.configurations(t, videoSource) {
		media2.add(t, profile, videoSource, source)
		if slices.Contains(tokensOf(media2.compatible(t, analytics, profile)), config.Text("@token")) {
			media2.add(t, profile, analytics, config)
			return media2.profile(t, profile)
		}
	}
	t.fail("no video source goes with the analytics configuration %q", config.Text("@token"))
	return nil
}

// creatable returns the first type that is not fixed, or a certain one if it is not, and its configuration.
func (e engineKind) creatable(t *trial, wanted string) (config, description *dom.Node) {
	for _, config := range e.configurations(t) {
		for _, description := range e.descriptions(t, config) {
			if !description.True("@fixed") && (wanted == anyType || description.QName("@Name") == wanted) {
				return config, description
			}
		}
	}
	t.require(wanted == anyType, "%s is fixed, and there is none of it", wanted)
	t.skipUnless(false, "all of the device's types are fixed")
	return nil, nil
}

// prepareFreeSpace deletes an instance until the case ends, if one more of a type would be too many.
func (e engineKind) prepareFreeSpace(t *trial, config, description *dom.Node) {
	most := description.Number("@maxInstances")
	t.require(most > 0, "%s is not fixed, and its maxInstances allows none", description.QName("@Name"))
	supported := t.call(e.expand("tan:GetSupported#s"), ofConfiguration(config)).Find(e.expand("Supported#s"))
	instances := e.instances(t, config)
	same := ofTypes(instances, description)

	var spare *dom.Node
	switch {
	case float64(len(same)) >= most:
		spare = same[0]
	case float64(len(instances)) >= supported.Number("@Limit"):
		unfixed := slices.DeleteFunc(supported.All(e.expand("#Description")), func(d *dom.Node) bool { return d.True("@fixed") })
		removable := ofTypes(instances, unfixed...)
		t.require(len(removable) > 0, "fixed instances take up the whole Limit")
		spare = removable[0]
	default:
		return
	}
	t.cleanup(func() {
		if dom.FindBy(e.instances(t, config), "@Name", spare.Text("@Name")) == nil {
			t.call(e.expand("tan:Create#s"), ofConfiguration(config), spare.As("tan", string(e)).String())
		}
	})
	e.delete(t, config, spare.Text("@Name"))
}

func ofTypes(instances []*dom.Node, descriptions ...*dom.Node) []*dom.Node {
	names := typesOf(descriptions, "@Name")
	return slices.DeleteFunc(slices.Clone(instances), func(i *dom.Node) bool { return !slices.Contains(names, i.QName("@Type")) })
}

// create makes an instance named scratchName, which lasts until the case ends, and returns its configuration.
func (e engineKind) create(t *trial, wanted string) *dom.Node {
	config, description := e.creatable(t, wanted)
	name := description.QName("@Name")
	profileWithAnalytics(t, config)
	e.prepareFreeSpace(t, config, description)
	t.cleanup(func() {
		if dom.FindBy(e.instances(t, config), "@Name", scratchName) != nil {
			e.delete(t, config, scratchName)
		}
	})
	t.call(e.expand("tan:Create#s"), ofConfiguration(config), withQName(e.expand(`<#%s Name="`+scratchName+`" Type="%s"><tt:Parameters/></#>`), name))

	listed := dom.FindBy(e.instances(t, config), "@Name", scratchName)
	configured := dom.FindBy(e.configured(t, config), "@Name", scratchName)
	t.require(listed.QName("@Type") == name && configured.QName("@Type") == name, "what was created is not listed")
	requireDescribed(t, listed, description)
	t.require(slices.Equal(parametersOf(listed), parametersOf(configured)), "Media2 gives other parameters for what was created")
	return config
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

func (e engineKind) delete(t *trial, config *dom.Node, name string) {
	t.call(e.expand("tan:Delete#s"), ofConfiguration(config), dom.Value(e.expand("#Name"), name))
}

func (e engineKind) checkCreate(t *trial) {
	e.create(t, anyType)
}

func (e engineKind) checkDelete(t *trial) {
	config := e.create(t, anyType)
	e.delete(t, config, scratchName)
	t.require(dom.FindBy(slices.Concat(e.instances(t, config), e.configured(t, config)), "@Name", scratchName) == nil, "what was deleted is still listed")
}
