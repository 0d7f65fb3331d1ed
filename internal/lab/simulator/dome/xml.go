package dome

import (
	"encoding/xml"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"
)

// tag returns an element around content that is XML already. Attributes may follow the name.
func tag(name string, content ...string) string {
	end, _, _ := strings.Cut(name, " ")
	return "<" + name + ">" + strings.Join(content, "") + "</" + end + ">"
}

// tags returns an element for each value.
func tags(name string, values []string) string {
	var elements strings.Builder
	for _, value := range values {
		elements.WriteString(tag(name, value))
	}
	return elements.String()
}

// when returns XML that is present only on a condition.
func when(condition bool, content string) string {
	if condition {
		return content
	}
	return ""
}

func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // A Builder cannot fail.
	return escaped.String()
}

// child returns the element at a path of local names, or nil.
func child(e *etree.Element, path ...string) *etree.Element {
	for _, name := range path {
		if e == nil {
			return nil
		}
		e = e.SelectElement(name)
	}
	return e
}

// text returns the text at a path of local names, or "".
func text(e *etree.Element, path ...string) string {
	found := child(e, path...)
	if found == nil {
		return ""
	}
	return strings.TrimSpace(found.Text())
}

func serialize(e *etree.Element) string {
	var written strings.Builder
	if e != nil {
		e.WriteTo(&written, &etree.WriteSettings{})
	}
	return written.String()
}

func isTrue(value string) bool {
	return value == "true" || value == "1"
}

func formatNumber(value float64) string {
	// Adding zero turns a negative zero into a plain one.
	return strconv.FormatFloat(math.Round(value*1e6)/1e6+0, 'f', -1, 64)
}

// A span is a closed range of numbers.
type span struct{ low, high float64 }

var (
	signed   = span{-1, 1}
	unsigned = span{0, 1}
)

// parse reads a number, and reports whether it is in the range.
func (s span) parse(value string) (float64, bool) {
	number, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
	return number, err == nil && number >= s.low && number <= s.high
}

func (s span) clamp(value float64) float64 {
	return min(max(value, s.low), s.high)
}

func (s span) xml(name string) string {
	return tag(name, tag("tt:Min", formatNumber(s.low)), tag("tt:Max", formatNumber(s.high)))
}

func formatTime(t time.Time) string {
	return t.UTC().Format("2006-01-02T15:04:05.000Z")
}

func formatDuration(d time.Duration) string {
	return "PT" + formatNumber(d.Seconds()) + "S"
}

var durationPattern = regexp.MustCompile(`^P(?:0+Y)?(?:0+M)?(?:(\d{1,4})D)?(?:T(?:(\d{1,5})H)?(?:(\d{1,7})M)?(?:(\d{1,9}(?:\.\d+)?)S)?)?$`)

// parseDuration reads an xs:duration that is not negative and has no years or months.
func parseDuration(value string) (time.Duration, bool) {
	parts := durationPattern.FindStringSubmatch(value)
	if parts == nil || value == "P" || strings.HasSuffix(value, "T") {
		return 0, false
	}
	var total time.Duration
	for i, unit := range []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second} {
		count, _ := strconv.ParseFloat(parts[i+1], 64) // A part that is left out is zero.
		total += time.Duration(count * float64(unit))
	}
	return total, true
}
