package engine

import (
	"errors"
	"net/url"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

// Require fails the case unless something holds.
func (t *T) Require(holds bool, format string, args ...any) {
	if !holds {
		t.Fail(format, args...)
	}
}

// RequireNoError fails the case on an error.
func (t *T) RequireNoError(what string, err error) {
	if err != nil {
		t.unanswered = t.unanswered || errors.Is(err, soap.ErrNoAnswer)
		t.Fail("%s: %v", what, err)
	}
}

// RequireSame requires two answers to be the same. It asks again before failing, since a live device may change between two questions.
func (t *T) RequireSame(what string, read func() (a, b *dom.Node)) {
	difference := dom.Difference(read())
	if difference != "" {
		difference = dom.Difference(read())
	}
	t.Require(difference == "", "%s disagree: %s", what, difference)
}

// RequireDistinct requires that no value at a path repeats among nodes.
func (t *T) RequireDistinct(nodes []*dom.Node, path string) {
	seen := map[string]bool{}
	for _, n := range nodes {
		t.Require(n.Has(path), "%s has no %s", n.Local(), path)
		t.Require(!seen[n.Text(path)], "two of %s have %s %q", n.Local(), path, n.Text(path))
		seen[n.Text(path)] = true
	}
}

// RequirePresent requires something at each path.
func (t *T) RequirePresent(n *dom.Node, paths ...string) {
	for _, path := range paths {
		t.Require(n.Has(path), "%s is missing", strings.TrimPrefix(n.Local()+"/"+path, "/"))
	}
}

// AbsoluteURL requires that a text is a URL with a scheme and a host.
func (t *T) AbsoluteURL(text string) *url.URL {
	u, err := url.Parse(text)
	t.Require(err == nil && u.Scheme != "" && u.Host != "", "%q is no absolute URL", text)
	return u
}
