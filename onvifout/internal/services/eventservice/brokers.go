package services

import (
	"cmp"
	"net/netip"
	"net/url"
	"reflect"
	"slices"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/forward"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

const maxEventBrokers = 4

var errNoBroker = soap.InvalidValue("there is no event broker at that address", "ter:InvalidAddress")

// A forwarding is an event broker at work.
type forwarding struct {
	*forward.Forwarder
	target virtual.EventBroker
	filter []settings.Expression
}

func brokerOperation(name string, role access.Role, a answer) soap.Operation {
	return soap.Operation{Role: role, Answer: a, Action: eventAction + name + "Response"}
}

// SetEventBroker sets the configuration's broker, which clients neither see nor change. Nil means none.
func (c *Camera) SetEventBroker(target *virtual.EventBroker) {
	c.changing.Lock()
	defer c.changing.Unlock()
	c.configuredBroker = target
	c.applyBrokers()
}

// applyBrokers starts and stops forwarders to match the settings. The caller holds c.changing.
func (c *Camera) applyBrokers() {
	var wanted []forwarding
	if c.configuredBroker != nil {
		wanted = append(wanted, forwarding{target: *c.configuredBroker})
	}
	for _, b := range c.Store.Get(c.Name).Brokers {
		wanted = append(wanted, forwarding{target: targetOf(b), filter: b.Filter})
	}
	if c.workers.ctx.Err() != nil {
		wanted = nil
	}

	for _, running := range c.forwardings {
		at := slices.IndexFunc(wanted, func(w forwarding) bool {
			return w.Forwarder == nil && reflect.DeepEqual(w.target, running.target) && reflect.DeepEqual(w.filter, running.filter)
		})
		if at >= 0 {
			wanted[at] = running
		} else {
			running.Stop()
		}
	}
	for i, w := range wanted {
		if w.Forwarder == nil {
			filter, _ := compileFilter(w.filter) // It was checked when it was set.
			wanted[i].Forwarder = forward.Start(c.Broker, filter, w.target, c.Losses, c.Log)
		}
	}
	c.forwardings = wanted
}

func targetOf(b settings.Broker) virtual.EventBroker {
	return virtual.EventBroker{Broker: mqtt.Broker{URL: b.Address, User: b.User, Password: b.Password}, TopicPrefix: b.TopicPrefix, QoS: b.QoS}
}

// EventBrokers returns, by address, why each broker is not connected, or "".
func (c *Camera) EventBrokers() map[string]string {
	c.changing.Lock()
	defer c.changing.Unlock()
	troubles := map[string]string{}
	for _, f := range c.forwardings {
		troubles[f.target.URL] = f.Trouble()
	}
	return troubles
}

func readBroker(given soap.Field) (settings.Broker, error) {
	b := settings.Broker{Address: given.Text("Address"), TopicPrefix: given.Text("TopicPrefix"), User: given.Text("UserName"), Password: given.Text("Password")}
	address, errAddress := url.Parse(b.Address)
	qos, errQoS := strconv.ParseUint(cmp.Or(given.Text("QoS"), "0"), 10, 8)
	filter, _, errFilter := readFilter(given.Child("PublishFilter"))
	b.QoS = byte(qos)
	b.Filter = filter
	switch errPrefix := mqtt.CheckPrefix(b.TopicPrefix); {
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

func (v *view) brokerAt(address string) int {
	return slices.IndexFunc(v.Brokers, func(b settings.Broker) bool { return b.Address == address })
}

func (c *Camera) addEventBroker(r *soap.Request, _ soap.Node) error {
	b, err := readBroker(r.Child("EventBroker"))
	if err != nil {
		return err
	}
	// Where anyone is an administrator, nobody may aim the bridge at a third party.
	if address, _ := url.Parse(b.Address); c.Guard.Policy().Anonymous {
		if ip, _ := netip.ParseAddr(address.Hostname()); !c.mayNotify(r, ip) {
			return soap.InvalidValue("without users, a broker must be at the client's own IP address or under `notify_networks:`", "ter:InvalidAddress")
		}
	}
	return c.change(func(v *view) error {
		switch at := v.brokerAt(b.Address); {
		case at >= 0:
			v.Brokers[at] = b
		case len(v.Brokers) >= maxEventBrokers:
			return soap.Receiver("there are as many event brokers as a camera can have", "ter:Action", "ter:TooManyEventBrokers")
		default:
			v.Brokers = append(v.Brokers, b)
		}
		return nil
	})
}

func (c *Camera) deleteEventBroker(r *soap.Request, _ soap.Node) error {
	return c.change(func(v *view) error {
		at := v.brokerAt(r.Text("Address"))
		if at < 0 {
			return errNoBroker
		}
		v.Brokers = slices.Delete(v.Brokers, at, at+1)
		return nil
	})
}

func (c *Camera) getEventBrokers(r *soap.Request, out soap.Node) error {
	v, troubles := c.view(), c.EventBrokers()
	brokers := v.Brokers
	if address := r.Text("Address"); address != "" {
		at := v.brokerAt(address)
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
		writeFilter(n, "PublishFilter", b.Filter)
		n.Int("QoS", int(b.QoS)).Text("Status", map[bool]string{true: "Connected", false: "Connecting"}[troubles[b.Address] == ""])
	}
	return nil
}
