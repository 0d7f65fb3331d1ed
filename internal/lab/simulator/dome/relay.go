package dome

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

const longestPulse = time.Minute

type relay struct {
	token, mode, idleState string
	delay                  time.Duration
	isActive               bool
	// pulse returns a monostable relay to its idle state.
	pulse *time.Timer
}

// Relay reports whether the relay with a token is active. Both start bistable and inactive.
func (d *Dome) Relay(token string) bool {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	r, f := d.relay(token)
	return f == nil && r.isActive
}

func (d *Dome) addRelays() {
	d.gate.Limits = soap.Unsigned
	if d.options.NoRelays {
		return
	}
	for _, token := range []string{GateRelay, SecondRelay} {
		r := &relay{token: token, mode: "Bistable", idleState: "open", delay: time.Second}
		d.relays = append(d.relays, r)
		d.raise(r.event())
	}
	d.raise(property("tns1:Device/Trigger/DigitalInput", [][2]string{{"InputToken", DigitalInput}}, "LogicalState", "false"))
}

func (d *Dome) relay(token string) (*relay, *soap.Fault) {
	for _, r := range d.relays {
		if r.token == token {
			return r, nil
		}
	}
	return nil, soap.Invalid("RelayToken", "There is no relay "+strconv.Quote(token)+".")
}

// relayCount returns how many relays a service has, given the quirk that takes them from it.
func (d *Dome) relayCount(elsewhere Quirk) int {
	if d.options.NoRelays || d.has(elsewhere) {
		return 0
	}
	return 2
}

func (d *Dome) deviceIOService() *service {
	s := &service{
		name: "deviceio", prefix: "tmd", namespace: "http://www.onvif.org/ver10/deviceIO/wsdl", path: "/onvif/DeviceIO",
		capabilities: fmt.Sprintf(`<tmd:Capabilities VideoSources="1" RelayOutputs="%d" DigitalInputs="1"/>`, d.relayCount(RelaysOnDeviceOnly)),
		operations: map[string]operation{
			"tmd:GetVideoSources":  fixed(soap.Tag("tmd:Token", VideoSource)),
			"tmd:GetDigitalInputs": fixed(`<tmd:DigitalInputs token="` + DigitalInput + `" IdleState="open"/>`),
		},
	}
	d.addRelayOperations(s, !d.has(RelaysOnDeviceOnly))
	return s
}

// addRelayOperations serves the device service and DeviceIO, which has two of them in the device's namespace.
func (d *Dome) addRelayOperations(s *service, hasRelays bool) {
	if !hasRelays {
		s.operations["tds:GetRelayOutputs"] = fixed()
		return
	}
	s.operations["tds:GetRelayOutputs"] = d.getRelayOutputs
	s.operations["tds:SetRelayOutputState"] = d.setRelayOutputState
	if s.name == "device" {
		s.operations["tds:SetRelayOutputSettings"] = func(r *request) (string, *soap.Fault) {
			return "", d.configureRelay(soap.Text(r.body, "RelayOutputToken"), soap.Child(r.body, "Properties"))
		}
		return
	}
	s.operations["tmd:GetRelayOutputOptions"] = d.getRelayOutputOptions
	s.operations["tmd:SetRelayOutputSettings"] = func(r *request) (string, *soap.Fault) {
		output := soap.Child(r.body, "RelayOutput")
		if output == nil {
			return "", soap.Missing("RelayOutput")
		}
		return "", d.configureRelay(output.SelectAttrValue("token", ""), soap.Child(output, "Properties"))
	}
}

func (d *Dome) getRelayOutputs(*request) (string, *soap.Fault) {
	var list strings.Builder
	for _, r := range d.relays {
		list.WriteString(soap.Tag(`tds:RelayOutputs token="`+r.token+`"`,
			soap.Tag("tt:Properties", soap.Tag("tt:Mode", r.mode), soap.Tag("tt:DelayTime", soap.FormatDuration(r.delay)), soap.Tag("tt:IdleState", r.idleState))))
	}
	return list.String(), nil
}

func (d *Dome) getRelayOutputOptions(call *request) (string, *soap.Fault) {
	relays := d.relays
	if token := soap.Text(call.body, "RelayOutputToken"); token != "" {
		r, f := d.relay(token)
		if f != nil {
			return "", f
		}
		relays = []*relay{r}
	}
	var list strings.Builder
	for _, r := range relays {
		list.WriteString(soap.Tag(`tmd:RelayOutputOptions token="`+r.token+`"`, soap.Tags("tmd:Mode", []string{"Bistable", "Monostable"}),
			soap.Tag("tmd:DelayTimes", "0.1 "+soap.FormatNumber(longestPulse.Seconds())), soap.Tag("tmd:Discrete", "false")))
	}
	return list.String(), nil
}

func (d *Dome) configureRelay(token string, properties *etree.Element) *soap.Fault {
	r, f := d.relay(token)
	if f != nil {
		return f
	}
	mode := soap.Text(properties, "Mode")
	idleState := soap.Text(properties, "IdleState")
	delay, isDuration := soap.ParseDuration(soap.Text(properties, "DelayTime"))
	switch {
	case !isDuration, mode != "Bistable" && mode != "Monostable", idleState != "open" && idleState != "closed":
		return soap.Missing("Mode, DelayTime or IdleState")
	case mode == "Monostable" && (delay < 100*time.Millisecond || delay > longestPulse):
		return soap.Invalid("ModeError", "The delay time is out of range.")
	}
	if mode != r.mode {
		d.switchRelay(r, false)
	}
	r.mode = mode
	r.idleState = idleState
	r.delay = delay
	return nil
}

func (d *Dome) setRelayOutputState(call *request) (string, *soap.Fault) {
	r, f := d.relay(soap.Text(call.body, "RelayOutputToken"))
	if f != nil {
		return "", f
	}
	state := soap.Text(call.body, "LogicalState")
	if state != "active" && state != "inactive" {
		return "", soap.Missing("LogicalState")
	}
	d.switchRelay(r, state == "active")
	if r.isActive && r.mode == "Monostable" {
		var pulse *time.Timer
		pulse = time.AfterFunc(r.delay, func() {
			d.mutex.Lock()
			defer d.mutex.Unlock()
			// The pulse may have been cancelled while this waited for the mutex.
			if r.pulse == pulse {
				d.switchRelay(r, false)
			}
		})
		r.pulse = pulse
	}
	return "", nil
}

func (d *Dome) switchRelay(r *relay, active bool) {
	r.cancelPulse()
	if r.isActive == active {
		return
	}
	r.isActive = active
	d.raise(r.event())
	if r.token == GateRelay {
		opening := 0.0
		if active {
			opening = 1
		}
		d.gate.MoveTo(opening, 1)
	}
}

func (r *relay) cancelPulse() {
	if r.pulse != nil {
		r.pulse.Stop()
		r.pulse = nil
	}
}

func (r *relay) event() Event {
	return property("tns1:Device/Trigger/Relay", [][2]string{{"RelayToken", r.token}}, "LogicalState", soap.When(!r.isActive, "in")+"active")
}
