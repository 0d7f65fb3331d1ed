package conformance

import (
	"errors"
	"net/url"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

// require fails the case unless something holds.
func (t *trial) require(holds bool, format string, args ...any) {
	if !holds {
		t.fail(format, args...)
	}
}

// requireNoError fails the case on an error.
func (t *trial) requireNoError(what string, err error) {
	if err != nil {
		t.unanswered = t.unanswered || errors.Is(err, soap.ErrNoAnswer)
		t.fail("%s: %v", what, err)
	}
}

// requireSame requires two answers to be the same. It asks again before failing, since a live device may change between two questions.
func (t *trial) requireSame(what string, read func() (a, b *dom.Node)) {
	difference := dom.Difference(read())
	if difference != "" {
		difference = dom.Difference(read())
	}
	t.require(difference == "", "%s disagree: %s", what, difference)
}

// requireDistinct requires that no value at a path repeats among nodes.
func (t *trial) requireDistinct(nodes []*dom.Node, path string) {
	seen := map[string]bool{}
	for _, n := range nodes {
		t.require(n.Has(path), "%s has no %s", n.Local(), path)
		t.require(!seen[n.Text(path)], "two of %s have %s %q", n.Local(), path, n.Text(path))
		seen[n.Text(path)] = true
	}
}

// requirePresent requires something at each path.
func (t *trial) requirePresent(n *dom.Node, paths ...string) {
	for _, path := range paths {
		t.require(n.Has(path), "%s is missing", strings.TrimPrefix(n.Local()+"/"+path, "/"))
	}
}

func (t *trial) absoluteURL(text string) *url.URL {
	u, err := url.Parse(text)
	t.require(err == nil && u.Scheme != "" && u.Host != "", "%q is no absolute URL", text)
	return u
}
