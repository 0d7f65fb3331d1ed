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
	"RuleEngine/CountAggregation/OccupancyCounter":   {Kind: vendorin.Occupancy},
	"RuleEngine/ObjectDetection/Object":              {Kind: vendorin.ClassesInView},
	"RuleEngine/AudioDetector/Class":                 {Kind: vendorin.SoundClass, Pulse: true},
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
	d.records.noteNamespaces()
	for _, step := range strings.SplitN(e.Topic, "/", maxSteps) {
		if prefix, _, ok := strings.Cut(step, ":"); ok {
			e.Namespaces[prefix] = cmp.Or(topic.Namespace(prefix).String(), d.records.namespaces[prefix])
		}
	}
	findState(&e)

	path := e.Path()
	if isOverlay(path, &e) {
		f.Details = f.Details[:0]
		return nil
	}
	if path == plateTopic && d.addPlate(&e, message.Child("Data")) {
		return nil
	}
	addClassStates(f, path, &e)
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

// isOverlay finds the pictures that Axis's analytics send for the camera's own web page.
func isOverlay(path string, e *vendorin.Event) bool {
	return strings.HasSuffix(path, "/xinternal_data") || vendorin.ValueOf(e.Data, "svgframe") != ""
}

// readItems keeps structured items as details, and leaves out private ones.
func readItems(f *vendorin.Frame, group *xmltree.Element) (items []vendorin.Item) {
	for e := range group.Children() {
		item := vendorin.Item{Name: e.Attr("Name").String(), Value: e.Attr("Value").String()}
		switch {
		case !e.Is("SimpleItem") || item.Name == "":
			loose.AddXML(&f.Details, e)
		case item.Value == "true" || item.Value == "false" || !loose.IsPrivate(item.Name, item.Value):
			items = append(items, item)
		}
	}
	return items
}

// findState takes a 0 or 1 for a state only under a state's name, as it may be a count.
func findState(e *vendorin.Event) {
	for i, item := range e.Data {
		value := strings.ToLower(item.Value)
		named := stateName.MatchString(item.Name)
		isState := value == "true" || value == "false" || named && slices.Contains([]string{"0", "1", "active", "inactive"}, value)
		if isState && (named || !e.State.Valid) {
			e.State = vendorin.Some(i)
			e.Active = !e.Gone && (value == "true" || value == "1" || value == "active")
		}
		if isState && named {
			return
		}
	}
}

// addSignal reports false if the event lacks what its topic promises.
func (d *decoder) addSignal(s vendorin.Signal, e *vendorin.Event) bool {
	s.Objects = objectsOf(e)
	s.Active = e.Active
	s.Name = nameOf(e)
	s.Classes = strings.Fields(vendorin.ValueOf(e.Data, "ClassTypes"))
	s.Since, _ = loose.Time(vendorin.ValueOf(e.Data, "Since"), d.options) // Without it, the start is now.
	isCount := s.Kind == vendorin.Counter || s.Kind == vendorin.Occupancy
	count, errCount := strconv.ParseInt(vendorin.ValueOf(e.Data, "Count"), 10, 64)
	switch {
	case s.Kind == vendorin.ClassesInView:
		readClassesInView(&s, e)
	case s.Kind == vendorin.SoundClass && !e.Initial:
		s.Items = e.Data
	case s.Pulse && e.State.Valid:
		s.Pulse = false // Some cameras send a crossing as true, then false.
	case s.Pulse && (e.Initial || e.Gone):
		return true
	case isCount && errCount == nil:
		s.Value = count
	case s.Type == vendorin.RuleLoitering && !e.State.Valid:
		s.Active = !e.Gone && len(s.Objects) > 0
	case !s.Pulse && !e.Gone && (!e.State.Valid || isCount):
		return false
	}

	identify(&s, e)
	s.Gone = e.Gone && isCount
	if s.Kind == vendorin.Rule && !s.Pulse {
		d.occupants.update(&d.frame, s, vendorin.ValueOf(e.Key, "ObjectId"))
	} else {
		d.frame.Signals = append(d.frame.Signals, s)
	}
	return true
}

func objectsOf(e *vendorin.Event) (ids []vendorin.ID) {
	for id := range strings.FieldsSeq(vendorin.ValueOf(slices.Concat(e.Key, e.Data), "ObjectId")) {
		ids = append(ids, loose.ID(id))
	}
	return ids
}

func readClassesInView(s *vendorin.Signal, e *vendorin.Event) {
	s.Active = len(s.Classes) > 0 && !e.Gone && (e.Active || !e.State.Valid)
	s.Pulse = s.Active && !e.Property
}

// nameOf falls back on the items of a vendor's own, so that two windows or counters stay two.
func nameOf(e *vendorin.Event) string {
	if name := vendorin.ValueOf(e.Source, "Rule", "RuleName", "InputToken", "RelayToken"); name != "" {
		return name
	}
	var words []string
	for _, item := range e.Source {
		if !loose.HasPrefix(strings.ToLower(item.Name), "source", "video", "audio", "analytics") {
			words = append(words, item.Value)
		}
	}
	return strings.Join(words, " ")
}

func identify(s *vendorin.Signal, e *vendorin.Event) {
	switch {
	case s.Kind < vendorin.Window:
		s.ID = e.Topic + " " + s.Name + " " + vendorin.ValueOf(e.Source, "Source", "VideoSource")
		s.Name = "" // Several can feed one state.
	case s.Kind == vendorin.ClassesInView || s.Kind == vendorin.SoundClass:
	case s.Kind == vendorin.Rule:
		s.Name = cmp.Or(s.Name, string(s.Type))
	case strings.Trim(s.Name, "0123456789") == "":
		s.ID = cmp.Or(s.Name, "0")
		s.Name = ""
	}
}
