package config

import (
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func pathsOf(names ...string) []string {
	var cameras []*Camera
	for _, name := range names {
		cameras = append(cameras, &Camera{Name: testkit.Must(ParseName(name))})
	}
	assignPaths(cameras)
	var paths []string
	for _, c := range cameras {
		paths = append(paths, c.Path)
	}
	return paths
}

// A VMS stores these URLs, so they may never change.
func TestPaths(t *testing.T) {
	for name, want := range map[string]string{
		"yard_2.a-b":            "yard_2.a-b",
		"Front Door":            "Front-Door",
		"Eingang Süd":           "Eingang-Sud",
		"Eingang Su\u0308d":     "Eingang-Sud",
		"Straße / Tor #1":       "Strasse-Tor-1",
		"大门":                    "577c189b",
		"Вход 2":                "2-ddb33723",
		"..":                    "5ec1f7e7",
		strings.Repeat("a", 41): strings.Repeat("a", 40) + "-c0f8bd4d",
	} {
		testkit.Equal(t, name, pathsOf(name)[0], want)
	}
}

func TestNoTwoCamerasShareAPath(t *testing.T) {
	testkit.Equal(t, "a plain name keeps its own", pathsOf("Front Door", "Front-Door"), []string{"Front-Door-15b2f183", "Front-Door"})
	testkit.Equal(t, "the first keeps its own", pathsOf("Süd", "Sùd"), []string{"Sud", "Sud-f5ffdf14"})
}

func TestBadNames(t *testing.T) {
	for name, want := range map[string]string{"": "empty", "a\r\nb": "one line", strings.Repeat("门", 101): "longer than 100"} {
		_, err := ParseName(name)
		testkit.Fails(t, err, want)
	}
}
