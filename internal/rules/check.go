package rules

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// The limits.
const (
	// MaxRules is for one camera.
	MaxRules = 64
	// MaxPoints is for one polyline or polygon.
	MaxPoints = 64
	// These are for one rule.
	MaxPolylines  = 8
	MaxClasses    = 32
	MaxResetTimes = 24
	// MaxNameLength is in characters, for the names of rules and classes.
	MaxNameLength = 100
	MaxDuration   = Duration(24 * time.Hour)
)

// The errors of CheckAll that ONVIF has faults of their own for.
var (
	ErrTooMany   = fmt.Errorf("the limit is %d lines and zones for a camera", MaxRules)
	ErrNameTaken = errors.New("each line and zone needs a name of its own")
)

// CheckAll returns the first thing that is wrong with the rules of one camera.
func CheckAll(list []Rule) error {
	if len(list) > MaxRules {
		return fmt.Errorf("there are %d; %w", len(list), ErrTooMany)
	}
	for i := range list {
		r := &list[i]
		if err := r.Check(); err != nil {
			return fmt.Errorf("rule %.100q: %w", r.Name, err)
		}
		for _, earlier := range list[:i] {
			if SameName(earlier.Name, r.Name) {
				return fmt.Errorf("%q and %q are one name; %w", earlier.Name, r.Name, ErrNameTaken)
			}
		}
	}
	return nil
}

// Check returns the first thing that is wrong with a rule. One without a shape is right.
func (r *Rule) Check() error {
	if !slices.Contains(Types(), r.Type) {
		return fmt.Errorf("unknown type %.40q", r.Type)
	}
	return cmp.Or(checkName("the name", r.Name), r.checkFields(), r.checkShapes(), r.checkFilter(), r.checkTimes())
}

func checkName(what, name string) error {
	isUnfit := func(r rune) bool { return !unicode.IsGraphic(r) && !unicode.Is(unicode.Cf, r) }
	switch {
	case strings.TrimSpace(name) == "":
		return fmt.Errorf("%s is empty", what)
	case utf8.RuneCountInString(name) > MaxNameLength:
		return fmt.Errorf("%s is longer than the limit of %d characters", what, MaxNameLength)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, isUnfit):
		return fmt.Errorf("%s has a character that cannot be printed", what)
	case strings.TrimSpace(name) != name:
		return fmt.Errorf("%s starts or ends with a space", what)
	}
	return nil
}

// checkFields refuses what the type would leave without effect.
func (r *Rule) checkFields() error {
	is := func(types ...Type) bool { return slices.Contains(types, r.Type) }
	for _, field := range []struct {
		name           string
		isSet, applies bool
	}{
		{"polyline", len(r.Segments) > 0, r.Type.HasLines()},
		{"second polyline", len(r.Segments) > 1, r.Type.Counts()},
		{"polygon", len(r.Field) > 0, !r.Type.HasLines()},
		{"`direction`", r.Direction != Any, is(LineDetector, LineCounting)},
		{"`after`", r.After != 0, is(FieldDetector, ObjectDetection)},
		{"`loitering`", r.Loitering != 0, is(FieldDetector, LoiteringDetector)},
		{"`motion`", r.Motion, !is(Ignore)},
		{"`send_crossings`", r.SendCrossings, is(LineCounting)},
		{"PassAllPolylines", r.PassAllPolylines, is(LineCounting)},
		{"ReportTimeInterval", r.ReportTimeInterval != 0, r.Type.Counts()},
		{"ResetTime", len(r.ResetTimes) > 0, r.Type.Counts()},
	} {
		if field.isSet && !field.applies {
			return fmt.Errorf("a rule of the type %s takes no %s", r.Type, field.name)
		}
	}
	if !slices.Contains([]Direction{Any, Left, Right}, r.Direction) {
		return fmt.Errorf("unknown direction %.40q", r.Direction)
	}
	if r.Anchor != Bottom && r.Anchor != Centre {
		return fmt.Errorf("unknown anchor %.40q", r.Anchor)
	}
	return nil
}

func (r *Rule) checkShapes() error {
	if len(r.Segments) > MaxPolylines {
		return fmt.Errorf("there are %d polylines; the limit is %d", len(r.Segments), MaxPolylines)
	}
	for _, polyline := range r.Segments {
		if err := CheckPolyline(polyline); err != nil {
			return err
		}
	}
	if len(r.Field) == 0 {
		return nil
	}
	return CheckPolygon(r.Field)
}

// CheckPolyline returns what is wrong with the points of a line.
func CheckPolyline(points []Point) error {
	return checkPoints(points, "a line", 2)
}

// CheckPolygon returns what is wrong with the points of a zone. It may run either way round, and cross itself.
func CheckPolygon(points []Point) error {
	if err := checkPoints(points, "a zone", 3); err != nil {
		return err
	}
	a := points[0]
	for i, b := range points[1:] {
		for _, c := range points[i+2:] {
			if math.Abs((b.X-a.X)*(c.Y-a.Y)-(b.Y-a.Y)*(c.X-a.X)) > 1e-12 {
				return nil
			}
		}
	}
	return errors.New("the points lie on one straight line, so the zone has no inside")
}

func checkPoints(points []Point, shape string, least int) error {
	if len(points) > MaxPoints {
		return fmt.Errorf("there are %d points; the limit is %d", len(points), MaxPoints)
	}
	different := 0
	for i, p := range points {
		low, high := min(p.X, p.Y), max(p.X, p.Y)
		switch {
		case math.IsNaN(low) || math.IsInf(low, 0) || math.IsInf(high, 0):
			return fmt.Errorf("the point [%g, %g] is not a pair of numbers", p.X, p.Y)
		case high >= 2:
			return fmt.Errorf("the point [%g, %g] looks like pixels; points run from 0 to 1, so divide by the picture's width and height", p.X, p.Y)
		case low < 0 || high > 1:
			return fmt.Errorf("the point [%g, %g] is outside the picture; points run from 0 to 1, from the top left", p.X, p.Y)
		case !slices.Contains(points[:i], p):
			different++
		}
	}
	if different < least {
		return fmt.Errorf("too few points: %s needs at least %d different points, and this has %d", shape, least, different)
	}
	return nil
}

func (r *Rule) checkFilter() error {
	if math.IsNaN(r.Confidence) || r.Confidence < 0 || r.Confidence > 1 {
		return fmt.Errorf("the confidence is %g; expected a number from 0 to 1", r.Confidence)
	}
	if len(r.Classes) > MaxClasses {
		return fmt.Errorf("there are %d classes; the limit is %d", len(r.Classes), MaxClasses)
	}
	for _, class := range r.Classes {
		if err := checkName("a class", class); err != nil {
			return err
		}
	}
	return nil
}

func (r *Rule) checkTimes() error {
	for _, d := range []Duration{r.After, r.Loitering, r.ReportTimeInterval} {
		if d < 0 || d > MaxDuration {
			return fmt.Errorf("the duration %s is not from 0s to the limit of 24h", d)
		}
	}
	if len(r.ResetTimes) > MaxResetTimes {
		return fmt.Errorf("there are %d reset times; the limit is %d", len(r.ResetTimes), MaxResetTimes)
	}
	if slices.ContainsFunc(r.ResetTimes, func(t TimeOfDay) bool { return t < 0 || t >= secondsInDay }) {
		return errors.New("a reset time is not from 00:00:00 to 23:59:59")
	}
	return nil
}
