package config

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	// longestName keeps the name's scope, at up to 12 bytes a character, within a discovery message.
	longestName = 100
	longestPath = 40
)

var (
	// plainName matches the names that are their own path.
	plainName = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,39}$`)
	notInPath = regexp.MustCompile(`[^A-Za-z0-9]+`)
	// latinLetters are those that are no plain letter with an accent.
	latinLetters = strings.NewReplacer(
		"ß", "ss", "æ", "ae", "Æ", "Ae", "œ", "oe", "Œ", "Oe", "ø", "o", "Ø", "O", "ł", "l", "Ł", "L", "đ", "d", "Đ", "D", "ı", "i",
	)
)

// ParseName checks the name of a camera. Letters are composed, so that its identity does not depend on the editor.
func ParseName(s string) (string, error) {
	name := norm.NFC.String(s)
	switch {
	case name == "":
		return "", errors.New("the name is empty")
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return "", fmt.Errorf("%q is not one line of text", s)
	case utf8.RuneCountInString(name) > longestName:
		return "", fmt.Errorf("the name is longer than %d characters", longestName)
	}
	return name, nil
}

// assignPaths gives each camera the form of its name that stands in URLs and
// topics. A plain name keeps its own; of the others, the first to want one gets it.
func assignPaths(cameras []*Camera) {
	taken := map[string]bool{}
	for _, c := range cameras {
		if plainName.MatchString(c.Name) {
			c.Path = c.Name
			taken[strings.ToLower(c.Path)] = true
		}
	}
	for _, c := range cameras {
		if c.Path != "" {
			continue
		}
		path, isWhole := plainForm(c.Name)
		mark := sha256.Sum256([]byte(c.Name))
		for !isWhole || taken[strings.ToLower(path)] {
			path = strings.TrimPrefix(fmt.Sprintf("%s-%x", path, mark[:4]), "-")
			isWhole = true
		}
		c.Path = path
		taken[strings.ToLower(path)] = true
	}
}

// plainForm reports whether the form has kept all of the name's letters and digits.
func plainForm(name string) (form string, isWhole bool) {
	isWhole = true
	unaccented := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		if r > unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsNumber(r)) {
			isWhole = false
		}
		return r
	}, latinLetters.Replace(norm.NFKD.String(name)))

	form = strings.Trim(notInPath.ReplaceAllString(unaccented, "-"), "-")
	if len(form) > longestPath {
		return strings.TrimRight(form[:longestPath], "-"), false
	}
	return form, isWhole && form != ""
}
