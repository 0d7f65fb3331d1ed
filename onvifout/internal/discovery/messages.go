package discovery

import (
	"strings"
	"sync/atomic"

	"github.com/google/uuid"

	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

const (
	toAll    = "urn:schemas-xmlsoap-org:ws:2005:04:discovery"
	toSender = "http://schemas.xmlsoap.org/ws/2004/08/addressing/role/anonymous"
)

// A target is a device as seen from one link.
type target struct {
	endpoint     string
	urls, scopes []string
	version      int
}

func (t target) write(out soap.Node) {
	out.Add("a:EndpointReference").Text("Address", t.endpoint)
	out.Text("Types", deviceTypes).Text("Scopes", strings.Join(t.scopes, " "))
	out.Text("XAddrs", strings.Join(t.urls, " ")).Int("MetadataVersion", t.version)
}

// A sequence numbers the messages, so that clients can put them in order.
type sequence struct {
	instance int
	number   atomic.Int32
}

func (s *sequence) newMessage(version soap.Version, action, to, relatesTo string) *soap.Message {
	m := soap.NewMessage(version)
	m.Header.Text("a:MessageID", uuid.New().URN())
	if relatesTo != "" {
		m.Header.Text("a:RelatesTo", relatesTo)
	}
	m.Header.Text("a:To", to).Text("a:Action", xmlns.Discovery+"/"+action)
	m.Header.Add("d:AppSequence").IntAttr("InstanceId", s.instance).IntAttr("MessageNumber", int(s.number.Add(1)&0x7FFFFFFF))
	return m
}

// announcement returns a Hello or a Bye.
func (s *sequence) announcement(action string, t target) []byte {
	m := s.newMessage(soap.V12, action, toAll, "")
	t.write(m.Body.Add("d:" + action))
	return m.Bytes()
}

func (s *sequence) match(q *query, t target) []byte {
	m := s.newMessage(q.version, q.name+"Matches", toSender, q.id)
	t.write(m.Body.Add("d:" + q.name + "Matches").Add(q.name + "Match"))
	return m.Bytes()
}

func (s *sequence) refusal(q *query) []byte {
	m := s.newMessage(q.version, "fault", toSender, q.id)
	fault := soap.Sender("the matching rule is not supported", "d:MatchingRuleNotSupported")
	fault.Detail = func(detail soap.Node) { detail.Text("d:SupportedMatchingRules", byPath+" "+byOldPath+" "+byString) }
	fault.Write(m)
	return m.Bytes()
}
