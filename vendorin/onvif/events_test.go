package onvif_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/onvif"
)

// notify takes groups of the form "Data name=value name=value".
func notify(topic, operation string, groups ...string) string {
	var content []string
	for _, group := range groups {
		words := strings.Fields(group)
		for i, item := range words[1:] {
			name, value, _ := strings.Cut(item, "=")
			words[i+1] = tag(fmt.Sprintf("SimpleItem Name=%q Value=%q", name, value))
		}
		content = append(content, tag(words[0], words[1:]...))
	}
	message := tag(`Message UtcTime="2026-01-31T12:00:00Z" PropertyOperation="`+operation+`"`, content...)
	return tag(`MetadataStream xmlns:acme="urn:acme"`, tag("Event", tag("NotificationMessage", tag("Topic", topic), tag("Message", message))))
}

func TestStandardEventsTakeTheBridgesLayout(t *testing.T) {
	s := story(vendorin.Options{})
	const field, line = "tns1:RuleEngine/FieldDetector/ObjectsInside", "tns1:RuleEngine/LineDetector/Crossed"
	for _, step := range [][2]string{
		{notify("tns1:VideoSource/MotionAlarm", "Changed", "Source Source=1", "Data State=1"), "MotionAlarm=true"},
		{notify("tns1:RuleEngine/CellMotionDetector/Motion", "Changed", "Data IsMotion=false"), ""},
		{notify("tns1:VideoSource/MotionAlarm", "Deleted", "Source Source=1"), "MotionAlarm=false"},
		{frame(object(5)), ""},
		{notify("tns1:VideoSource/GlobalSceneChange/ImagingService", "Changed", "Data State=true"), "Tamper[Tamper]=true"},
		{notify("tns1:Device/Trigger/DigitalInput", "Initialized", "Source InputToken=2", "Data LogicalState=true"), "DigitalInput[input2]=true"},
		{notify("tns1:Device/Trigger/Relay", "Changed", "Source RelayToken=Door", "Data LogicalState=active"), "Relay[Door]=active"},
		{notify("tns1:RuleEngine/CountAggregation/Counter", "Changed", "Source Rule=In", "Data Count=1"), "Counter[In]=1"},
		{notify(line, "Initialized", "Source Rule=Gate", "Data ObjectId=0"), ""},
		{notify(line, "", "Source Rule=Gate", "Data ObjectId=5"), "Crossed[Gate]=5"},
		{notify(field, "Initialized", "Source Rule=Yard", "Key ObjectId=5", "Data IsInside=true"), "ObjectsInside[Yard]=true"},
		{notify(field, "Initialized", "Source Rule=Yard", "Key ObjectId=6", "Data IsInside=true"), ""},
		{notify(field, "Changed", "Source Rule=Yard", "Key ObjectId=5", "Data IsInside=false"), ""},
		{notify(field, "Deleted", "Source Rule=Yard", "Key ObjectId=6"), "ObjectsInside[Yard]=false"},
		{notify(field, "Initialized", "Source Rule=Yard", "Key ObjectId=5", "Data IsInside=true"), "ObjectsInside[Yard]=true"},
		{frame(tag("ObjectTree", tag(`Delete ObjectId="5"`))), "Delete ObjectsInside[Yard]=false"},
		{notify(field, "Initialized", "Source Rule=Yard", "Key ObjectId=7", "Data IsInside=true"), "ObjectsInside[Yard]=true"},
		{notify(field, "Changed", "Source Rule=Yard", "Data IsInside=false"), "ObjectsInside[Yard]=false"},
	} {
		testkit.Equal(t, step[0], s.Read(step[0]), step[1])
	}
	testkit.Validate(t, s.Documents...)
}

