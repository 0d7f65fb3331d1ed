package analyticsservice

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/internal/xsd"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// A parameter is one SimpleItem of the rules that clients can make.
type parameter struct {
	name, xmlType string
	// values returns none for one that is unset, and several for one that repeats.
	values func() []string
	set    func(values []string) error
	// options, if set, says what it can be.
	options func(out soap.Node)
	// isOptional marks one that a rule need not have, and maxOccurs one that repeats.
	isOptional bool
	maxOccurs  int
}

// parametersOf returns those of a rule's type, bound to the rule. Annex A's come first. The
// others are the bridge's own, so that nothing of a rule that was drawn is out of a client's reach.
func parametersOf(r *rules.Rule, classes []string) []parameter {
	var list []parameter
	add := func(p parameter, types ...rules.Type) {
		if len(types) == 0 || slices.Contains(types, r.Type) {
			list = append(list, p)
		}
	}
	add(choice("Direction", "tt:Direction", &r.Direction, "Any", "Left", "Right"), rules.LineDetector, rules.LineCounting)
	threshold := duration("TimeThreshold", &r.Loitering)
	threshold.isOptional = false
	add(threshold, rules.LoiteringDetector)
	add(duration("DwellTime", &r.After), rules.ObjectDetection, rules.FieldDetector)
	add(duration("ReportTimeInterval", &r.ReportTimeInterval), rules.LineCounting, rules.OccupancyCounting)
	add(resetTimes(&r.ResetTimes), rules.LineCounting, rules.OccupancyCounting)
	add(boolean("PassAllPolylines", &r.PassAllPolylines, false), rules.LineCounting)
	add(classFilter(&r.Classes, classes))
	add(confidence(&r.Confidence))
	add(boolean("Armed", &r.Disarmed, true))

	add(choice("Anchor", "xs:string", &r.Anchor, "Bottom", "Centre"))
	add(boolean("RaiseMotion", &r.Motion, false))
	add(duration("LoiteringTime", &r.Loitering), rules.FieldDetector)
	add(boolean("SendCrossings", &r.SendCrossings, false), rules.LineCounting)
	return list
}

func single(name, xmlType string, value func() string, set func(string) error) parameter {
	return parameter{
		name: name, xmlType: xmlType, isOptional: true,
		values: func() []string { return []string{value()} },
		set: func(values []string) error {
			if len(values) > 1 {
				return errors.New("it is given twice")
			}
			return set(values[0])
		},
	}
}

// choice takes words whose first is the zero value, and whose others are the values in lower case.
func choice[T ~string](name, xmlType string, to *T, words ...string) parameter {
	valueOf := func(at int) T {
		if at == 0 {
			return ""
		}
		return T(strings.ToLower(words[at]))
	}
	p := single(name, xmlType, func() string {
		return words[max(slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, string(*to)) }), 0)]
	}, func(text string) error {
		at := slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, text) })
		if at < 0 {
			return fmt.Errorf("expected one of %s", strings.Join(words, ", "))
		}
		*to = valueOf(at)
		return nil
	})
	p.options = func(out soap.Node) { out.Text("tt:StringList", strings.Join(words, " ")) }
	return p
}

func boolean(name string, to *bool, isInverted bool) parameter {
	return single(name, "xs:boolean", func() string { return strconv.FormatBool(*to != isInverted) }, func(text string) error {
		if !soap.IsTrue(text) && text != "false" && text != "0" {
			return errors.New("expected true or false")
		}
		*to = soap.IsTrue(text) != isInverted
		return nil
	})
}

func duration(name string, to *rules.Duration) parameter {
	p := single(name, "xs:duration", func() string { return formatDuration(*to) }, func(text string) error {
		parsed, isValid := xsd.ParseDuration(text)
		if !isValid {
			return errors.New("expected a duration, such as PT10S")
		}
		*to = rules.Duration(parsed.Round(time.Microsecond))
		return nil
	})
	p.options = func(out soap.Node) {
		out.Add("tt:DurationRange").Text("Min", formatDuration(0)).Text("Max", formatDuration(rules.MaxDuration))
	}
	return p
}

func formatDuration(d rules.Duration) string {
	return "PT" + formatNumber(time.Duration(d).Seconds()) + "S"
}

// formatNumber rounds away what a change of coordinates adds.
func formatNumber(value float64) string {
	return strconv.FormatFloat(math.Round(value*1e10)/1e10, 'f', -1, 64)
}

func confidence(to *float64) parameter {
	p := single("ConfidenceLevel", "xs:float", func() string { return formatNumber(*to) }, func(text string) (err error) {
		*to, err = strconv.ParseFloat(text, 64)
		if err != nil {
			return errors.New("expected a number from 0 to 1")
		}
		return nil
	})
	p.options = func(out soap.Node) { out.Add("tt:FloatRange").Int("Min", 0).Int("Max", 1) }
	return p
}

// classFilter offers the classes of the user's own too.
func classFilter(to *[]string, ofCamera []string) parameter {
	list := func(classes []string) string {
		words := make([]string, len(classes))
		for i, class := range classes {
			words[i] = strings.Join(strings.Fields(class), "_")
		}
		return strings.Join(words, " ")
	}
	p := single("ClassFilter", "tt:StringList", func() string { return list(*to) }, func(text string) error {
		*to = strings.Fields(text)
		return nil
	})
	p.options = func(out soap.Node) {
		own := slices.DeleteFunc(slices.Clone(ofCamera), func(class string) bool { return slices.Contains(rules.ClassNames(), class) })
		offered := slices.Concat(rules.ClassNames(), own)
		out.Text("tt:StringList", list(offered[:min(len(offered), rules.MaxClasses)]))
	}
	return p
}

// resetTimes takes an empty value for none, since leaving the item out changes nothing.
func resetTimes(to *[]rules.TimeOfDay) parameter {
	return parameter{
		name: "ResetTime", xmlType: "xs:time", isOptional: true, maxOccurs: rules.MaxResetTimes,
		values: func() (values []string) {
			for _, t := range *to {
				values = append(values, t.String())
			}
			return values
		},
		set: func(values []string) error {
			*to = nil
			for text := range strings.FieldsSeq(strings.Join(values, " ")) {
				var t rules.TimeOfDay
				if err := t.UnmarshalText([]byte(text)); err != nil {
					return err
				}
				*to = append(*to, t)
			}
			return nil
		},
	}
}
