package camera

import (
	"reflect"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/mqtt"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/forward"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/eventfilter"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
)

// A forwarding is an event broker at work.
type forwarding struct {
	*forward.Forwarder
	target virtual.EventBroker
	filter []settings.Expression
}

// SetEventBroker sets the configuration's broker, which clients neither see nor change. Nil means none.
func (s *State) SetEventBroker(target *virtual.EventBroker) {
	s.changing.Lock()
	defer s.changing.Unlock()
	s.configuredBroker = target
	s.applyBrokers()
}

// applyBrokers starts and stops forwarders to match the settings. The caller holds s.changing.
func (s *State) applyBrokers() {
	var wanted []forwarding
	if s.configuredBroker != nil {
		wanted = append(wanted, forwarding{target: *s.configuredBroker})
	}
	for _, b := range s.Store.Get(s.Name).Brokers {
		wanted = append(wanted, forwarding{target: targetOf(b), filter: b.Filter})
	}
	if s.workers.ctx.Err() != nil {
		wanted = nil
	}

	for _, running := range s.forwardings {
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
			filter, _ := eventfilter.Compile(w.filter) // It was checked when it was set.
			wanted[i].Forwarder = forward.Start(s.Broker, filter, w.target, s.Losses, s.Log)
		}
	}
	s.forwardings = wanted
}

func targetOf(b settings.Broker) virtual.EventBroker {
	return virtual.EventBroker{Broker: mqtt.Broker{URL: b.Address, User: b.User, Password: b.Password}, TopicPrefix: b.TopicPrefix, QoS: b.QoS}
}

// EventBrokers returns, by address, why each broker is not connected, or "".
func (s *State) EventBrokers() map[string]string {
	s.changing.Lock()
	defer s.changing.Unlock()
	troubles := map[string]string{}
	for _, f := range s.forwardings {
		troubles[f.target.URL] = f.Trouble()
	}
	return troubles
}
