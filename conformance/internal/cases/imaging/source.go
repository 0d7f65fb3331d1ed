package imaging

import (
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const notSupported = "env:Receiver/ter:ActionNotSupported"

// A source is a video source that one case examines.
type source struct {
	*engine.T
	token string
}

// getSources returns those that have imaging. Among several, some may have none.
func getSources(t *engine.T) []source {
	t.NeedService("timg")
	var tokens []string
	if t.HasService("tmd") {
		tokens = t.Call("tmd:GetVideoSources").Texts("Token")
	} else {
		tokens = t.Call("trt:GetVideoSources").Texts("VideoSources@token")
	}
	var sources []source
	for _, token := range tokens {
		sources = append(sources, source{t, token})
	}
	if len(sources) > 1 {
		sources = slices.DeleteFunc(sources, func(s source) bool { return s.send("GetOptions").Fault() == notSupported+"/ter:NoImagingForSource" })
	}
	t.Require(len(sources) > 0, "no video source has imaging")
	return sources
}

func onEachSource(steps func(source)) engine.Check {
	return func(t *engine.T) {
		for _, s := range getSources(t) {
			steps(s)
		}
	}
}

// onSomeSource runs steps that report whether they apply to a source, and skips the case if they apply to none.
func onSomeSource(condition string, steps func(source) bool) engine.Check {
	return func(t *engine.T) {
		applies := false
		for _, s := range getSources(t) {
			applies = steps(s) || applies
		}
		t.SkipUnless(applies, "no video source "+condition)
	}
}

func (s source) send(operation string, arguments ...string) soap.Message {
	return s.Send(s.Endpoint("timg:"+operation), "timg:"+operation, dom.Value("VideoSourceToken", s.token), strings.Join(arguments, ""))
}

func (s source) call(operation string, arguments ...string) *dom.Node {
	return s.RequireResponse("timg:"+operation, s.send(operation, arguments...))
}

// callIfSupported returns nil if the device says that it lacks the operation.
func (s source) callIfSupported(operation string) *dom.Node {
	answer := s.send(operation)
	if strings.HasPrefix(answer.Fault(), notSupported) {
		return nil
	}
	return s.RequireResponse("timg:"+operation, answer)
}

// requireRefusal takes any fault. The official cases name the one that they prefer, and accept the others.
func (s source) requireRefusal(operation, arguments string) {
	s.RequireFault(engine.AnyFault, "timg:"+operation, dom.Value("VideoSourceToken", s.token), arguments)
}

func (s source) get(operation, element string) *dom.Node {
	answer := s.call(operation)
	s.RequirePresent(answer, element)
	return answer.Find(element)
}

func (s source) settings() *dom.Node {
	return s.get("GetImagingSettings", "ImagingSettings")
}

func (s source) options() *dom.Node {
	return s.get("GetOptions", "ImagingOptions")
}

func setArguments(settings *dom.Node) string {
	return settings.As("timg", "ImagingSettings").String() + dom.Value("ForcePersistence", "false")
}

func (s source) set(settings *dom.Node) {
	s.call("SetImagingSettings", setArguments(settings))
}

func checkUnknownSource(operation, arguments string) engine.Check {
	return func(t *engine.T) {
		source{t, engine.UnknownToken}.requireRefusal(operation, arguments)
	}
}
