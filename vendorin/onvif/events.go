package onvif

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// standardTopics, which is only read, holds those that have a meaning in the model. Subtopics count as their topic.
var standardTopics = map[string]vendorin.Signal{
	"VideoSource/MotionAlarm":                        {Kind: vendorin.Motion},
	"RuleEngine/CellMotionDetector/Motion":           {Kind: vendorin.Motion},
	"RuleEngine/MotionRegionDetector/Motion":         {Kind: vendorin.Window},
	"VideoSource/GlobalSceneChange":                  {Kind: vendorin.Tamper},
	"RuleEngine/TamperDetector/Tamper":               {Kind: vendorin.Tamper},
	"VideoSource/ImageTooBright":                     {Kind: vendorin.TooBright},
	"VideoSource/ImageTooDark":                       {Kind: vendorin.TooDark},
	"VideoSource/ImageTooBlurry":                     {Kind: vendorin.TooBlurry},
	"VideoSource/SignalLoss":                         {Kind: vendorin.NoVideo},
	"AudioAnalytics/Audio/DetectedSound":             {Kind: vendorin.Sound},
	"Device/Trigger/DigitalInput":                    {Kind: vendorin.Input},
	"Device/Trigger/Relay":                           {Kind: vendorin.Relay},
	"RuleEngine/CountAggregation/Counter":            {Kind: vendorin.Counter},
	"RuleEngine/FieldDetector/ObjectsInside":         {Kind: vendorin.Rule, Type: vendorin.RuleField},
	"RuleEngine/LoiteringDetector/ObjectIsLoitering": {Kind: vendorin.Rule, Type: vendorin.RuleLoitering},
	"RuleEngine/LineDetector/Crossed":                {Kind: vendorin.Rule, Type: vendorin.RuleLine, Pulse: true},
	"RuleEngine/ObjectAbandoned":                     {Kind: vendorin.Rule, Type: vendorin.RuleAbandoned, Pulse: true},
	"RuleEngine/ObjectRemoved":                       {Kind: vendorin.Rule, Type: vendorin.RuleRemoved, Pulse: true},
}

const maxSteps = 12

var stateName = regexp.MustCompile(`(?i)^(is[a-z]+|active|triggered|(logical)?state|motion|alarm|tampering)$`)

func (d *decoder) readNotification(topic, message *xmltree.Element) error {
	f := &d.frame
	if topic == nil || len(topic.Text) == 0 || message == nil {
		return errors.New("a notification has no Topic or no Message")
	}
	operation := message.Attr("PropertyOperation")
	e := vendorin.Event{
		Topic: topic.Text.String(), Namespaces: map[string]string{},
		Property: len(operation) > 0, Initial: operation.Is("Initialized"), Gone: operation.Is("Deleted"),
		Source: readItems(f, message.Child("Source")), Key: readItems(f, message.Child("Key")), Data: readItems(f, message.Child("Data")),
	}
	for _, step := range strings.SplitN(e.Topic, "/", maxSteps) {
		if prefix, _, ok := strings.Cut(step, ":"); ok {
			e.Namespaces[prefix] = topic.Namespace(prefix).String()
		}
	}
	findState(&e)

	path := e.Path()
	s, isStandard := standardTopics[path]
	if !isStandard {
		s, isStandard = standardTopics[path[:max(strings.LastIndexByte(path, '/'), 0)]]
	}
	if isStandard && d.addSignal(s, &e) {
		loose.AddXMLContent(f.Details.AddGroup("event"), message, "UtcTime")
	} else {
		f.Events = append(f.Events, e)
	}
	return nil
}

// readItems keeps structured items as details.
func readItems(f *vendorin.Frame, group *xmltree.Element) (items []vendorin.Item) {
	for e := range group.Children() {
		if name := e.Attr("Name"); e.Is("SimpleItem") && len(name) > 0 {
			items = append(items, vendorin.Item{Name: name.String(), Value: e.Attr("Value").String()})
		} else {
			loose.AddXML(&f.Details, e)
		}
	}
	return items
}

// findState takes a 0 or 1 for a state only under a state's name, as it may be a count.
func findState(e *vendorin.Event) {
	for i, item := range e.Data {
		value, named := strings.ToLower(item.Value), stateName.MatchString(item.Name)
		isState := value == "true" || value == "false" || named && slices.Contains([]string{"0", "1", "active", "inactive"}, value)
		if isState && (named || !e.State.Valid) {
			e.State, e.Active = vendorin.Some(i), !e.Gone && (value == "true" || value == "1" || value == "active")
		}
		if isState && named {
			return
		}
	}
}

// addSignal reports false if the event lacks what its topic promises.
func (d *decoder) addSignal(s vendorin.Signal, e *vendorin.Event) bool {
	objects := vendorin.ValueOf(slices.Concat(e.Key, e.Data), "ObjectId")
	for id := range strings.FieldsSeq(objects) {
		s.Objects = append(s.Objects, loose.ID(id))
	}
	s.Active, s.Name = e.Active, vendorin.ValueOf(e.Source, "Rule", "RuleName", "InputToken", "RelayToken")
	count, errCount := strconv.ParseInt(vendorin.ValueOf(e.Data, "Count"), 10, 32)
	switch {
	case s.Pulse && e.State.Valid:
		s.Pulse = false // Some cameras send a crossing as true, then false.
	case s.Pulse && (e.Initial || e.Gone):
		return true
	case s.Kind == vendorin.Counter && errCount == nil:
		s.Value = count
	case s.Type == vendorin.RuleLoitering && !e.State.Valid:
		s.Active = !e.Gone && objects != ""
	case !s.Pulse && !e.Gone && (!e.State.Valid || s.Kind == vendorin.Counter):
		return false
	}

	identify(&s, e)
	s.Gone = e.Gone && s.Kind == vendorin.Counter
	if s.Kind == vendorin.Rule && !s.Pulse {
		d.occupants.update(&d.frame, s, vendorin.ValueOf(e.Key, "ObjectId"))
	} else {
		d.frame.Signals = append(d.frame.Signals, s)
	}
	return true
}

func identify(s *vendorin.Signal, e *vendorin.Event) {
	switch {
	case s.Kind < vendorin.Window:
		s.ID, s.Name = e.Topic+" "+s.Name+" "+vendorin.ValueOf(e.Source, "Source", "VideoSource"), "" // Several can feed one state.
	case s.Kind == vendorin.Rule:
		s.Name = cmp.Or(s.Name, string(s.Type))
	case strings.Trim(s.Name, "0123456789") == "":
		s.ID, s.Name = cmp.Or(s.Name, "0"), ""
	}
}
