package endpoint

import (
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestParseAddress(t *testing.T) {
	for text, want := range map[string][3]string{
		"rtsp://u:p@cam/live":                 {"u", "p", "rtsp://cam/live"},
		" RTSP://u:p@ss#1%@192.0.2.1:554/a?b": {"u", "p@ss#1%", "rtsp://192.0.2.1:554/a?b"},
		"rtsp://u:p%40ss@cam":                 {"u", "p@ss", "rtsp://cam"},
		"rtsp://u:12/x?y@cam/live":            {"u", "12/x?y", "rtsp://cam/live"},
		"rtsp://u:a@b.c/d@cam/live":           {"u", "a@b.c/d", "rtsp://cam/live"},
		"http://192.0.2.1:80/a?mail=x@y":      {"", "", "http://192.0.2.1:80/a?mail=x@y"},
		"http://cam/a?user=x&pwd=secret&n=1":  {"", "", "http://cam/a?user=x&pwd=***&n=1"},
		"http://j.doe:12/secret@cam/a":        {"", "", "http://***@cam/a"},
		"clips/a.h264":                        {"", "", "/etc/clips/a.h264"},
		"file:///a.h264":                      {"", "", "/a.h264"},
	} {
		a := testkit.Must(Parse(text, "/etc"))
		testkit.Equal(t, text, [3]string{a.user, a.password, a.String()}, want)
	}
}

func TestParseAddressRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"rstp://u:secret@cam":    `did you mean "rtsp"`,
		"rtsp://u:secret@":       "not a URL",
		"rtsp://u:secret@cam:x/": "not a URL",
		"tcp://cam":              "needs a port",
		"admin:secret@cam/live":  "without its scheme",
	} {
		_, err := Parse(text, "")
		testkit.Fails(t, err, want)
		if err != nil && strings.Contains(err.Error(), "secret") {
			t.Errorf("the password is in %q", err)
		}
	}
}
