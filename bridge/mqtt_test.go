package bridge

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func ruleEvent(name, kind string, status int) string {
	return fmt.Sprintf("<events><event><id>1</id><type>zone</type><rule_id>1</rule_id><rule_name>%s</rule_name><rule_type>%s</rule_type>"+
		"<obj_id>7</obj_id><status>%d</status></event></events>", name, kind, status)
}

func TestEventsGoToTheConfiguredBroker(t *testing.T) {
	t.Parallel()
	broker, engine := testkit.NewMosquitto(t, password), newMockEngine(t)
	await := broker.Subscribe(t)
	r := startYAML(t, onLoopback+withUsers+"mqtt: {url: '"+withLogin(broker.URL)+"', topic_prefix: site/}\ncameras:\n"+entry("cam", engine.keys()))

	engine.send(tampered)
	engine.send(ruleEvent("Gate #1/+in", "linecountera", 4))
	crossing := await("Crossed", `"7"`)[0]
	testkit.Equal(t, "topic", crossing.Topic, "site/cam/onvif-ej/RuleEngine/LineDetector/Crossed/&video_source/video_source_config/analytics_config/Gate 1in")
	var payload struct {
		UtcTime      time.Time
		Source, Data map[string]string
	}
	testkit.Check(json.Unmarshal([]byte(crossing.Payload), &payload))
	testkit.Equal(t, "payload", []string{payload.Source["Rule"], payload.Data["ObjectId"]}, []string{"Gate #1/+in", "7"})
	testkit.Equal(t, "its time is recent", time.Since(payload.UtcTime) < time.Hour, true)
	await("site/cam/onvif-ej/tnsbridge:Status/MetadataLoss/&video_source", "false")

	engine.send(ruleEvent("Door", "dwell", 1))
	engine.send(ruleEvent("Door", "dwell", 4))
	await("ObjectIsLoitering", "")
	testkit.Equal(t, "a state is retained", broker.Subscribe(t)("TamperDetector", `"IsTamper":"false"`)[0].Retain, 1)

	// What happens while the broker is away waits for it. Package forward tests the bound of the queue.
	broker.Stop()
	r.log.Await(t, "event broker lost")
	reader := r.play(t, testkit.ReaderOptions{})
	for n := range 50 {
		engine.send(counter(n))
	}
	reader.AwaitValue(t, "Counter", "Count", "49")
	broker.Start(t)
	await = broker.Subscribe(t)
	await("Counter", `"49"`)
	await("TamperDetector", `"IsTamper":"false"`)
}

func TestEventBrokerOperations(t *testing.T) {
	t.Parallel()
	broker, engine := testkit.NewMosquitto(t, password), newMockEngine(t)
	await := broker.Subscribe(t)
	yaml := strings.Replace(onLoopback, "state: ''", "state: '"+filepath.Join(t.TempDir(), "state.json")+"'", 1) +
		withUsers + "cameras:\n" + entry("cam", engine.keys())
	r := startYAML(t, yaml)
	add := func(c testkit.Client, address, rest string) string {
		return c.Try("tev:AddEventBroker", tag("EventBroker", tag("Address", address)+rest)).Fault()
	}
	prefix, c := tag("TopicPrefix", "vms"), r.client()
	login := tag("UserName", "admin") + tag("Password", password)
	filter := tag("PublishFilter", tag("wsnt:TopicExpression", "tns1:RuleEngine/CountAggregation//."))

	testkit.Equal(t, "faults", []string{
		add(c, "nowhere", prefix), add(c, "ws://127.0.0.1:1", prefix), add(c, broker.URL, prefix+tag("PublishFilter", tag("TopicExpression", "x:/"))),
		add(c, broker.URL, tag("TopicPrefix", "a/#")), add(c, broker.URL, prefix+tag("QoS", "3")), add(r.as("operator"), broker.URL, prefix),
		c.Try("tev:DeleteEventBroker", tag("Address", broker.URL)).Fault(), c.Try("tev:GetEventBrokers", tag("Address", broker.URL)).Fault(),
	}, []string{
		"ter:InvalidAddress", "ter:InvalidProtocol", "ter:InvalidFilter", "ter:InvalidArgVal", "ter:InvalidArgVal", "ter:NotAuthorized",
		"ter:InvalidAddress", "ter:InvalidAddress",
	})

	testkit.Equal(t, "without a login", add(c, broker.URL, prefix), "")
	r.log.Await(t, "not Authorized")
	testkit.Equal(t, "status", r.service.Status("").Cameras[0].Brokers[0].Error, "not Authorized")
	testkit.Equal(t, "changed", add(c, broker.URL, prefix+login+filter+tag("QoS", "2")), "")
	engine.send(counter(1))
	testkit.Equal(t, "all that passes the filter", len(await("vms/onvif-ej/", `"Count":"1"`)), 1)

	r.stop()
	engine.hangUp()
	r = startYAML(t, yaml)
	c = r.client()
	engine.send(counter(2))
	await("vms/onvif-ej/", `"Count":"2"`)
	got := c.Call(t, "tev:GetEventBrokers", "")
	testkit.Equal(t, "after a restart", []string{got.Text("EventBroker/Address"), got.Text("UserName"), got.Text("Password"), got.Text("QoS"), got.Text("Status")},
		[]string{broker.URL, "admin", "", "2", "Connected"})

	for n, want := range []string{"", "", "", "ter:TooManyEventBrokers"} {
		testkit.Equal(t, "one more", add(c, fmt.Sprintf("%s/%d", broker.URL, n), prefix), want)
	}
	c.Call(t, "tev:DeleteEventBroker", tag("Address", broker.URL))
	testkit.Equal(t, "left", []int{len(c.Call(t, "tev:GetEventBrokers", "").All("EventBroker")), r.service.Status("").Cameras[0].Subscribers}, []int{3, 3})
	testkit.Validate(t, r.answers.All()...)
}

func TestStrangersCannotChooseAnyBroker(t *testing.T) {
	t.Parallel()
	c := startYAML(t, onLoopback+"anonymous: true\ncameras:\n"+entry("cam", "format: json")).client()
	own := testkit.Listen(t).Addr().String()
	for host, want := range map[string]string{own: "", strings.Replace(own, "127.0.0.1", "localhost", 1): "ter:InvalidAddress"} {
		testkit.Equal(t, host, c.Try("tev:AddEventBroker", tag("EventBroker", tag("Address", "mqtt://"+host)+tag("TopicPrefix", "a"))).Fault(), want)
	}
}
