package config

import (
	"fmt"
	"regexp"
)

var cameraName = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,39}$`)

// ParseName checks the name of a camera.
func ParseName(s string) (string, error) {
	if !cameraName.MatchString(s) {
		return "", fmt.Errorf("%q cannot stand in a URL; use up to 40 letters, digits, dashes and underscores", s)
	}
	return s, nil
}
