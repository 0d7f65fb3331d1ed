// Package names compares, cuts and spells the names that cameras and users give. It keeps no state.
package names

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Longest bounds each name and value that is remembered, in bytes.
const Longest = 1024

// Cut keeps a text within Longest.
func Cut(text string) string {
	if len(text) <= Longest {
		return text
	}
	return strings.Clone(strings.ToValidUTF8(text[:Longest], ""))
}

// Fold gives the form in which names are compared: without letter case, spaces and underscores.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFC.String(name))
}

// FoldKeys returns a copy of a map with its keys folded.
func FoldKeys[V any](m map[string]V) map[string]V {
	folded := make(map[string]V, len(m))
	for k, v := range m {
		folded[Fold(k)] = v
	}
	return folded
}
