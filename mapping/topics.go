package mapping

import (
	"strings"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// The XML types of items.
const (
	typeToken   = "tt:ReferenceToken"
	typeString  = "xs:string"
	typeBoolean = "xs:boolean"
	typeInt     = "xs:int"
	typeList    = "tt:StringList"
	typeRelay   = "tt:RelayLogicalState"
)

// A meaning is one row of the table of events: a kind of signal and, for a rule, its type.
type meaning struct {
	kind     vendorin.SignalKind
	ruleType vendorin.RuleType
}

// isPulse reports whether the meaning has moments and no state.
func (m meaning) isPulse() bool {
	return m.ruleType == vendorin.RuleLine || m.ruleType == vendorin.RuleAbandoned || m.ruleType == vendorin.RuleRemoved
}

// A layout is the Source items of a topic.
type layout []string

const (
	itemVideoSourceConfig = "VideoSourceConfigurationToken"
	itemAnalyticsConfig   = "VideoAnalyticsConfigurationToken"
)

func sourceOnly() layout { return layout{"Source"} }

// ruleSource serves clients of both the current and the older layout.
func ruleSource() layout {
	return layout{"VideoSource", itemVideoSourceConfig, itemAnalyticsConfig, "Rule"}
}

func (l layout) topic(name string, property bool, data, dataType string) *metadata.Topic {
	t := &metadata.Topic{
		Name: name, Namespace: metadata.BridgeTopics, Property: property,
		Data: []metadata.Item{{Name: data, Value: dataType}},
	}
	if strings.HasPrefix(name, "tns1:") {
		t.Namespace = metadata.StandardTopics
	}
	for _, item := range l {
		itemType := typeToken
		if strings.HasPrefix(item, "Rule") {
			itemType = typeString
		}
		t.Source = append(t.Source, metadata.Item{Name: item, Value: itemType})
	}
	return t
}

func (l layout) state(name, data string) *metadata.Topic {
	return l.topic(name, true, data, typeBoolean)
}

// sourceItems fills in a topic's Source for the rule or token of the given name.
func sourceItems(t *metadata.Topic, name string) []metadata.Item {
	items := make([]metadata.Item, len(t.Source))
	for i, item := range t.Source {
		switch item.Value = name; item.Name {
		case "Source", "VideoSource":
			item.Value = metadata.VideoSourceToken
		case itemVideoSourceConfig:
			item.Value = metadata.VideoSourceConfigurationToken
		case itemAnalyticsConfig, "AudioAnalyticsConfigurationToken":
			item.Value = metadata.AnalyticsConfigurationToken
		case "AudioSourceConfigurationToken":
			item.Value = metadata.AudioSourceConfigurationToken
		}
		items[i] = item
	}
	return items
}

func objectDetectionTopic() *metadata.Topic {
	return ruleSource().topic("tns1:RuleEngine/ObjectDetection/Object", false, "ClassTypes", typeList)
}

// topics returns the topics under which a meaning is sent.
func (m meaning) topics() []*metadata.Topic {
	older := layout{itemVideoSourceConfig, itemAnalyticsConfig, "Rule"}
	var t *metadata.Topic
	switch m.kind {
	case vendorin.Motion:
		return []*metadata.Topic{
			sourceOnly().state("tns1:VideoSource/MotionAlarm", "State"),
			older.state("tns1:RuleEngine/CellMotionDetector/Motion", "IsMotion"),
		}
	case vendorin.Tamper:
		return []*metadata.Topic{
			sourceOnly().state("tns1:VideoSource/GlobalSceneChange/AnalyticsService", "State"),
			older.state("tns1:RuleEngine/TamperDetector/Tamper", "IsTamper"),
		}
	case vendorin.Window:
		t = layout{"VideoSource", "RuleName"}.state("tns1:RuleEngine/MotionRegionDetector/Motion", "State")
	case vendorin.Input:
		t = layout{"InputToken"}.state("tns1:Device/Trigger/DigitalInput", "LogicalState")
	case vendorin.Relay:
		t = layout{"RelayToken"}.topic("tns1:Device/Trigger/Relay", true, "LogicalState", typeRelay)
	case vendorin.Sound:
		audio := layout{"AudioSourceConfigurationToken", "AudioAnalyticsConfigurationToken", "Rule"}
		t = audio.topic("tns1:AudioAnalytics/Audio/DetectedSound", false, "isSoundDetected", typeBoolean)
	case vendorin.Counter:
		t = ruleSource().topic("tns1:RuleEngine/CountAggregation/Counter", true, "Count", typeInt)
	case vendorin.MotionLevel:
		t = layout{"Source", "Rule"}.topic("tnsbridge:Level/Motion", true, "Value", typeInt)
	case vendorin.CrowdDensity:
		t = layout{"Source", "Rule"}.topic("tnsbridge:Level/CrowdDensity", true, "Value", typeInt)
	case vendorin.Rule:
		t = ruleTopic(m.ruleType)
	default:
		t = sourceOnly().state(plainTopic(m.kind), "State")
	}
	return []*metadata.Topic{t}
}

func ruleTopic(ruleType vendorin.RuleType) *metadata.Topic {
	switch ruleType {
	case vendorin.RuleLine:
		return ruleSource().topic("tns1:RuleEngine/LineDetector/Crossed", false, "ObjectId", typeList)
	case vendorin.RuleField:
		return ruleSource().state("tns1:RuleEngine/FieldDetector/ObjectsInside", "IsInside")
	case vendorin.RuleLoitering:
		t := ruleSource().topic("tns1:RuleEngine/LoiteringDetector/ObjectIsLoitering", true, "ObjectId", typeList)
		t.Data = append(t.Data, metadata.Item{Name: "Since", Value: "xs:dateTime"})
		return t
	case vendorin.RuleAbandoned:
		return ruleSource().topic("tns1:RuleEngine/ObjectAbandoned", false, "ObjectId", typeList)
	case vendorin.RuleRemoved:
		return ruleSource().topic("tns1:RuleEngine/ObjectRemoved", false, "ObjectId", typeList)
	default:
		return ruleSource().state("tnsbridge:Analytics/Alarm", "State")
	}
}

// plainTopic names the states that have the items Source and State.
func plainTopic(kind vendorin.SignalKind) string {
	return map[vendorin.SignalKind]string{
		vendorin.TooBright:        "tns1:VideoSource/ImageTooBright/AnalyticsService",
		vendorin.TooDark:          "tns1:VideoSource/ImageTooDark/AnalyticsService",
		vendorin.TooBlurry:        "tns1:VideoSource/ImageTooBlurry/AnalyticsService",
		vendorin.NoVideo:          "tns1:VideoSource/SignalLoss",
		vendorin.PIR:              "tnsbridge:Sensor/PIR",
		vendorin.Temperature:      "tnsbridge:Sensor/Temperature",
		vendorin.Flame:            "tnsbridge:Sensor/Flame",
		vendorin.Smoke:            "tnsbridge:Sensor/Smoke",
		vendorin.InfraredLight:    "tnsbridge:Sensor/InfraredLight",
		vendorin.WhiteLight:       "tnsbridge:Sensor/WhiteLight",
		vendorin.TooNoisy:         "tnsbridge:Status/Noise",
		vendorin.BadConfiguration: "tnsbridge:Status/BadConfiguration",
		vendorin.Learning:         "tnsbridge:Status/Learning",
		vendorin.Unlicensed:       "tnsbridge:Status/Unlicensed",
		vendorin.Inhibited:        "tnsbridge:Status/Inhibited",
		vendorin.EngineError:      "tnsbridge:Status/EngineError",
		vendorin.FireTrouble:      "tnsbridge:Status/FireTrouble",
		vendorin.NoMetadata:       "tnsbridge:Status/MetadataLoss",
	}[kind]
}
