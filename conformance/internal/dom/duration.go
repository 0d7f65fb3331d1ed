package dom

import (
	"math"
	"regexp"
	"strconv"
)

var xsDuration = regexp.MustCompile(`^P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$`)

// Seconds returns the xs:duration at a path, or NaN, which fails every comparison.
func (n *Node) Seconds(path string) float64 {
	const day = 24 * 60 * 60
	parts := xsDuration.FindStringSubmatch(n.Text(path))
	if parts == nil || parts[0] == "P" || parts[0] == "PT" {
		return math.NaN()
	}
	seconds := 0.0
	for i, unit := range []float64{365 * day, 30 * day, day, 60 * 60, 60, 1} {
		count, _ := strconv.ParseFloat(parts[i+1], 64) // A part that is left out counts as 0.
		seconds += count * unit
	}
	return seconds
}

// FormatSeconds writes an xs:duration.
func FormatSeconds(seconds float64) string {
	return "PT" + FormatNumber(seconds) + "S"
}

// FormatNumber writes a number without an exponent, which a duration cannot have.
func FormatNumber(number float64) string {
	return strconv.FormatFloat(number, 'f', -1, 64)
}
