package ptz

import (
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/media"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const defaultTimeout = "DefaultPTZTimeout"

func getNodes(t *engine.T) []*dom.Node {
	nodes := t.Call("tptz:GetNodes").All("PTZNode")
	t.Require(len(nodes) > 0, "there is no PTZ node")
	return nodes
}

func getNode(t *engine.T, token string) *dom.Node {
	node := t.Call("tptz:GetNode", dom.Value("NodeToken", token)).Find("PTZNode")
	t.Require(node.Text("@token") == token, "asking for the node %q does not give it", token)
	return node
}

func requireWholeNode(t *engine.T, node *dom.Node) {
	t.RequirePresent(node, "@token", "SupportedPTZSpaces", "MaximumNumberOfPresets", "HomeSupported")
}

func checkNodes(t *engine.T) {
	for _, node := range getNodes(t) {
		requireWholeNode(t, node)
	}
}

func checkEachNode(t *engine.T) {
	for _, token := range media.TokensOf(getNodes(t)) {
		requireWholeNode(t, getNode(t, token))
	}
}

func checkUnknownNode(t *engine.T) {
	t.RequireFault(engine.InvalidArgVal("NoEntity"), "tptz:GetNode", dom.Value("NodeToken", engine.UnknownToken))
}

func getConfigurations(t *engine.T) []*dom.Node {
	all := t.Call("tptz:GetConfigurations").All("PTZConfiguration")
	t.Require(len(all) > 0, "there is no PTZ configuration")
	t.RequireDistinct(all, "@token")
	return all
}

func getConfiguration(t *engine.T, config *dom.Node) *dom.Node {
	token := config.Text("@token")
	read := t.Call("tptz:GetConfiguration", dom.Value("PTZConfigurationToken", token)).Find("PTZConfiguration")
	t.Require(read.Text("@token") == token, "asking for the configuration %q does not give it", token)
	return read
}

func getOptions(t *engine.T, config *dom.Node) *dom.Node {
	options := t.Call("tptz:GetConfigurationOptions", media.OfConfiguration(config)).Find("PTZConfigurationOptions")
	t.RequirePresent(options, "Spaces/*", "PTZTimeout/Min", "PTZTimeout/Max")
	t.Require(options.Seconds("PTZTimeout/Min") <= options.Seconds("PTZTimeout/Max"), "PTZTimeout is no range of durations")
	return options
}

func setArguments(config *dom.Node) string {
	return config.As("tptz", "PTZConfiguration").String() + dom.Value("ForcePersistence", "false")
}

// changeConfiguration sets a configuration until the case ends.
func changeConfiguration(t *engine.T, original, edited *dom.Node) {
	t.Cleanup(func() { t.Call("tptz:SetConfiguration", setArguments(original)) })
	t.Call("tptz:SetConfiguration", setArguments(edited))
}

func checkEachConfiguration(t *engine.T) {
	for _, listed := range getConfigurations(t) {
		config := getConfiguration(t, listed)
		t.RequirePresent(config, "NodeToken")
		t.Require(slices.ContainsFunc(config.All("*"), func(n *dom.Node) bool {
			return strings.HasPrefix(n.Local(), "Default") || strings.HasSuffix(n.Local(), "Limits")
		}), "the configuration has neither a default nor a limit")
	}
}

func checkOptions(t *engine.T) {
	for _, config := range getConfigurations(t) {
		for _, description := range getOptions(t, config).All("Spaces/*") {
			if description.Local() != "Extension" {
				t.RequirePresent(description, "URI", "XRange/Min", "XRange/Max")
			}
		}
	}
}

func checkSameAsListed(t *engine.T) {
	for _, config := range getConfigurations(t) {
		t.RequireSame("the list and the single configuration", func() (a, b *dom.Node) {
			return dom.FindBy(getConfigurations(t), "@token", config.Text("@token")), getConfiguration(t, config)
		})
	}
}

// requireDefaultsAmong requires that a configuration's default spaces and speeds are among those of a node or of options.
func requireDefaultsAmong(t *engine.T, config, spaces *dom.Node) {
	for _, a := range bothAxes() {
		for _, q := range []quantity{absolute, relative, continuous, speed} {
			if !config.Has(q.defaultElement(a)) {
				continue
			}
			s, found := findSpace(spaces, q, a, config.Text(q.defaultElement(a)))
			t.Require(found, "%s is not among the %s", q.defaultElement(a), spaces.Local())
			if q == speed {
				t.Require(s.contains(readVector(a, config.Find("DefaultPTZSpeed/"+string(a)))), "the default speed of %s is outside its range", a)
			}
		}
	}
}

func checkWithinNodes(t *engine.T) {
	configs := getConfigurations(t)
	nodes := getNodes(t)
	t.RequireDistinct(nodes, "@token")
	for _, config := range configs {
		node := dom.FindBy(nodes, "@token", config.Text("NodeToken"))
		t.Require(node != nil, "there is no PTZ node %q", config.Text("NodeToken"))
		requireDefaultsAmong(t, config, node.Find("SupportedPTZSpaces"))
	}
}

func checkWithinOptions(t *engine.T) {
	for _, config := range getConfigurations(t) {
		options := getOptions(t, config)
		requireDefaultsAmong(t, config, options.Find("Spaces"))
		timeout := config.Seconds(defaultTimeout)
		isInside := options.Seconds("PTZTimeout/Min") <= timeout && timeout <= options.Seconds("PTZTimeout/Max")
		t.Require(isInside || !config.Has(defaultTimeout), "%s is outside its range", defaultTimeout)
	}
}

func checkTimeoutChange(t *engine.T) {
	config := getConfigurations(t)[0]
	options := getOptions(t, config)
	end := "PTZTimeout/Max"
	if config.Seconds(defaultTimeout) == options.Seconds(end) {
		end = "PTZTimeout/Min"
	}
	edited := config.As("tptz", "PTZConfiguration")
	edited.Put(defaultTimeout, options.Text(end), []string{defaultTimeout, "PanTiltLimits", "ZoomLimits", "Extension"})
	changeConfiguration(t, config, edited)
	read := getConfiguration(t, config)
	t.Require(read.Seconds(defaultTimeout) == options.Seconds(end), "%s was set to %s and is %q", defaultTimeout, options.Text(end), read.Text(defaultTimeout))
}

func checkUnknownConfiguration(t *engine.T) {
	config := getConfigurations(t)[0]
	config.Set("@token", engine.UnknownToken)
	t.RequireFault(engine.InvalidArgVal("NoConfig"), "tptz:SetConfiguration", setArguments(config))
}