func TestClassesPlatesAndCounts(t *testing.T) {
	s := story(vendorin.Options{})
	s.Read(notify("tns1:RuleEngine/ObjectDetection/Object", "Changed", "Source Rule=People", "Data ClassTypes=Person"))
	testkit.Equal(t, "the camera's own detection", s.InView(), "Human")
	s.Read(notify("tns1:RuleEngine/MyRuleDetector/DogCatDetect", "Changed", "Data State=true"))
	testkit.Equal(t, "a state for a class", s.InView(), "Animal")
	s.Read(notify("tns1:RuleEngine/LineDetector/Crossed", "", "Data ObjectId=7 ClassTypes=Car"))
	testkit.Equal(t, "a crossing's class", s.Last().Text("SimpleItem[@Name='ClassTypes']/@Value"), "Vehicle")

	const counter = "tns1:RuleEngine/CountAggregation/Counter"
	element := tag(`ElementItem Name="LicensePlateInfo"`, tag("LicensePlateInfo", tag(`PlateNumber Likelihood="0.8"`, "AB1")))
	read := strings.Replace(notify("tns1:RuleEngine/Recognition/LicensePlate", "", "Data"), "<tt:Data>", "<tt:Data>"+element, 1)
	testkit.Equal(t, "story", []string{
		s.Read(notify(counter, "Changed", "Source VideoSource=1 Line=In", "Data Count=9999999999")),
		s.Read(notify(counter, "Changed", "Source VideoSource=1 Line=Out", "Data Count=2")),
		s.Read(read), s.Read(frame(object(4, box(0, 0, 0, 0), tag("LicensePlateInfo", tag("PlateNumber", "AB1"))))),
	}, []string{"Counter[In]=2147483647", "Counter[Out]=2", "MotionAlarm=true LicensePlate[Plates]=0.8", ""})
	testkit.Equal(t, "plates without boxes", s.Last().Texts("Object//PlateNumber"), []string{"AB1", "AB1"})
	testkit.Validate(t, s.Documents...)
}

func TestWhatIsNotPassedOn(t *testing.T) {
	s := story(vendorin.Options{})
	testkit.Equal(t, "story", []string{
		s.Read(notify("acme:Apps/xinternal_data", "", "Data svgframe=drawing")),
		s.Read(notify("tns1:AccessControl/AccessGranted/Credential", "", "Data Door=2 Card=C0FFEE CredentialHolderName=Kim From=192.0.2.9")),
		s.Read(notify("tns1:Device/Trigger/DigitalInput", "Changed", "Data LogicalState=true CardNumber=C0FFEE")),
	}, []string{"", "Credential=2", "DigitalInput[input0]=true"})
	testkit.Equal(t, "passed on", []bool{s.Mentions("drawing"), s.Mentions("Kim"), s.Mentions("C0FFEE"), s.Mentions("192.0.2.9")}, make([]bool, 4))
}

func TestOtherEventsAreKept(t *testing.T) {
	s := story(vendorin.Options{})
	for topic, want := range map[string]string{
		"acme:Apps/Fence 1": "tnsacme:Apps/Fence_1", "tns1:Device/acme:IO/3": "tns1:Device/tnsacme:IO/_3", "tt:A": "tnstt:A", "Bare": "tnscamera:Bare",
		"tns1:Media/ProfileChanged": "tnsbridge:Camera/Media/ProfileChanged", "tns1:VideoSource/MotionAlarm": "tnsbridge:Camera/VideoSource/MotionAlarm",
	} {
		s.Read(notify(topic, "", "Source VideoSourceToken=vs-0 Port=3", "Data Level=7"))
		testkit.Equal(t, topic, testkit.Events(s.Last().Body)[0].Topic, want)
		testkit.Equal(t, "source", testkit.Events(s.Last().Body)[0].Source, map[string]string{"VideoSourceToken": "video_source", "Port": "3"})
	}

	var operations []string
	tell := func(told string) string {
		operations = append(operations, s.Last().Texts("Message/Message/@PropertyOperation")...)
		return told
	}
	on := notify("acme:Fence", "Changed", "Data active=1 count=1")
	testkit.Equal(t, "story", []string{tell(s.Read(on)), tell(s.Read(on)), tell(s.Lose()), tell(s.Read(notify("acme:Fence", "Deleted")))},
		[]string{"Fence=1", "", "Fence=0", "Fence=Deleted"})
	testkit.Equal(t, "operations", operations, []string{"Initialized", "Changed", "Changed", "Deleted"})
	testkit.Equal(t, "namespace", s.Last().Text("Topic/@tnsacme"), "urn:acme")
	s.Read(notify("acme:Twice", "", "Source a=1 a=2", "Data a=3"))
	testkit.Equal(t, "repeated names", s.Last().Texts("SimpleItem/@Name"), []string{"a", "a_", "a__"})
	testkit.Validate(t, s.Documents...)
}

