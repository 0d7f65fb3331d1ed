package events

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

const maxNesting = 64

var (
	contentToken = regexp.MustCompile(`"[^"]*"|'[^']*'|//|[\pL_][\pL\pN_.:-]*|\S`)
	errTooLong   = fmt.Errorf("the expression is longer than %d characters or nested deeper than %d", MaxFilterSize, maxNesting)
)

// ParseContent reads ONVIF's subset of XPath:
//
//	expression = boolean(path) | not(expression) | (expression), joined by and, or
//	path       = //SimpleItem[test] | //ElementItem[test], perhaps below Source, Key or Data
//	test       = @Name="…" | @Value="…" | not(test) | (test), joined by and, or
func ParseContent(expression string) (Condition, error) {
	if len(expression) > MaxFilterSize {
		return nil, errTooLong
	}
	p := &contentParser{tokens: contentToken.FindAllString(expression, -1)}
	condition := parseOr(p, p.existence)
	if len(p.tokens) > 0 {
		p.fail("the end")
	}
	return Condition(condition), p.err
}

type contentParser struct {
	tokens []string
	depth  int
	err    error
}

type predicate[T any] func(T) bool

func (p *contentParser) fail(want string) {
	switch {
	case p.err != nil:
	case len(p.tokens) == 0:
		p.err = errors.New("the expression ends where " + want + " should follow")
	default:
		p.err = fmt.Errorf("found %.40q where %s should be", p.tokens[0], want)
	}
	p.tokens = nil
}

// accept takes the next token if it is the given word, with or without a prefix.
func (p *contentParser) accept(word string) bool {
	found := len(p.tokens) > 0 && (p.tokens[0] == word || strings.HasSuffix(p.tokens[0], ":"+word))
	if found {
		p.tokens = p.tokens[1:]
	}
	return found
}

func (p *contentParser) expect(word string) {
	if !p.accept(word) {
		p.fail(word)
	}
}

func parseOr[T any](p *contentParser, atom func() predicate[T]) predicate[T] {
	var alternatives [][]predicate[T]
	for more := true; more; more = p.accept("or") {
		terms := []predicate[T]{parseTerm(p, atom)}
		for p.accept("and") {
			terms = append(terms, parseTerm(p, atom))
		}
		alternatives = append(alternatives, terms)
	}
	return func(v T) bool {
		return slices.ContainsFunc(alternatives, func(terms []predicate[T]) bool {
			return !slices.ContainsFunc(terms, func(holds predicate[T]) bool { return !holds(v) })
		})
	}
}

func parseTerm[T any](p *contentParser, atom func() predicate[T]) predicate[T] {
	negated := p.accept("not")
	if !p.accept("(") {
		if negated {
			p.fail("(")
		}
		return atom()
	}
	p.depth++
	if p.depth > maxNesting {
		p.err = errTooLong
		p.tokens = nil
	}
	inner := parseOr(p, atom)
	p.depth--
	p.expect(")")
	return func(v T) bool { return inner(v) != negated }
}

func (p *contentParser) existence() predicate[*metadata.Event] {
	p.expect("boolean")
	p.expect("(")
	if !p.accept("//") {
		p.expect("/")
	}
	if p.accept("Message") && !p.accept("//") {
		p.expect("/")
	}
	group := slices.IndexFunc([]string{"Source", "Key", "Data"}, p.accept)
	if group >= 0 && !p.accept("//") {
		p.expect("/")
	}
	simple := !p.accept("ElementItem")
	if simple {
		p.expect("SimpleItem")
	}
	test := func(metadata.Item) bool { return true }
	if p.accept("[") {
		test = parseOr(p, p.comparison)
		p.expect("]")
	}
	p.expect(")")

	return func(e *metadata.Event) bool {
		groups := [...][]metadata.Item{e.Source, e.Key, e.Data}
		if !simple {
			groups = [...][]metadata.Item{nil, nil, elementsOf(e)}
		}
		for i, items := range groups {
			if (group < 0 || group == i) && slices.ContainsFunc(items, test) {
				return true
			}
		}
		return false
	}
}

func elementsOf(e *metadata.Event) []metadata.Item {
	switch {
	case e.Recognition == nil:
		return nil
	case e.Recognition.Vehicle.Type == "":
		return []metadata.Item{{Name: "LicensePlateInfo"}}
	}
	return []metadata.Item{{Name: "LicensePlateInfo"}, {Name: "VehicleInfo"}}
}

func (p *contentParser) comparison() predicate[metadata.Item] {
	p.expect("@")
	byName := p.accept("Name")
	if !byName {
		p.expect("Value")
	}
	p.expect("=")
	if len(p.tokens) == 0 || len(p.tokens[0]) < 2 || !strings.ContainsAny(p.tokens[0][:1], `"'`) {
		p.fail("a quoted string")
		return nil
	}
	want := p.tokens[0][1 : len(p.tokens[0])-1]
	p.tokens = p.tokens[1:]
	return func(item metadata.Item) bool { return byName && item.Name == want || !byName && item.Value == want }
}
