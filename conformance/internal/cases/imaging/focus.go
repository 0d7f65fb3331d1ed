package imaging

import (
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// A move is a kind of focus move. Its value is the name of its element.
type move string

const (
	absolute   move = "Absolute"
	relative   move = "Relative"
	continuous move = "Continuous"
)

// parameters returns the one that the move needs, and then the one that it may have.
func (m move) parameters() []string {
	return map[move][]string{absolute: {"Position", "Speed"}, relative: {"Distance", "Speed"}, continuous: {"Speed"}}[m]
}

// argument takes a value for the first parameter, or for both.
func (m move) argument(values ...float64) string {
	var content []string
	for i, value := range values {
		content = append(content, dom.Value("tt:"+m.parameters()[i], dom.FormatNumber(value)))
	}
	return dom.Element("Focus", dom.Element("tt:"+string(m), content...))
}

type span struct {
	least, most float64
}

// spans returns the range of each parameter that the options offer.
func (m move) spans(s source, options *dom.Node) []span {
	s.RequirePresent(options, string(m)+"/"+m.parameters()[0])
	var spans []span
	for _, parameter := range m.parameters() {
		offered := options.Find(string(m) + "/" + parameter)
		if offered != nil {
			r := span{offered.Number("Min"), offered.Number("Max")}
			s.Require(r.least <= r.most, "%s/%s has the range %v to %v", m, parameter, r.least, r.most)
			spans = append(spans, r)
		}
	}
	return spans
}

func (s source) moveOptions() *dom.Node {
	return s.get("GetMoveOptions", "MoveOptions")
}

func checkMoveOptions(s source) {
	options := s.moveOptions()
	for _, m := range []move{absolute, relative, continuous} {
		if options.Has(string(m)) {
			m.spans(s, options)
		}
	}
}

// check runs steps on each source that offers the move.
func (m move) check(steps func(source, move, []span)) engine.Check {
	return onSomeSource("has "+strings.ToLower(string(m))+" focus moves", func(s source) bool {
		options := s.moveOptions()
		if !options.Has(string(m)) {
			return false
		}
		s.keepFocus(options)
		steps(s, m, m.spans(s, options))
		return true
	})
}

func checkMove(s source, m move, spans []span) {
	s.call("Move", m.argument(spans[0].most))
	if len(spans) > 1 {
		s.call("Move", m.argument(spans[0].least, spans[1].most))
	}
	if m == continuous && s.callIfSupported("Stop") == nil {
		s.awaitRest()
	}
}

func checkInvalidMove(s source, m move, spans []span) {
	s.requireRefusal("Move", m.argument(beyond(spans[0].least, spans[0].most)))
	if len(spans) > 1 {
		s.requireRefusal("Move", m.argument(spans[0].most, beyond(spans[1].least, spans[1].most)))
	}
}

func checkUnsupportedMoves(s source) bool {
	options := s.moveOptions()
	lacking := slices.DeleteFunc([]move{absolute, relative, continuous}, func(m move) bool { return options.Has(string(m)) })
	if len(lacking) > 0 {
		s.keepFocus(options)
	}
	for _, m := range lacking {
		s.requireRefusal("Move", m.argument([]float64{1, 1}[:len(m.parameters())]...))
	}
	return len(lacking) > 0
}

// focusStatus returns nil if the device gives none.
func (s source) focusStatus() *dom.Node {
	return s.callIfSupported("GetStatus").Find("Status/FocusStatus20")
}

func checkStatus(s source) {
	answer := s.callIfSupported("GetStatus")
	if answer != nil {
		s.RequirePresent(answer, "Status")
	}
	for _, focus := range answer.All("Status/FocusStatus20") {
		s.RequirePresent(focus, "Position", "MoveStatus")
		s.Require(slices.Contains([]string{"IDLE", "MOVING", "UNKNOWN"}, focus.Text("MoveStatus")), "%q is no MoveStatus", focus.Text("MoveStatus"))
	}
}

func (s source) awaitRest() {
	deadline := time.Now().Add(engine.AnswerTimeout)
	for s.focusStatus().Text("MoveStatus") == "MOVING" {
		s.Require(time.Now().Before(deadline), "the focus does not come to rest")
		s.Sleep(50 * time.Millisecond)
	}
}

// keepFocus puts the lens back when the case ends, and then the settings, since a move switches autofocus off.
func (s source) keepFocus(options *dom.Node) {
	s.keepSettings(s.settings(), s.options())
	position := s.focusStatus().Number("Position")
	s.Cleanup(func() {
		s.send("Stop") // The case may have failed on this very request, and the lens must still go back.
		off := position - s.focusStatus().Number("Position")
		canReach := func(m move, value float64) bool {
			path := string(m) + "/" + m.parameters()[0]
			return off != 0 && options.Number(path+"/Min") <= value && value <= options.Number(path+"/Max")
		}
		switch {
		case canReach(absolute, position):
			s.call("Move", absolute.argument(position))
		case canReach(relative, off):
			s.call("Move", relative.argument(off))
		}
		s.awaitRest()
	})
}
