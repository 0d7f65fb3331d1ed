package analyticsservice

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/events"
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

// rulesOf returns the rules that are configured or have been seen, one of each name.
func rulesOf(broker *events.Broker) []metadata.Rule {
	seen := map[string]bool{}
	return slices.DeleteFunc(broker.Rules(), func(rule metadata.Rule) bool {
		_, isRule := ruleTypeOf(rule.Topic)
		repeated := seen[rule.Name]
		seen[rule.Name] = repeated || isRule
		return !isRule || repeated
	})
}

// getSupportedRules lists only the types that have a rule: to ONVIF, a fixed type is one that is always there.
func (s service) getSupportedRules(_ *soap.Request, out soap.Node) error {
	const maxInstances = 2000
	supported, rules := out.Add("SupportedRules"), rulesOf(s.Broker)
	for _, topic := range s.Broker.Topics() {
		if !slices.ContainsFunc(rules, func(rule metadata.Rule) bool { return rule.Topic.Name == topic.Name }) {
			continue
		}
		t, _ := ruleTypeOf(topic)
		description := supported.Add("tt:RuleDescription").Attr("Name", t.name).Flags(true, "fixed").IntAttr("maxInstances", maxInstances)
		if parameters := description.Add("Parameters"); t.geometry != "" {
			parameters.Add("ElementItemDescription").Attr("Name", t.geometry).Attr("Type", t.geometryType)
		}
		messages := description.Add("Messages")
		eventservice.WriteMessageDescription(messages, topic)
		messages.Text("ParentTopic", topic.Name)
	}
	return nil
}

// getRuleOptions lists none, since no parameter can be changed.
func (s service) getRuleOptions(r *soap.Request, _ soap.Node) error {
	given := r.Child("RuleType")
	if given.Exists() && !slices.ContainsFunc(s.Broker.Topics(), func(topic *metadata.Topic) bool {
		t, ok := ruleTypeOf(topic)
		return ok && t.name == given.Resolve(given.Value())
	}) {
		return soap.InvalidValue("there is no such type of rule", "ter:RuleNotExistent")
	}
	return nil
}

func (s service) getRules(_ *soap.Request, out soap.Node) error {
	WriteRules(s.Broker, out)
	return nil
}

// WriteRules adds a Rule element for each of a camera's rules.
func WriteRules(broker *events.Broker, out soap.Node) {
	for _, rule := range rulesOf(broker) {
		t, _ := ruleTypeOf(rule.Topic)
		out.Add("Rule").Attr("Name", rule.Name).Attr("Type", t.name).Add("tt:Parameters")
	}
}

func (s service) modifyRules(r *soap.Request, _ soap.Node) error {
	return CheckRules(s.Broker, r.All("Rule"), soap.InvalidValue("rules are set up in the source", "ter:InvalidRule"))
}

// CheckRules accepts rules that are sent back as they were read.
func CheckRules(broker *events.Broker, given []soap.Field, refusal error) error {
	rules := rulesOf(broker)
	for _, rule := range given {
		known := slices.ContainsFunc(rules, func(r metadata.Rule) bool { return r.Name == rule.Attr("Name") })
		if !known || len(rule.Child("Parameters").Children()) > 0 {
			return refusal
		}
	}
	return nil
}
