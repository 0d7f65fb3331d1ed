package main

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestConformUsage(t *testing.T) {
	address := "http://" + testkit.Listen(t).Addr().String()
	for _, args := range [][]string{{}, {"camera"}, {address, "--run", "("}, {address, "--schemas", filepath.Join(t.TempDir(), "none")}} {
		code, _, _ := call(t, "", append([]string{"conform"}, args...)...)
		testkit.Equal(t, strings.Join(args, " "), code, exitUsage)
	}
}

func TestConform(t *testing.T) {
	// Without a password the demo lets anyone in, which is a failure to show.
	demo := background(t, "demo", "--free-ports")
	demo.Await(t, "Ctrl+C")
	address := regexp.MustCompile(`http://\S+/onvif/device_service`).FindString(demo.String())
	junit := filepath.Join(t.TempDir(), "junit.xml")
	conform := func(pattern string) (int, string, junitSuite) {
		code, stdout, stderr := call(t, "", "conform", address, "--user", "admin", "--password", "s3cret", "--run", pattern, "--junit", junit)
		written := testkit.Must(os.ReadFile(junit))
		testkit.Equal(t, "the password shows", strings.Contains(stdout+stderr+string(written), "s3cret"), false)
		var suite junitSuite
		testkit.Check(xml.Unmarshal(written, &suite))
		return code, stdout + stderr, suite
	}

	code, output, _ := conform("^DEVICE-3-1-(8|9)$")
	testkit.Equal(t, "exit code", code, 0)
	testkit.Equal(t, "output", output, "PASS  DEVICE-3-1-9        the device information\n"+
		"SKIP  DEVICE-3-1-8        the device comes back from a reboot (it needs --disruptive)\n\n1 passed, 0 failed, 1 skipped\n")

	code, output, suite := conform("^DEVICE-3-1-(8|9)$|^SECURITY-1-1-2$")
	testkit.Equal(t, "exit code", code, exitFailure)
	for _, want := range []string{"FAIL  SECURITY-1-1-2", "not 401\n      request: POST http", "\n      reply: HTTP 200", "1 passed, 1 failed, 1 skipped"} {
		testkit.Equal(t, want, strings.Contains(output, want), true)
	}
	testkit.Equal(t, "JUnit counts", []int{suite.Tests, suite.Failures, suite.Skipped}, []int{3, 1, 1})
	testkit.Equal(t, "JUnit exchange", strings.Contains(suite.Cases[1].Failure.Text, "GetDeviceInformationResponse"), true)

	const partial = "partial: leaves out setting the encoder to JPEG; decoding the video"
	_, output, suite = conform("^DEVICE-3-1-9$|^RTSS-1-1-45$")
	testkit.Equal(t, "a partial case", output, "PASS  DEVICE-3-1-9        the device information\n"+
		"PASS  RTSS-1-1-45         the tunnel takes base64 with line breaks ("+partial+")\n\n2 passed, 0 failed, 0 skipped\n")
	testkit.Equal(t, "a partial case in JUnit", []string{suite.Cases[0].Output, suite.Cases[1].Output}, []string{"", partial})

	code, _, suite = conform("nothing")
	testkit.Equal(t, "a run that does not start", []int{code, suite.Errors}, []int{exitFailure, 1})
}
