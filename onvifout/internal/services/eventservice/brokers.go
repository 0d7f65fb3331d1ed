package eventservice

import (
	"cmp"
	"net/netip"
	"net/url"
	"slices"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/eventfilter"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

const maxEventBrokers = 4

var errNoBroker = soap.InvalidValue("there is no event broker at that address", "ter:InvalidAddress")

func readBroker(given soap.Field) (settings.Broker, error) {
	b := settings.Broker{Address: given.Text("Address"), TopicPrefix: given.Text("TopicPrefix"), User: given.Text("UserName"), Password: given.Text("Password")}
	address, errAddress := url.Parse(b.Address)
	qos, errQoS := strconv.ParseUint(cmp.Or(given.Text("QoS"), "0"), 10, 8)
	filter, _, errFilter := eventfilter.Read(given.Child("PublishFilter"))
	b.QoS = byte(qos)
	b.Filter = filter
	errPrefix := mqtt.CheckPrefix(b.TopicPrefix)
	switch {
	case errAddress != nil || address.Hostname() == "" || address.User != nil || address.RawQuery != "" || len(b.Address) > 300:
		return b, soap.InvalidValue("the address is not of the form mqtt://host:port", "ter:InvalidAddress")
	case address.Scheme != "mqtt" && address.Scheme != "mqtts":
		return b, soap.InvalidValue("the protocol is neither mqtt nor mqtts", "ter:InvalidProtocol")
	case errFilter != nil:
		return b, soap.InvalidValue(errFilter.Error(), "ter:InvalidFilter")
	case errPrefix != nil:
		return b, soap.InvalidValue(errPrefix.Error())
	case errQoS != nil || qos > 2 || len(b.User)+len(b.Password) > 4096:
		return b, soap.InvalidValue("QoS is 0, 1 or 2, and the credentials are at most 4096 bytes")
	case given.Text("CertificateID") != "":
		return b, soap.InvalidValue("the bridge has no client certificates")
	}
	return b, nil
}

func brokerAt(e *camera.Effective, address string) int {
	return slices.IndexFunc(e.Brokers, func(b settings.Broker) bool { return b.Address == address })
}

func (s service) addEventBroker(r *soap.Request, _ soap.Node) error {
	b, err := readBroker(r.Child("EventBroker"))
	if err != nil {
		return err
	}
	// Where anyone is an administrator, nobody may aim the bridge at a third party.
	if address, _ := url.Parse(b.Address); s.Guard.Policy().Anonymous {
		if ip, _ := netip.ParseAddr(address.Hostname()); !s.mayNotify(r, ip) {
			return soap.InvalidValue("without users, a broker must be at the client's own IP address or under `notify_networks:`", "ter:InvalidAddress")
		}
	}
	return s.Change(func(e *camera.Effective) error {
		at := brokerAt(e, b.Address)
		switch {
		case at >= 0:
			e.Brokers[at] = b
		case len(e.Brokers) >= maxEventBrokers:
			return soap.Receiver("there are as many event brokers as a camera can have", "ter:Action", "ter:TooManyEventBrokers")
		default:
			e.Brokers = append(e.Brokers, b)
		}
		return nil
	})
}

func (s service) deleteEventBroker(r *soap.Request, _ soap.Node) error {
	return s.Change(func(e *camera.Effective) error {
		at := brokerAt(e, r.Text("Address"))
		if at < 0 {
			return errNoBroker
		}
		e.Brokers = slices.Delete(e.Brokers, at, at+1)
		return nil
	})
}

func (s service) getEventBrokers(r *soap.Request, out soap.Node) error {
	e, troubles := s.Effective(), s.EventBrokers()
	brokers := e.Brokers
	if address := r.Text("Address"); address != "" {
		at := brokerAt(e, address)
		if at < 0 {
			return errNoBroker
		}
		brokers = brokers[at : at+1]
	}
	for _, b := range brokers {
		n := out.Add("EventBroker").Text("Address", b.Address).Text("TopicPrefix", b.TopicPrefix)
		if b.User != "" {
			n.Text("UserName", b.User)
		}
		eventfilter.Write(n, "PublishFilter", b.Filter)
		n.Int("QoS", int(b.QoS)).Text("Status", map[bool]string{true: "Connected", false: "Connecting"}[troubles[b.Address] == ""])
	}
	return nil
}
