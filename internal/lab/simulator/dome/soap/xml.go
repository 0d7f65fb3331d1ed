// Package soap reads and writes the XML and the faults that the dome's services
// share. It has no state, and may be called from any goroutine.
package soap

import (
	"encoding/xml"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"
)

// Tag returns an element around content that is XML already. Attributes may follow the name.
func Tag(name string, content ...string) string {
	end, _, _ := strings.Cut(name, " ")
	return "<" + name + ">" + strings.Join(content, "") + "</" + end + ">"
}

// Tags returns an element for each value.
func Tags(name string, values []string) string {
	var elements strings.Builder
	for _, value := range values {
		elements.WriteString(Tag(name, value))
	}
	return elements.String()
}

// When returns XML that is present only on a condition.
func When(condition bool, content string) string {
	if condition {
		return content
	}
	return ""
}

// Escape makes a text safe in content and in attributes.
func Escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // A Builder cannot fail.
	return escaped.String()
}

// Child returns the element at a path of local names, or nil.
func Child(e *etree.Element, path ...string) *etree.Element {
	for _, name := range path {
		if e == nil {
			return nil
		}
		e = e.SelectElement(name)
	}
	return e
}

// Text returns the text at a path of local names, or "".
func Text(e *etree.Element, path ...string) string {
	found := Child(e, path...)
	if found == nil {
		return ""
	}
	return strings.TrimSpace(found.Text())
}

// Serialize returns an element as it was written, or "" for nil.
func Serialize(e *etree.Element) string {
	var written strings.Builder
	if e != nil {
		e.WriteTo(&written, &etree.WriteSettings{})
	}
	return written.String()
}

// IsTrue reads an xs:boolean.
func IsTrue(value string) bool {
	return value == "true" || value == "1"
}

// FormatNumber writes at most six decimals.
func FormatNumber(value float64) string {
	// Adding zero turns a negative zero into a plain one.
	return strconv.FormatFloat(math.Round(value*1e6)/1e6+0, 'f', -1, 64)
}

// A Range is a closed range of numbers.
type Range struct{ Min, Max float64 }

// The ranges of ONVIF's generic spaces.
var (
	Signed   = Range{Min: -1, Max: 1}
	Unsigned = Range{Min: 0, Max: 1}
)

// Parse reads a number, and reports whether it is in the range.
func (s Range) Parse(value string) (float64, bool) {
	number, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
	return number, err == nil && number >= s.Min && number <= s.Max
}

// Clamp returns the nearest number in the range.
func (s Range) Clamp(value float64) float64 {
	return min(max(value, s.Min), s.Max)
}

// XML returns a tt:FloatRange.
func (s Range) XML(name string) string {
	return Tag(name, Tag("tt:Min", FormatNumber(s.Min)), Tag("tt:Max", FormatNumber(s.Max)))
}

// FormatTime writes UTC to the millisecond.
func FormatTime(t time.Time) string {
	return t.UTC().Format("2006-01-02T15:04:05.000Z")
}

// FormatDuration writes an xs:duration in seconds.
func FormatDuration(d time.Duration) string {
	return "PT" + FormatNumber(d.Seconds()) + "S"
}

var durationPattern = regexp.MustCompile(`^P(?:0+Y)?(?:0+M)?(?:(\d{1,4})D)?(?:T(?:(\d{1,5})H)?(?:(\d{1,7})M)?(?:(\d{1,9}(?:\.\d+)?)S)?)?$`)

// ParseDuration reads an xs:duration that is not negative and has no years or months.
func ParseDuration(value string) (time.Duration, bool) {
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

// Configuration returns an element of a type that extends tt:ConfigurationEntity.
func Configuration(name, token string, useCount int, content ...string) string {
	return NamedConfiguration(name, token, token, useCount, content...)
}

// NamedConfiguration is Configuration for one whose Name is not its token.
func NamedConfiguration(element, token, name string, useCount int, content ...string) string {
	return Tag(element+` token="`+token+`"`, Tag("tt:Name", Escape(name)), Tag("tt:UseCount", strconv.Itoa(useCount)), strings.Join(content, ""))
}
