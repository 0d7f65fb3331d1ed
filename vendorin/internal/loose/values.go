package loose

import (
	"fmt"
	"hash/fnv"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// ID returns the track that some words name. A lone number is its own id.
func ID(words ...string) vendorin.ID {
	if number, err := strconv.ParseUint(words[0], 10, 32); err == nil && len(words) == 1 {
		return vendorin.ID(number)
	}
	hash := fnv.New64a()
	hash.Write([]byte(strings.Join(words, "\x00")))
	return vendorin.ID(hash.Sum64() | 1<<63)
}

var dateTime = regexp.MustCompile(`(?i)^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+?)?) ?(?:(Z)|([+-])(\d\d?)(?::?(\d\d))?|(\d\d?):(\d\d))?$`)

// Time reads ISO 8601 as cameras write it: perhaps with an offset like -8:00,
// one that lacks its plus, or none, which means the source's zone. No text gives no time.
func Time(text string, options vendorin.Options) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	parts := dateTime.FindStringSubmatch(text)
	if parts == nil {
		return time.Time{}, fmt.Errorf("%.40q is not a time such as 2026-01-31T12:00:00Z", text)
	}
	t, err := time.Parse(time.DateTime, parts[1]+" "+parts[2])
	switch {
	case err != nil:
		return time.Time{}, fmt.Errorf("there is no such time as %.40q", text)
	case parts[3]+parts[4]+parts[7] == "":
		return options.Local(t), nil
	}
	hours, _ := strconv.Atoi(parts[5] + parts[7]) // Absent means zero.
	minutes, _ := strconv.Atoi(parts[6] + parts[8])
	offset := time.Duration(hours)*time.Hour + time.Duration(minutes)*time.Minute
	if parts[4] == "-" {
		return t.Add(offset), nil
	}
	return t.Add(-offset), nil
}

// Unix reads seconds since 1970. Those that no camera can mean give no time.
func Unix(seconds float64) time.Time {
	if !(seconds > 0 && seconds < 1e11) {
		return time.Time{}
	}
	return time.UnixMicro(int64(math.Round(seconds * 1e6))).UTC()
}

// Corners returns the box of left, top, right and bottom in a picture of the given size.
func Corners(corners []float64, width, height float64) vendorin.Optional[vendorin.Box] {
	if len(corners) != 4 || [4]float64(corners) == [4]float64{} {
		return vendorin.Optional[vendorin.Box]{}
	}
	return vendorin.Some(vendorin.Box{Left: corners[0] / width, Top: corners[1] / height, Right: corners[2] / width, Bottom: corners[3] / height})
}

// Optional returns a number that JSON may have left out.
func Optional(number *float64) vendorin.Optional[float64] {
	if number == nil {
		return vendorin.Optional[float64]{}
	}
	return vendorin.Some(*number)
}

// PlateNumber returns "" for the words by which cameras say that they have read none.
func PlateNumber(text string) string {
	switch strings.ToLower(strings.Trim(text, " -_*0")) {
	case "", "unknown", "unlicensed", "noplate", "no plate", "none", "无车牌", "未识别":
		return ""
	}
	return strings.TrimSpace(text)
}

// Percent returns a likelihood, unless the number is none or on another scale.
func Percent(number float64) vendorin.Optional[float64] {
	if number <= 0 || number > 100 {
		return vendorin.Optional[float64]{}
	}
	return vendorin.Some(number / 100)
}

// HasPrefix reports whether a text starts with any of the prefixes.
func HasPrefix(text string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(text, prefix) })
}

// Name cuts a name that a decoder is to remember.
func Name(text string) string {
	return fmt.Sprintf("%.200s", text)
}
