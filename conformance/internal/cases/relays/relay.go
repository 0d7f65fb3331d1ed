package relays

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

// The modes, idle states and logical states.
const (
	bistable   = "Bistable"
	monostable = "Monostable"
	open       = "open"
	closed     = "closed"
	active     = "active"
	inactive   = "inactive"
)

// These two are in the device service's namespace at either service.
const (
	getOutputs = "tds:GetRelayOutputs"
	setState   = "tds:SetRelayOutputState"
)

// A service is one of the two that control relays. Its value is its prefix.
type service string

const (
	device   service = "tds"
	deviceIO service = "tmd"
)

func (s service) endpoint(t *engine.T) soap.Endpoint {
	return t.Endpoint(string(s) + ":")
}

// settings are a relay's Properties.
type settings struct {
	mode, idle string
	// delay is in seconds.
	delay float64
}

// A relay is an output that one case controls through a service.
type relay struct {
	*engine.T
	service  service
	token    string
	original settings
	// isKept is set by the first change, which also arranges that the relay is put back.
	isKept bool
}

// relays skips the case on a device that claims none.
func (s service) relays(t *engine.T) []*relay {
	to := s.endpoint(t)
	claimed := t.Capabilities("tmd").Number("@RelayOutputs") > 0 || t.GetCapabilities("Device").Number("Device/IO/RelayOutputs") > 0
	t.SkipUnless(claimed, "the device has no relays")
	listed := t.CallAt(to, getOutputs).All("RelayOutputs")
	t.Require(len(listed) > 0, "there is no relay")
	t.RequireDistinct(listed, "@token")
	var relays []*relay
	for _, n := range listed {
		relays = append(relays, &relay{T: t, service: s, token: n.Text("@token"), original: readSettings(t, n)})
	}
	return relays
}

func readSettings(t *engine.T, output *dom.Node) settings {
	t.RequirePresent(output, "Properties/Mode", "Properties/DelayTime", "Properties/IdleState")
	read := settings{output.Text("Properties/Mode"), output.Text("Properties/IdleState"), output.Seconds("Properties/DelayTime")}
	t.Require(!math.IsNaN(read.delay), "%q is no DelayTime", output.Text("Properties/DelayTime"))
	return read
}

func (s service) setRequest(token string, to settings) (operation, arguments string) {
	properties := dom.Value("tt:Mode", to.mode) + dom.Value("tt:DelayTime", dom.FormatSeconds(to.delay)) + dom.Value("tt:IdleState", to.idle)
	arguments = dom.Value("RelayOutputToken", token) + dom.Element("Properties", properties)
	if s == deviceIO {
		arguments = fmt.Sprintf(`<RelayOutput token="%s">%s</RelayOutput>`, dom.Escape(token), dom.Element("tt:Properties", properties))
	}
	return string(s) + ":SetRelayOutputSettings", arguments
}

func (s service) checkUnknownRelay(codes string) engine.Check {
	return func(t *engine.T) {
		s.relays(t)
		operation, arguments := s.setRequest(engine.UnknownToken, settings{bistable, open, 1})
		t.RequireFault(codes, operation, arguments)
	}
}

// trySettings reports whether the relay accepts settings. Only by trying can a client learn which idle states it has.
func (r *relay) trySettings(to settings) bool {
	wasKept := r.isKept
	isChanged := true // A request that gets no answer may still have been carried out.
	if !wasKept {
		state := r.firstState()
		r.Cleanup(func() {
			if isChanged {
				r.restore(state)
			}
		})
	}
	operation, arguments := r.service.setRequest(r.token, to)
	isChanged = r.Send(r.service.endpoint(r.T), operation, arguments).Fault() == ""
	r.isKept = wasKept || isChanged
	return isChanged
}

// firstStates holds, by token, the state that each relay had before the run first changed it.
type firstStates struct {
	byToken map[string]string
}

// firstState asks only once, since the events that tell a state lag behind the last case's changes.
func (r *relay) firstState() string {
	first := engine.Cached[firstStates](r.T)
	if first.byToken == nil {
		first.byToken = map[string]string{}
	}
	if first.byToken[r.token] == "" {
		first.byToken[r.token] = r.currentState()
	}
	return first.byToken[r.token]
}

// currentState takes a relay that sends no events to be inactive, since no request tells its state.
func (r *relay) currentState() string {
	if !events.Declares(r.T, topic) {
		return inactive
	}
	w := r.watch()
	defer w.Unsubscribe()
	return w.await(events.Initialized)
}

func (r *relay) restore(state string) {
	r.Call(r.service.setRequest(r.token, r.original))
	if r.original.mode == monostable {
		state = inactive // Anything else would be another pulse.
	}
	r.setState(state)

	// The next case must not take the event of this change for its own.
	const pause = 100 * time.Millisecond
	for waited := time.Duration(0); events.Declares(r.T, topic) && waited < engine.AnswerTimeout; waited += pause {
		r.Sleep(pause)
		if r.currentState() == state {
			return
		}
	}
}

// requireListed requires that the relay has the settings that it was given. A bistable one may ignore the delay.
func (r *relay) requireListed(want settings) {
	output := dom.FindBy(r.CallAt(r.service.endpoint(r.T), getOutputs).All("RelayOutputs"), "@token", r.token)
	r.Require(output != nil, "the relay %q is no longer listed", r.token)
	got := readSettings(r.T, output)
	if want.mode == bistable {
		got.delay = want.delay
	}
	r.Require(got == want, "the relay was set to %v and is %v", want, got)
}

func (r *relay) setState(state string) {
	r.CallAt(r.service.endpoint(r.T), setState, dom.Value("RelayOutputToken", r.token), dom.Value("LogicalState", state))
}

// options returns nil if the device has none, which it may say by any fault.
func (r *relay) options() *dom.Node {
	const operation = "tmd:GetRelayOutputOptions"
	if !r.HasService("tmd") {
		return nil
	}
	answer := r.Send(r.Endpoint(operation), operation, dom.Value("RelayOutputToken", r.token))
	if answer.Fault() != "" {
		return nil
	}
	all := answer.Body.All("RelayOutputOptions")
	r.Require(len(all) == 1 && all[0].Text("@token") == r.token, "asking for the options of %q does not give just those", r.token)
	r.RequirePresent(all[0], "Mode")
	return all[0]
}

func (r *relay) needOptions() *dom.Node {
	options := r.options()
	r.SkipUnless(options != nil, "the device gives no options for its relays")
	return options
}

// nearestDelay returns the delay on offer that is nearest to some seconds.
func (r *relay) nearestDelay(options *dom.Node, wanted float64) float64 {
	var delays []float64
	for text := range strings.FieldsSeq(options.Text("DelayTimes")) {
		delay, err := strconv.ParseFloat(text, 64)
		r.RequireNoError("reading DelayTimes", err)
		delays = append(delays, delay)
	}
	if options.True("Discrete") {
		r.Require(len(delays) > 0, "DelayTimes has no value")
		return slices.MinFunc(delays, func(a, b float64) int { return cmp.Compare(math.Abs(a-wanted), math.Abs(b-wanted)) })
	}
	if !options.Has("DelayTimes") {
		return wanted
	}
	r.Require(len(delays) == 2 && delays[0] <= delays[1], "DelayTimes is no range")
	return min(max(wanted, delays[0]), delays[1])
}
