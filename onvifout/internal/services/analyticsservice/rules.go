package analyticsservice

import (
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/eventservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// A ruleType is the kind of rule that sends a topic.
type ruleType struct {
	name string
	// geometry is the parameter that ONVIF's definition requires, and its type.
	// No format tells its value, so rules leave it out.
	geometry, geometryType string
}

func ruleTypeOf(topic *metadata.Topic) (ruleType, bool) {
	t, ok := map[string]ruleType{
		"tns1:RuleEngine/LineDetector/Crossed":                {"tt:LineDetector", "Segments", "tt:Polyline"},
		"tns1:RuleEngine/CountAggregation/Counter":            {"tt:LineCounting", "Segments", "tt:Polyline"},
		"tns1:RuleEngine/FieldDetector/ObjectsInside":         {"tt:FieldDetector", "Field", "tt:Polygon"},
		"tns1:RuleEngine/LoiteringDetector/ObjectIsLoitering": {"tt:LoiteringDetector", "Field", "tt:Polygon"},
		"tns1:RuleEngine/ObjectAbandoned":                     {"tt:ObjectAbandoned", "Field", "tt:Polygon"},
		"tns1:RuleEngine/ObjectRemoved":                       {"tt:ObjectRemoved", "Field", "tt:Polygon"},
		"tns1:RuleEngine/MotionRegionDetector/Motion":         {"tt:MotionRegionDetector", "MotionRegion", "axt:MotionRegionConfig"},
		"tns1:RuleEngine/CellMotionDetector/Motion":           {name: "tt:CellMotionDetector"},
		"tns1:RuleEngine/TamperDetector/Tamper":               {name: "br:TamperDetector"},
		"tns1:RuleEngine/ObjectDetection/Object":              {name: "tt:ObjectDetection"},
		"tns1:RuleEngine/CountAggregation/OccupancyCounter":   {"tt:OccupancyCounting", "Segments", "tt:Polyline"},
		"tns1:RuleEngine/Recognition/LicensePlate":            {name: "tt:LicensePlateRecognition"},
		"tns1:RuleEngine/AudioDetector/Class":                 {name: "tt:AudioClassDetector"},
		"tnsbridge:Analytics/Alarm":                           {name: "br:Alarm"},
	}[topic.Name]
	return t, ok
}

// sourceRules returns the source's rules that ONVIF has a type for, one of each name.
func sourceRules(state *camera.State) []metadata.Rule {
	seen := map[string]bool{}
	return slices.DeleteFunc(state.SourceRules(), func(rule metadata.Rule) bool {
		_, isRule := ruleTypeOf(rule.Topic)
		repeated := seen[rule.Name]
		seen[rule.Name] = repeated || isRule
		return !isRule || repeated
	})
}

// ownTypeOf returns the type of the bridge's own rules that has a qualified name, if clients can make those.
func (s service) ownTypeOf(name string) (rules.Type, bool) {
	local, isStandard := strings.CutPrefix(name, "tt:")
	t := rules.Type(local)
	return t, isStandard && s.Description().Objects && t != rules.Ignore && slices.Contains(rules.Types(), t)
}

// getSupportedRules lists a type of the source's only once it has a rule: to ONVIF, a fixed type is one that is always there.
func (s service) getSupportedRules(_ *soap.Request, out soap.Node) error {
	const maxFixed = 2000
	supported, ofSource := out.Add("SupportedRules"), sourceRules(s.State)
	for _, topic := range s.editableFirst(s.Broker.Topics()) {
		t, _ := ruleTypeOf(topic)
		own, canMake := s.ownTypeOf(t.name)
		fixed := countOf(ofSource, topic)
		if fixed == 0 && !canMake {
			continue
		}
		description := supported.Add("tt:RuleDescription").Attr("Name", t.name).Flags(!canMake, "fixed").IntAttr("maxInstances", maxFixed)
		parameters := description.Add("Parameters")
		if canMake {
			description.IntAttr("maxInstances", fixed+rules.MaxRules) // The source's own take no room.
			describeParameters(parameters, own)
		} else if t.geometry != "" {
			parameters.Add("ElementItemDescription").Attr("Name", t.geometry).Attr("Type", t.geometryType)
		}
		messages := description.Add("Messages")
		eventservice.WriteMessageDescription(messages, topic)
		messages.Text("ParentTopic", topic.Name)
	}
	return nil
}

// editableFirst puts the types that have a read-only rule last. ONVIF cannot mark such a rule,
// and a client that tries an edit, as its test tool does, takes a rule of the first type.
func (s service) editableFirst(topics []*metadata.Topic) []*metadata.Topic {
	ofSource := sourceRules(s.State)
	var editable, readOnly []*metadata.Topic
	for _, topic := range topics {
		t, _ := ruleTypeOf(topic)
		isConfigured := slices.ContainsFunc(s.Presented().Rules, func(r rules.Rule) bool { return "tt:"+string(r.Type) == t.name })
		if isConfigured || countOf(ofSource, topic) > 0 {
			readOnly = append(readOnly, topic)
		} else {
			editable = append(editable, topic)
		}
	}
	return append(editable, readOnly...)
}

func countOf(list []metadata.Rule, topic *metadata.Topic) (count int) {
	for _, rule := range list {
		if rule.Topic.Name == topic.Name {
			count++
		}
	}
	return count
}

// getRuleOptions lists none for the source's types, since no parameter of those can be changed.
func (s service) getRuleOptions(r *soap.Request, out soap.Node) error {
	given := r.Child("RuleType")
	isKnown := !given.Exists()
	for _, topic := range s.Broker.Topics() {
		t, isRule := ruleTypeOf(topic)
		if !isRule || given.Exists() && t.name != given.Resolve(given.Value()) {
			continue
		}
		isKnown = true
		if own, canMake := s.ownTypeOf(t.name); canMake {
			writeOptions(out, own, s.Description().Classes)
		}
	}
	if !isKnown {
		return soap.InvalidValue("there is no such type of rule", "ter:RuleNotExistent")
	}
	return nil
}

func (s service) getRules(_ *soap.Request, out soap.Node) error {
	WriteRules(s.State, out)
	return nil
}

// WriteRules adds a Rule element for each of a camera's rules. ONVIF has no type for a zone that is ignored.
func WriteRules(state *camera.State, out soap.Node) {
	for _, rule := range sourceRules(state) {
		t, _ := ruleTypeOf(rule.Topic)
		out.Add("Rule").Attr("Name", rule.Name).Attr("Type", t.name).Add("tt:Parameters")
	}
	for _, rule := range state.OwnRules() {
		if rule.Type != rules.Ignore {
			writeParameters(out.Add("Rule").Attr("Name", rule.Name).Attr("Type", "tt:"+string(rule.Type)).Add("tt:Parameters"), &rule)
		}
	}
}

// CheckRules accepts rules that are sent back as they were read.
func CheckRules(state *camera.State, given []soap.Field, refusal error) error {
	for _, rule := range given {
		if !isUnchanged(state, rule) {
			return refusal
		}
	}
	return nil
}

func isUnchanged(state *camera.State, given soap.Field) bool {
	own := state.OwnRules()
	if at := indexOf(own, given.Attr("Name")); at >= 0 {
		sent := own[at].Clone()
		return readParameters(given.Child("Parameters"), &sent) == nil && written(&sent) == written(&own[at])
	}
	return isSourceRule(state, given.Attr("Name")) && len(given.Child("Parameters").Children()) == 0
}

func isSourceRule(state *camera.State, name string) bool {
	return slices.ContainsFunc(sourceRules(state), func(r metadata.Rule) bool { return r.Name == name })
}

// indexOf finds a rule that ONVIF lists.
func indexOf(list []rules.Rule, name string) int {
	return slices.IndexFunc(list, func(r rules.Rule) bool { return r.Name == name && r.Type != rules.Ignore })
}

// written returns a rule as clients see it, to the digits that they are told.
func written(rule *rules.Rule) string {
	m := soap.NewMessage(soap.V12)
	writeParameters(m.Body.Add("tt:Parameters"), rule)
	return string(m.Bytes())
}
