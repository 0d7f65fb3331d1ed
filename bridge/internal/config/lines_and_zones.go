package config

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/nearest"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// ownRules reads `lines:` or `zones:`. An entry replaces the defaults' of its name.
func (c *Camera) ownRules(d *decoder, read func(*node) (rules.Rule, error)) func(*node) error {
	return func(list *node) error {
		if len(list.children) > rules.MaxRules {
			return fmt.Errorf("there are %d; %w", len(list.children), rules.ErrTooMany)
		}
		inherited := len(c.OwnRules)
		return d.each(list, mappingShape, func(n *node) error {
			before := len(d.errors)
			rule, err := read(n)
			if err != nil || len(d.errors) > before {
				return err
			}
			if err := rule.Check(); err != nil {
				return err
			}
			at := slices.IndexFunc(c.OwnRules[:inherited], func(r rules.Rule) bool {
				return rules.SameName(r.Name, rule.Name) && r.Type.HasLines() == rule.Type.HasLines()
			})
			if at >= 0 {
				c.OwnRules[at] = rule
			} else {
				c.OwnRules = append(c.OwnRules, rule)
			}
			return nil
		})
	}
}

func (d *decoder) line(n *node) (rules.Rule, error) {
	rule := rules.Rule{Name: n.key, Type: rules.LineDetector, Segments: make([][]rules.Point, 1)}
	err := d.ownRule(n, &rule, fields{
		"points":    d.points(&rule.Segments[0], rules.CheckPolyline),
		"direction": d.word(&rule.Direction),
		"count":     d.boolean(&rule.SendCrossings),
	})
	if rule.SendCrossings {
		rule.Type = rules.LineCounting
	}
	return rule, err
}

func (d *decoder) zone(n *node) (rules.Rule, error) {
	rule := rules.Rule{Name: n.key, Type: rules.FieldDetector}
	var ignore bool
	err := d.ownRule(n, &rule, fields{
		"points":    d.points(&rule.Field, rules.CheckPolygon),
		"after":     value(d, &rule.After, parseRuleDuration),
		"loitering": value(d, &rule.Loitering, parseRuleDuration),
		"ignore":    d.boolean(&ignore),
	})
	if !ignore {
		return rule, err
	}
	rule.Type = rules.Ignore
	if rule.After != 0 || rule.Loitering != 0 || rule.Motion {
		err = errors.New("a zone with `ignore` raises nothing, so it takes no `after`, `loitering` or `motion`")
	}
	return rule, err
}

// ownRule reads an entry with the given keys, and those that lines and zones share.
func (d *decoder) ownRule(n *node, rule *rules.Rule, known fields) error {
	if n.shape != mappingShape {
		return errors.New("expected `points` and other keys, as in {points: [[0.1, 0.5], [0.9, 0.5], [0.9, 0.9]]}")
	}
	maps.Copy(known, fields{
		"classes":    d.classNames(&rule.Classes),
		"confidence": value(d, &rule.Confidence, parseNumber),
		"anchor":     d.word(&rule.Anchor),
		"motion":     d.boolean(&rule.Motion),
	})
	err := d.mapping(n, known)
	if n.child("points") == nil {
		d.failAt(n, "points", errors.New("this key is needed: a list of [x, y], each from 0 to 1"))
	}
	return err
}

func (d *decoder) points(to *[]rules.Point, check func([]rules.Point) error) func(*node) error {
	return func(list *node) error {
		before := len(d.errors)
		err := d.each(list, sequenceShape, func(n *node) error {
			if n.shape != sequenceShape || len(n.children) != 2 {
				return errors.New("expected a point as [x, y], with a dot in each number, as in [0.5, 0.25]")
			}
			var p rules.Point
			err := cmp.Or(value(d, &p.X, parseNumber)(n.children[0]), value(d, &p.Y, parseNumber)(n.children[1]))
			*to = append(*to, p)
			return err
		})
		if err != nil || len(d.errors) > before {
			return err
		}
		return check(*to)
	}
}

// classNames takes one name or a list.
func (d *decoder) classNames(to *[]string) func(*node) error {
	read := func(n *node) error {
		*to = append(*to, "")
		return d.text(&(*to)[len(*to)-1])(n)
	}
	return func(n *node) error {
		if n.shape == scalarShape {
			return read(n)
		}
		return d.each(n, sequenceShape, read)
	}
}

func (d *decoder) word(to encoding.TextUnmarshaler) func(*node) error {
	return func(n *node) error {
		var text string
		if err := d.text(&text)(n); err != nil {
			return err
		}
		return to.UnmarshalText([]byte(text))
	}
}

func parseNumber(s string) (float64, error) {
	number, err := strconv.ParseFloat(s, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number from 0 to 1, such as 0.5", s)
	}
	return number, nil
}

func parseRuleDuration(s string) (rules.Duration, error) {
	duration, err := parseDuration(s)
	return rules.Duration(duration), err
}

// checkOwnRules finds what is wrong between a camera's lines and zones and its other keys.
func (d *decoder) checkOwnRules(c *Camera, n *node, format vendorin.Format) {
	if format.Features&vendorin.HasObjects == 0 {
		for _, key := range []string{"lines", "zones"} {
			if own := n.child(key); own != nil && len(own.children) > 0 {
				d.failAt(n, key, fmt.Errorf("the format %s has no objects, which lines and zones need; `rules:` renames its own alarms", format.Name))
			}
		}
		c.OwnRules = nil // Those of `defaults:` are for the other cameras.
	}
	key := "lines"
	for _, rule := range c.OwnRules {
		key = map[bool]string{true: "lines", false: "zones"}[rule.Type.HasLines()]
		for _, name := range rule.Classes {
			if err := c.checkClass(name); err != nil {
				d.failAt(n, key, fmt.Errorf("%s: %w", rule.Name, err))
			}
		}
	}
	d.failAt(n, key, rules.CheckAll(c.OwnRules))
}

// checkClass refuses a class that no object can have, since its rule would never fire.
func (c *Camera) checkClass(name string) error {
	if _, isStandard := rules.ParseClass(name); isStandard {
		return nil
	}
	for _, class := range c.Classes {
		if rules.SameName(class.Type, name) {
			return nil
		}
	}
	guess, _ := nearest.Of(name, rules.ClassNames())
	return fmt.Errorf("unknown class %q; did you mean %q? (choices: %s, or one that the camera's `classes:` makes)",
		name, guess, strings.Join(rules.ClassNames(), ", "))
}

// aspect returns the width of `picture:` over its height, or zero without that key.
func (c *Camera) aspect() float64 {
	return float64(c.Picture[0]) / float64(max(c.Picture[1], 1))
}
