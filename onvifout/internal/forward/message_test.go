package forward

import (
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

func TestPlateEvent(t *testing.T) {
	const head = `{"UtcTime":"2026-03-04T04:06:07.890Z","Source":{"Rule":"Gate #1/+in","VideoSource":"video_source"},"Data":{`
	for name, c := range map[string]struct {
		recognition metadata.Recognition
		data        string
	}{
		"all that there can be": {
			metadata.Recognition{
				Plate:   metadata.Plate{Number: `AB "123"`, Type: "Normal", Country: "DE", Issuer: "Bayern"},
				Vehicle: metadata.Class{Type: "Car"}, Brand: "Opel", Model: "Astra",
			},
			`"LicensePlateInfo":{"LicensePlateInfo":{"CountryCode":"DE","IssuingEntity":"Bayern","PlateNumber":"AB \"123\"","PlateType":"Normal"}},` +
				`"Likelihood":"0.9","VehicleInfo":{"VehicleInfo":{"Brand":"Opel","Model":"Astra","Type":"Car"}}`,
		},
		"a vehicle of no known type": {
			metadata.Recognition{Plate: metadata.Plate{Number: "AB123"}, Brand: "Opel"},
			`"LicensePlateInfo":{"LicensePlateInfo":{"PlateNumber":"AB123"}},"Likelihood":"0.9"`,
		},
	} {
		m := message(&metadata.Event{
			Topic:       &metadata.Topic{Name: "tns1:RuleEngine/Recognition/LicensePlate"},
			Time:        time.Date(2026, 3, 4, 5, 6, 7, 890e6, time.FixedZone("CET", 3600)),
			Source:      []metadata.Item{{Name: "VideoSource", Value: "video_source"}, {Name: "Rule", Value: "Gate #1/+in"}},
			Data:        []metadata.Item{{Name: "Likelihood", Value: "0.9"}},
			Recognition: &c.recognition,
		}, "site", 1)
		testkit.Equal(t, name, string(m.Payload), head+c.data+"}}")
		m.Payload = nil
		testkit.Equal(t, name, m, mqtt.Message{Topic: "site/onvif-ej/RuleEngine/Recognition/LicensePlate/&video_source/Gate 1in", QoS: 1})
	}
}

func TestEndOfAPropertyClearsWhatIsRetained(t *testing.T) {
	m := message(&metadata.Event{Topic: counter, Operation: metadata.Deleted, Data: []metadata.Item{{Name: "Count", Value: "1"}}}, "site", 0)
	testkit.Equal(t, "message", m, mqtt.Message{Topic: "site/onvif-ej/Counter", Retain: true})
}
