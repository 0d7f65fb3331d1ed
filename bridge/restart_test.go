package bridge

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

const inYard = "<events><event><id>1</id><rule_id>5</rule_id><rule_type>presence</rule_type></event></events>"

func TestEditingMappingKeysKeepsReadersSubscribersAndConnections(t *testing.T) {
	t.Parallel()
	engine := newMockEngine(t)
	file := func(keys string) string {
		return onLoopback + withUsers + "cameras:\n" + entry("cam", engine.keys()+keys)
	}
	r := startFile(t, testkit.WriteFile(t, "bridge.yml", []byte(file(", track_timeout: 1h"))), Options{})
	reader, pullPoint := r.play(t, testkit.ReaderOptions{}), subscribe(t, r.client(), "")
	engine.send(onePerson + inYard)
	pullUntil(t, pullPoint, "ObjectsInside", "true")

	edited := ", track_timeout: 1h, classes: {Person: Animal}, rules: {5: {name: Yard}, typo: drop}, vms: unifi"
	testkit.Equal(t, "error", r.save(t, file(edited)), "")
	var told []string
	for _, e := range pullUntil(t, pullPoint, "ObjectsInside", "true") {
		if strings.HasSuffix(e.Topic, "ObjectsInside") {
			told = append(told, e.Source["Rule"]+" "+e.Operation+" "+e.Data["IsInside"])
		}
	}
	testkit.Equal(t, "events", told, []string{"5 Changed false", "5 Deleted ", "Yard Initialized false", "Yard Changed true"})
	testkit.Equal(t, "declared", len(r.client().Call(t, "tev:GetEventProperties", "").All("MyRuleDetector/DogCatDetect")), 1)
	testkit.Equal(t, "unused", r.service.Status("").Cameras[0].UnusedRules, []string{"typo"})

	engine.send(onePerson)
	reader.Await(t, 0, `ObjectId="7"`, ">Animal<")
	testkit.Equal(t, "error", r.save(t, file(edited+", timezone: Europe/Berlin")), "")
	engine.send(counter(3))
	reader.AwaitValue(t, "Counter", "Count", "3")
	testkit.Equal(t, "further connections", len(engine.conns), 0)
}

func TestEveryRestartKeepsTheSubscriptions(t *testing.T) {
	t.Parallel()
	file := func(keys string) string {
		return onLoopback + withUsers + "cameras:\n" + entry("cam", "format: json"+keys)
	}
	r := startFile(t, testkit.WriteFile(t, "bridge.yml", []byte(file(""))), Options{})
	pushed := make(chan string, 100)
	consumer := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		pushed <- testkit.Events(testkit.Must(io.ReadAll(request.Body)))[0].Data["IsTamper"]
	}))
	defer consumer.Close()
	onlyTamper := tag("Filter", tag("MessageContent", `boolean(//tt:SimpleItem[@Name="IsTamper"])`))
	r.client().Call(t, "wsnt:Subscribe", tag("ConsumerReference", tag("Address", consumer.URL))+onlyTamper)
	pullPoint := subscribe(t, r.client(), onlyTamper)
	expect := func(when, value string) {
		testkit.Equal(t, when, []string{<-pushed, testkit.Values(pullUntil(t, pullPoint, "Tamper", value), "", "IsTamper")[0]}, []string{value, value})
	}
	r.post(t, `{"states": [{"type": "tamper", "active": false}]}`)
	expect("at first", "false")

	for i, restart := range []func(){
		func() { r.client().Call(t, "tds:SystemReboot", "") },
		func() { r.save(t, file(", serial: S2")) },
		func() { r.save(t, file(", serial: S2")+"notify_networks: [127.0.0.2]\n") },
	} {
		r.post(t, `{"states": [{"type": "tamper", "active": true}]}`)
		expect("before a restart", "true")
		restart()
		expect("at a restart", "false")
		testkit.Eventually(t, "the camera", func() bool { return strings.Count(r.log.String(), `"serving"`) == 2+i })
	}

	waiting := make(chan testkit.Answer)
	go func() { waiting <- pullPoint.Try("tev:PullMessages", tag("Timeout", "PT1M")+tag("MessageLimit", "1")) }()
	r.save(t, file(", serial: S3"))
	r.post(t, `{"states": [{"type": "tamper", "active": true}]}`)
	testkit.Equal(t, "a pull that waits through a restart", testkit.Values(testkit.Events((<-waiting).Body), "", "IsTamper"), []string{"true"})
}
