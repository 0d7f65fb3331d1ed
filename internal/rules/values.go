package rules

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
)

// A Point is a place in the picture: 0, 0 is its top left corner and 1, 1 its bottom right. In JSON it is [x, y].
type Point struct {
	X, Y float64
}

// MarshalJSON writes [x, y].
func (p Point) MarshalJSON() ([]byte, error) {
	return json.Marshal([2]float64{p.X, p.Y})
}

// UnmarshalJSON reads [x, y].
func (p *Point) UnmarshalJSON(text []byte) error {
	var pair []*float64
	if json.Unmarshal(text, &pair) != nil || len(pair) != 2 || pair[0] == nil || pair[1] == nil {
		return errors.New("expected a point as [x, y]")
	}
	*p = Point{*pair[0], *pair[1]}
	return nil
}

// A Direction is towards one hand of someone who walks along a line's points, as seen in the picture.
type Direction string

// The directions.
const (
	Any   Direction = ""
	Left  Direction = "left"
	Right Direction = "right"
)

// UnmarshalText reads left, right or any, in any letter case.
func (d *Direction) UnmarshalText(text []byte) error {
	switch word := Direction(strings.ToLower(string(text))); word {
	case Left, Right, Any:
		*d = word
	case "any":
		*d = Any
	default:
		return fmt.Errorf("unknown direction %.40q (choices: left, right, any)", text)
	}
	return nil
}

// An Anchor is the point of a box that stands for the object.
type Anchor string

// The anchors. Bottom is the middle of the box's lower edge.
const (
	Bottom Anchor = ""
	Centre Anchor = "centre"
)

// UnmarshalText reads bottom, centre or center, in any letter case.
func (a *Anchor) UnmarshalText(text []byte) error {
	switch strings.ToLower(string(text)) {
	case "bottom", "":
		*a = Bottom
	case "centre", "center":
		*a = Centre
	default:
		return fmt.Errorf("unknown anchor %.40q (choices: bottom, centre)", text)
	}
	return nil
}

// A Duration is a time.Duration that is written as text, such as "1m30s".
type Duration time.Duration

func (d Duration) String() string {
	return time.Duration(d).String()
}

// MarshalText writes what String returns.
func (d Duration) MarshalText() ([]byte, error) {
	return []byte(d.String()), nil
}

// UnmarshalText reads what time.ParseDuration does.
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	if err != nil {
		return fmt.Errorf(`%.40q is not a duration, such as "10s" or "5m"`, text)
	}
	*d = Duration(parsed)
	return nil
}

// A TimeOfDay is what a clock on the wall shows, in seconds from 00:00:00. It is written as "23:30:00".
type TimeOfDay int

const secondsInDay = 24 * 60 * 60

func (t TimeOfDay) String() string {
	return fmt.Sprintf("%02d:%02d:%02d", t/3600, t/60%60, t%60)
}

// MarshalText writes what String returns.
func (t TimeOfDay) MarshalText() ([]byte, error) {
	return []byte(t.String()), nil
}

// UnmarshalText reads "23:30:00", with no zone. It drops a fraction of a second.
func (t *TimeOfDay) UnmarshalText(text []byte) error {
	if string(text) == "24:00:00" { // xs:time allows it.
		*t = 0
		return nil
	}
	parsed, err := time.Parse(time.TimeOnly, string(text))
	if err != nil {
		return fmt.Errorf("%.40q is not a local time of day, such as 23:30:00", text)
	}
	*t = TimeOfDay(parsed.Hour()*3600 + parsed.Minute()*60 + parsed.Second())
	return nil
}