func TestAFullTableGivesWayOrLeavesRoomForMotion(t *testing.T) {
	s := story(vendorin.Options{})
	for n := range 2100 {
		s.Read(notify("acme:Seen", "Changed", "Key n="+strconv.Itoa(n), "Data active=0"))
	}
	testkit.Equal(t, "the oldest at rest gives way", s.Read(notify("acme:Fence", "Changed", "Data active=1")), "Seen=Deleted Fence=1")
	for n := range 2000 {
		s.Read(notify("acme:Fence", "Changed", "Key n="+strconv.Itoa(n), "Data active=1"))
	}
	testkit.Fails(t, s.Err, "limit of 2000")
	testkit.Equal(t, "motion", s.Read(notify("tns1:VideoSource/MotionAlarm", "Changed", "Data State=true")), "MotionAlarm=true")
}

func TestRulesTurnAVendorsTopicIntoAStandardOne(t *testing.T) {
	s := testkit.NewStory(onvif.Format(), vendorin.Options{}, mapping.Options{Rules: map[string]mapping.Rule{
		"acme:Apps/Fence": {Name: "Yard", Type: vendorin.RuleField}, "Apps/Trip": {Type: vendorin.RuleLine},
		"VMD": {Type: mapping.RuleMotion}, "Noisy": {Type: mapping.RuleDrop}, "Rule-1": {Type: vendorin.RuleField},
	}})
	testkit.Equal(t, "story", []string{
		s.Read(notify("acme:Apps/Fence", "Changed", "Data classTypes=human active=1")), s.Read(notify("acme:Apps/Trip", "", "Data objectId=4")),
		s.Read(notify("acme:Apps/VMD", "Changed", "Data active=1")), s.Read(notify("acme:Apps/Noisy", "Changed", "Data active=1")),
		s.Read(notify("tns1:OpenApp/AI", "Changed", "Source RuleName=Rule-1", "Data State=true")),
	}, []string{"ObjectsInside[Yard]=true", "Crossed[Trip]=4", "Motion[VMD]=true MotionAlarm=true", "", "ObjectsInside[Rule-1]=true"})
	testkit.Equal(t, "another port's end, and a pulse's initial state", []string{
		s.Read(notify("acme:Apps/Fence", "Changed", "Source port=1", "Data active=0")), s.Read(notify("acme:Apps/Trip", "Initialized", "Data objectId=4")),
	}, []string{"", ""})
}

func TestLimitsOfACamerasOwnTopics(t *testing.T) {
	s := story(vendorin.Options{})
	s.Read(notify("acme:Long", "", "Data text="+strings.Repeat("x", 2000)))
	testkit.Equal(t, "the length of a value", len(s.Last().Text("Data/SimpleItem/@Value")), 1024)
	testkit.Equal(t, "65 items", s.Read(notify("acme:Wide", "", "Data"+strings.Repeat(" a=1", 65))), "")
	for n := range 999 {
		s.Read(notify("acme:Topic"+strconv.Itoa(n), "", "Data a=1"))
		if s.Err != nil {
			t.Fatal(n, s.Err)
		}
	}
	testkit.Equal(t, "the 1,001st topic", s.Read(notify("acme:Last", "", "Data a=1")), "")
	testkit.Fails(t, s.Err, "limit of 1000")
}
