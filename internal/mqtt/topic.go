package mqtt

import (
	"errors"
	"strings"
	"unicode"
)

// Allowed reports whether a topic that is published to may hold a character.
// A broker hangs up on the others.
func Allowed(r rune) bool {
	return r != '#' && r != '+' && unicode.IsPrint(r)
}

// CheckPrefix checks the start of topics that will be published to.
func CheckPrefix(prefix string) error {
	if prefix == "" || len(prefix) > 256 || prefix[0] == '$' || strings.ContainsFunc(prefix, func(r rune) bool { return !Allowed(r) }) {
		return errors.New("a topic prefix is 1 to 256 characters, without # or +, and does not start with $")
	}
	return nil
}
