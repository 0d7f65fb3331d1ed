package config

import (
	"errors"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

// MQTT is the broker that all cameras' events go to, if it has a URL.
type MQTT struct {
	URL         source.Address
	TopicPrefix string
	QoS         int
	Fingerprint []byte
}

func (m *MQTT) read(d *decoder, n *node) error {
	err := d.mapping(n, fields{
		"url":          d.address(&m.URL),
		"topic_prefix": value(d, &m.TopicPrefix, func(s string) (string, error) { return strings.TrimSuffix(s, "/"), mqtt.CheckPrefix(s) }),
		"qos":          value(d, &m.QoS, func(s string) (int, error) { return choose(s, "0", "1", "2") }),
		"fingerprint":  value(d, &m.Fingerprint, ParseFingerprint),
	})
	if !m.URL.IsZero() && !strings.HasPrefix(m.URL.Scheme(), "mqtt") {
		d.failAt(n, "url", errors.New("expected an mqtt:// or mqtts:// URL"))
	}
	return err
}

// For returns the broker of the camera with the given path, or nil.
func (m *MQTT) For(path string) *virtual.EventBroker {
	if m.URL.IsZero() {
		return nil
	}
	return &virtual.EventBroker{Broker: m.URL.Broker(m.Fingerprint), TopicPrefix: m.TopicPrefix + "/" + path, QoS: byte(m.QoS)}
}
