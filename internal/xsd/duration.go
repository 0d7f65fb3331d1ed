// Package xsd reads the values of XML Schema that Go has no parser for. It keeps no state.
package xsd

import (
	"regexp"
	"strconv"
	"time"
)

const day = 24 * time.Hour

var duration = regexp.MustCompile(`^P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d*)?)S)?)?$`)

// ParseDuration reads an xs:duration that is not negative. It stops counting at a year.
func ParseDuration(text string) (time.Duration, bool) {
	parts := duration.FindStringSubmatch(text)
	if parts == nil || len(text) < len("P1D") {
		return 0, false
	}
	total := 0.0
	for i, unit := range [...]time.Duration{365 * day, 30 * day, day, time.Hour, time.Minute, time.Second} {
		count, _ := strconv.ParseFloat(parts[i+1], 64) // An absent part is 0.
		total += count * float64(unit)
	}
	return time.Duration(min(total, float64(365*day))), true
}
