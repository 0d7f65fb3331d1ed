package rules

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// YAML writes checked rules as the camera keys `lines:` and `zones:`, which read back the same.
//
// The keys cannot express all that ONVIF can. A rule is left out if it is an OccupancyCounting or an
// ObjectDetection, is disarmed, has no shape or several, or is a LoiteringDetector without a threshold. A
// LoiteringDetector gains a field alarm, and a LineCounting sends its crossings and loses ReportTimeInterval and
// ResetTimes. The text has a comment for each of these.
func YAML(list []Rule) string {
	var omitted, lines, zones strings.Builder
	for i := range list {
		r := &list[i]
		if reason := r.whyNotYAML(); reason != "" {
			fmt.Fprintf(&omitted, "# %s is left out, since these keys cannot express %s.\n", quote(r.Name), reason)
			continue
		}
		section := &zones
		if r.Type.HasLines() {
			section = &lines
		}
		for _, change := range r.changesInYAML() {
			fmt.Fprintf(section, "  # In this form it %s.\n", change)
		}
		fmt.Fprintf(section, "  %s: {%s}\n", quote(r.Name), strings.Join(r.yamlEntries(), ", "))
	}
	text := omitted.String()
	if lines.Len() > 0 {
		text += "lines:\n" + lines.String()
	}
	if zones.Len() > 0 {
		text += "zones:\n" + zones.String()
	}
	return text
}

func (r *Rule) whyNotYAML() string {
	switch {
	case r.Type == OccupancyCounting || r.Type == ObjectDetection:
		return "the type " + string(r.Type)
	case r.Disarmed:
		return "a rule that is not armed"
	case len(r.Segments) > 1:
		return "several polylines in one rule"
	case len(r.Segments) == 0 && len(r.Field) == 0:
		return "a rule without points"
	case r.Type == LoiteringDetector && r.Loitering == 0:
		return "loitering without a threshold"
	}
	return ""
}

func (r *Rule) changesInYAML() (changes []string) {
	if r.Type == LoiteringDetector {
		changes = append(changes, "also gives a field alarm")
	}
	if r.Type == LineCounting && !r.SendCrossings {
		changes = append(changes, "also sends its crossings")
	}
	if r.ReportTimeInterval != 0 {
		changes = append(changes, "has no ReportTimeInterval")
	}
	if len(r.ResetTimes) > 0 {
		changes = append(changes, "has no ResetTime")
	}
	return changes
}

func (r *Rule) yamlEntries() (entries []string) {
	add := func(isSet bool, key, value string) {
		if isSet {
			entries = append(entries, key+": "+value)
		}
	}
	var points, classes []string
	for _, p := range append(slices.Concat(r.Segments...), r.Field...) {
		points = append(points, "["+number(p.X)+", "+number(p.Y)+"]")
	}
	for _, class := range r.Classes {
		classes = append(classes, quote(reference.ReplaceAllString(class, "$$$0")))
	}
	add(true, "points", "["+strings.Join(points, ", ")+"]")
	add(r.Direction != Any, "direction", string(r.Direction))
	add(len(classes) > 0, "classes", "["+strings.Join(classes, ", ")+"]")
	add(r.Confidence != 0, "confidence", number(r.Confidence))
	add(r.Anchor != Bottom, "anchor", string(r.Anchor))
	add(r.After != 0, "after", r.After.String())
	add(r.Loitering != 0, "loitering", r.Loitering.String())
	add(r.Type == LineCounting, "count", "true")
	add(r.Motion, "motion", "true")
	add(r.Type == Ignore, "ignore", "true")
	return entries
}

func number(n float64) string {
	return strconv.FormatFloat(n, 'f', -1, 64)
}

var (
	// reference is what the configuration would replace in a value, unless it has another $ before it.
	reference = regexp.MustCompile(`\$\{[^}]*\}`)
	plainText = regexp.MustCompile(`^\pL[\pL\d]*( [\pL\d]+)*$`)
	keyword   = regexp.MustCompile(`^(?i:null|true|false|yes|no|on|off|y|n)$`)
)

func quote(text string) string {
	if plainText.MatchString(text) && !keyword.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}
