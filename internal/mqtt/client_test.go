package mqtt_test

import (
	"net"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/eclipse/paho.mqtt.golang/packets"
	"go.uber.org/goleak"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
)

func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m)
}

// A mockBroker answers CONNECT with a code, refuses every topic, and hangs up on a second publication.
type mockBroker struct {
	url               string
	code              atomic.Uint32
	connects, hangUps atomic.Int32
}

func newMockBroker(t *testing.T, code byte) *mockBroker {
	t.Helper()
	listener := testkit.Listen(t)
	b := &mockBroker{url: "mqtt://" + listener.Addr().String()}
	b.code.Store(uint32(code))
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go b.serve(conn)
		}
	}()
	return b
}

func (b *mockBroker) serve(conn net.Conn) {
	defer b.hangUps.Add(1)
	defer conn.Close()
	published := false
	for {
		packet, err := packets.ReadPacket(conn)
		if err != nil {
			return
		}
		var answer []byte
		switch p := packet.(type) {
		case *packets.ConnectPacket:
			b.connects.Add(1)
			answer = []byte{0x20, 2, 0, byte(b.code.Load())}
		case *packets.SubscribePacket:
			answer = []byte{0x90, 3, byte(p.MessageID >> 8), byte(p.MessageID), 0x80}
		case *packets.PublishPacket:
			if published {
				return
			}
			published = true
			answer = []byte{0x40, 2, byte(p.MessageID >> 8), byte(p.MessageID)}
		}
		_, _ = conn.Write(answer) // The next read fails too.
	}
}

// Trying again is the caller's job, so each Dial must try once and leave nothing behind.
func TestABrokerThatKeepsRefusing(t *testing.T) {
	for code, want := range map[byte]string{1: "unacceptable protocol version", 3: "server Unavailable", 4: "bad user name or password", 5: "not Authorized"} {
		broker := newMockBroker(t, code)
		for range 3 {
			_, err := mqtt.Dial(t.Context(), mqtt.Broker{URL: broker.url, User: "admin", Password: "wrong"})
			testkit.Fails(t, err, want)
		}
		testkit.Eventually(t, "the client to hang up", func() bool { return broker.hangUps.Load() == 3 })
		testkit.Equal(t, "attempts", broker.connects.Load(), 3)

		broker.code.Store(packets.Accepted)
		client := testkit.Must(mqtt.Dial(t.Context(), mqtt.Broker{URL: broker.url}))
		testkit.Equal(t, "once accepted, the failure", client.Alive().Err(), nil)
		client.Close()
	}
}

func TestARefusedTopic(t *testing.T) {
	client := testkit.Must(mqtt.Dial(t.Context(), mqtt.Broker{URL: newMockBroker(t, packets.Accepted).url}))
	defer client.Close()
	_, err := client.Subscribe("frigate/#")
	testkit.Fails(t, err, `the broker refuses the topic "frigate/#"`)
}

func TestPublishCountsOnlyWhatTheBrokerHasTaken(t *testing.T) {
	client := testkit.Must(mqtt.Dial(t.Context(), mqtt.Broker{URL: newMockBroker(t, packets.Accepted).url}))
	defer client.Close()
	messages := []mqtt.Message{{Topic: "a", QoS: 1}}
	testkit.Equal(t, "taken", testkit.Must(client.Publish(messages)), 1)
	taken, err := client.Publish(messages)
	testkit.Equal(t, "taken by a broker that hangs up", taken, 0)
	testkit.Equal(t, "it has failed", err != nil, true)
	testkit.Eventually(t, "the client to end", func() bool { return client.Alive().Err() != nil })
}

func TestCheckPrefix(t *testing.T) {
	for prefix, valid := range map[string]bool{
		"site/gate": true, "Tür 1": true, strings.Repeat("a", 256): true,
		"": false, "$SYS": false, "a/#": false, "a/+/b": false, "a\x00": false, strings.Repeat("a", 257): false,
	} {
		testkit.Equal(t, prefix, mqtt.CheckPrefix(prefix) == nil, valid)
	}
}
