package analytics

import (
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

func ruleOptions(t *engine.T, config *dom.Node, ruleType string) []*dom.Node {
	return t.Call("tan:GetRuleOptions", withQName("<RuleType%s>%s</RuleType>", ruleType), media.OfConfiguration(config)).All("RuleOptions")
}

// checkModify changes the first parameter for which the suite has values, among those with options or those without.
func checkModify(withOptions bool) engine.Check {
	return func(t *engine.T) {
		needAnalytics(t, "RuleOptionsSupported")
		for _, config := range rules.configurations(t) {
			for _, description := range rules.descriptions(t, config) {
				options := ruleOptions(t, config, description.QName("@Name"))
				for _, declared := range description.All("Parameters/*") {
					p := parameter{declared, dom.FindBy(options, "@Name", declared.Text("@Name"))}
					if (p.option != nil) == withOptions && len(p.items()) > 0 {
						modify(t, config, description, p)
						return
					}
				}
			}
		}
		which := map[bool]string{true: "with", false: "without"}[withOptions]
		t.SkipUnless(false, "no rule has a parameter of a standard type "+which+" options")
	}
}

// ruleToModify returns the first rule of a type, which is put back afterwards. It creates one if there is none.
func ruleToModify(t *engine.T, config, description *dom.Node) *dom.Node {
	t.RequirePresent(description, "@maxInstances")
	instances := rules.instances(t, config)
	requireFixedExist(t, []*dom.Node{description}, instances)
	existing := ofTypes(instances, description)
	if len(existing) == 0 {
		return rules.createIn(t, config, description)
	}
	rule := existing[0]
	t.Cleanup(func() {
		if dom.Difference(rule, dom.FindBy(rules.instances(t, config), "@Name", rule.Text("@Name"))) != "" {
			t.Call("tan:ModifyRules", media.OfConfiguration(config), rule.As("tan", "Rule").String())
		}
	})
	return rule
}

func modify(t *engine.T, config, description *dom.Node, p parameter) {
	rule := ruleToModify(t, config, description)
	name := rule.Text("@Name")
	// A value that the rule has already would show nothing.
	items := p.items()
	item := items[max(0, slices.IndexFunc(items, func(item *dom.Node) bool { return !p.isIn(rule, item) }))]
	request := dom.Build(withQName(`<tan:Rule%s Type="%s"><tt:Parameters/></tan:Rule>`, rule.QName("@Type")))
	request.Set("@Name", name)
	request.Find("Parameters").Insert(item, "Extension")
	t.Call("tan:ModifyRules", media.OfConfiguration(config), request.String())

	requireModified := func(where string, listed []*dom.Node) {
		read := dom.FindBy(ofTypes(listed, description), "@Name", name)
		t.Require(read != nil, "%s lacks the modified rule", where)
		t.Require(p.isIn(read, item), "%s does not give %s as it was set", where, p.name())
	}
	requireModified("GetRules", rules.instances(t, config))
	requireModified("Media2", rules.configured(t, config))
}

// checkOptionContents requires that a type's options of some names each hold one of some elements.
func checkOptionContents(ruleType string, contents map[string][]string) engine.Check {
	return func(t *engine.T) {
		describedRules(t, ruleType)
		needAnalytics(t, "RuleOptionsSupported")
		for _, config := range rules.configurations(t) {
			if !slices.Contains(typesOf(rules.descriptions(t, config), "@Name"), ruleType) {
				continue
			}
			for _, option := range ruleOptions(t, config, ruleType) {
				name := option.Text("@Name")
				wanted := contents[name]
				hasContent := slices.ContainsFunc(option.All("*"), func(n *dom.Node) bool { return slices.Contains(wanted, n.Name()) })
				t.Require(wanted == nil || hasContent, "the option %s has no %s", name, strings.Join(wanted, " or "))
			}
		}
	}
}
