package simulator

import (
	"bytes"
	"net"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"
)

func appendPublish(b []byte, topic string, payload []byte) []byte {
	out := bytes.NewBuffer(b)
	message := &packets.PublishPacket{FixedHeader: packets.FixedHeader{MessageType: packets.Publish}, TopicName: topic, Payload: payload}
	_ = message.Write(out) // A buffer takes anything.
	return out.Bytes()
}

// answerMQTT is as much of a broker as a subscriber needs. It takes every subscription for the one topic that there is.
func answerMQTT(conn net.Conn, subscribed func()) {
	defer conn.Close()
	// A client that has not subscribed must not keep the simulator from closing for long.
	for conn.SetReadDeadline(time.Now().Add(20*time.Second)) == nil {
		packet, err := packets.ReadPacket(conn)
		switch request := packet.(type) {
		case *packets.ConnectPacket:
			err = packets.NewControlPacket(packets.Connack).Write(conn)
		case *packets.PingreqPacket:
			err = packets.NewControlPacket(packets.Pingresp).Write(conn)
		case *packets.SubscribePacket:
			answer := &packets.SubackPacket{FixedHeader: packets.FixedHeader{MessageType: packets.Suback}, MessageID: request.MessageID, ReturnCodes: []byte{0}}
			err = answer.Write(conn)
			subscribed()
		}
		if err != nil {
			return
		}
	}
}
