package alarms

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

// The Data items that are not known by their type alone.
const (
	itemObjects     = "ObjectId"
	itemClasses     = "ClassTypes"
	itemSince       = "Since"
	itemIsLoitering = "IsLoitering"
)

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
		item.Value = name
		switch item.Name {
		case "Source", "VideoSource":
			item.Value = metadata.VideoSourceToken
		case itemVideoSourceConfig:
			item.Value = metadata.VideoSourceConfigurationToken
		case itemAnalyticsConfig, "AudioAnalyticsConfigurationToken", "AnalyticsConfiguration":
			item.Value = metadata.AnalyticsConfigurationToken
		case "AudioSource":
			item.Value = "audio_source"
		case "AudioSourceConfigurationToken":
			item.Value = metadata.AudioSourceConfigurationToken
		}
		items[i] = item
	}
	return items
}

func withData(t *metadata.Topic, name, itemType string) *metadata.Topic {
	t.Data = append(t.Data, metadata.Item{Name: name, Value: itemType})
	return t
}

// topics returns the topics under which a meaning is sent.
func (m meaning) topics(n needs) []*metadata.Topic {
	older := layout{itemVideoSourceConfig, itemAnalyticsConfig, "Rule"}
	picture := sourceOnly()
	if n.pictureSource {
		picture = append(picture, "VideoSource")
	}
	switch m.kind {
	case vendorin.Motion:
		return []*metadata.Topic{
			sourceOnly().state("tns1:VideoSource/MotionAlarm", "State"),
			older.state("tns1:RuleEngine/CellMotionDetector/Motion", "IsMotion"),
		}
	case vendorin.Tamper:
		return []*metadata.Topic{
			picture.state("tns1:VideoSource/GlobalSceneChange/AnalyticsService", "State"),
			older.state("tns1:RuleEngine/TamperDetector/Tamper", "IsTamper"),
		}
	case vendorin.TooBright, vendorin.TooDark, vendorin.TooBlurry:
		return []*metadata.Topic{m.plainTopic(picture)}
	default:
		return []*metadata.Topic{m.topic(n)}
	}
}

func (m meaning) topic(n needs) *metadata.Topic {
	switch m.kind {
	case vendorin.Window:
		window := layout{"VideoSource", "RuleName", itemVideoSourceConfig, itemAnalyticsConfig, "Rule"}
		return window.state("tns1:RuleEngine/MotionRegionDetector/Motion", "State")
	case vendorin.Input:
		return layout{"InputToken"}.state("tns1:Device/Trigger/DigitalInput", "LogicalState")
	case vendorin.Relay:
		return layout{"RelayToken"}.topic("tns1:Device/Trigger/Relay", true, "LogicalState", typeRelay)
	case vendorin.Sound:
		audio := layout{"AudioSourceConfigurationToken", "AudioAnalyticsConfigurationToken", "Rule"}
		return audio.topic("tns1:AudioAnalytics/Audio/DetectedSound", false, "isSoundDetected", typeBoolean)
	case vendorin.SoundClass:
		audio := layout{"AudioSource", "AnalyticsConfiguration", "Rule"}
		return withData(audio.topic("tns1:RuleEngine/AudioDetector/Class", false, "Class", typeList), "Score", "tt:FloatList")
	case vendorin.Counter:
		return ruleSource().topic("tns1:RuleEngine/CountAggregation/Counter", true, "Count", typeInt)
	case vendorin.Occupancy:
		return ruleSource().topic("tns1:RuleEngine/CountAggregation/OccupancyCounter", true, "Count", typeInt)
	case vendorin.MotionLevel:
		return layout{"Source", "Rule"}.topic("tnsbridge:Level/Motion", true, "Value", typeInt)
	case vendorin.CrowdDensity:
		return layout{"Source", "Rule"}.topic("tnsbridge:Level/CrowdDensity", true, "Value", typeInt)
	case vendorin.ClassesInView:
		return ruleSource().topic("tns1:RuleEngine/ObjectDetection/Object", false, itemClasses, typeList)
	case vendorin.Activity:
		t := ruleSource().topic("tnsbridge:Analytics/Activity", false, "Urgency", typeString)
		return withData(withData(withData(t, "Zones", typeString), "Text", typeString), itemObjects, typeList)
	case plateKind:
		t := layout{"VideoSource", "Rule"}.topic("tns1:RuleEngine/Recognition/LicensePlate", false, "Likelihood", "xs:float")
		t.Elements = []metadata.Item{{Name: "LicensePlateInfo", Value: "tt:LicensePlateInfo"}, {Name: "VehicleInfo", Value: "tt:VehicleInfo"}}
		return t
	case classStateKind:
		item := "State"
		if m.ruleType == objectState {
			item = m.class
		}
		return sourceOnly().state("tns1:RuleEngine/"+string(m.ruleType)+"/"+m.class, item)
	case vendorin.Rule:
		return ruleTopic(m.ruleType, n)
	default:
		return m.plainTopic(sourceOnly())
	}
}

func (m meaning) plainTopic(source layout) *metadata.Topic {
	if m.named {
		source = append(source, "Rule")
	}
	return source.state(plainTopicName(m.kind), "State")
}

func ruleTopic(ruleType vendorin.RuleType, n needs) *metadata.Topic {
	switch ruleType {
	case vendorin.RuleLine:
		return withData(ruleSource().topic("tns1:RuleEngine/LineDetector/Crossed", false, itemObjects, typeList), itemClasses, typeList)
	case vendorin.RuleField:
		t := ruleSource().state("tns1:RuleEngine/FieldDetector/ObjectsInside", "IsInside")
		if n.fieldClasses {
			withData(t, itemClasses, typeList)
		}
		return t
	case vendorin.RuleLoitering:
		t := ruleSource().topic("tns1:RuleEngine/LoiteringDetector/ObjectIsLoitering", true, itemObjects, typeList)
		withData(t, itemSince, "xs:dateTime")
		if n.loiteringFlag {
			withData(t, itemIsLoitering, typeBoolean)
		}
		return t
	case vendorin.RuleAbandoned:
		return ruleSource().topic("tns1:RuleEngine/ObjectAbandoned", false, itemObjects, typeList)
	case vendorin.RuleRemoved:
		return ruleSource().topic("tns1:RuleEngine/ObjectRemoved", false, itemObjects, typeList)
	default:
		return ruleSource().state("tnsbridge:Analytics/Alarm", "State")
	}
}

// plainTopicName names the states that have the items Source and State.
func plainTopicName(kind vendorin.SignalKind) string {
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
