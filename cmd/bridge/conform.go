package main

import (
	"crypto/tls"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/onvif-bridge/onvif-bridge/conformance"
)

type conform struct {
	options        conformance.Options
	pattern, junit string
	insecure       bool
}

func newConform() *cobra.Command {
	var c conform
	cmd := &cobra.Command{
		Use:   "conform URL",
		Short: "Test any ONVIF device against ONVIF's public test specifications",
		Long: "Test any ONVIF device against ONVIF's public test specifications.\n\n" +
			"Cases change profiles and configurations and put them back, so choose a device that nothing is recording.",
		Example: "  NAME conform http://127.0.0.1:8001\n" +
			"  NAME conform http://192.0.2.10 --user admin --password secret --run '^EVENT' --junit events.xml",
		Args:    cobra.ExactArgs(1),
		PreRunE: func(_ *cobra.Command, args []string) error { return c.prepare(args[0]) },
		RunE:    action(c.run),
	}
	flags := cmd.Flags()
	flags.StringVar(&c.options.User, "user", "", "the `name` of an administrator of the device")
	flags.StringVar(&c.options.Password, "password", "", "that user's password")
	flags.StringVar(&c.pattern, "run", "", "run only the cases whose id matches this `regexp`")
	flags.StringVar(&c.junit, "junit", "", "also write the results to this `file`, as JUnit XML")
	flags.StringVar(&c.options.Schemas, "schemas", "", "validate against the ONVIF schemas in this `folder`; needs Python's lxml")
	flags.BoolVar(&c.options.Disruptive, "disruptive", false,
		"also MOVE the camera, change its imaging, SWITCH its relays, set its clock, reboot it and RESET it to factory defaults")
	flags.BoolVar(&c.options.Multicast, "multicast", false, "probe by multicast, and listen for Hello and Bye")
	flags.BoolVar(&c.insecure, "insecure", false, "accept any TLS certificate")
	return cmd
}

func (c *conform) prepare(address string) (err error) {
	c.options.URL = address
	if !strings.HasPrefix(address, "http://") && !strings.HasPrefix(address, "https://") {
		return errors.New("the device's address must start with http:// or https://")
	}
	c.options.Select, err = regexp.Compile(c.pattern)
	if err != nil {
		return fmt.Errorf("--run: %w", err)
	}
	info, err := os.Stat(c.options.Schemas)
	if c.options.Schemas != "" && (err != nil || !info.IsDir()) {
		return fmt.Errorf("--schemas: %s is not a folder", c.options.Schemas)
	}
	c.options.TLS = &tls.Config{InsecureSkipVerify: c.insecure} //nolint:gosec // The user asks for it, since cameras sign their own certificates.
	return nil
}

func (c *conform) run(cmd *cobra.Command, _ []string) error {
	out, began := cmd.OutOrStdout(), time.Now()
	c.options.Progress = func(r conformance.Result) { printResult(out, r) }
	results, err := conformance.Run(cmd.Context(), c.options)

	suite := newJUnitSuite(results, err, time.Since(began))
	if len(results) > 0 {
		fmt.Fprintf(out, "\n%d passed, %d failed, %d skipped\n", len(results)-suite.Failures-suite.Skipped, suite.Failures, suite.Skipped)
	}
	if err == nil && suite.Failures > 0 {
		err = fmt.Errorf("%d of %d cases failed", suite.Failures, len(results))
	}
	if c.junit != "" {
		err = errors.Join(err, suite.write(c.junit))
	}
	return err
}

func printResult(out io.Writer, r conformance.Result) {
	line := fmt.Sprintf("%s  %-18s  %s", r.Outcome, r.ID, r.Title)
	if r.Partial != "" {
		line += " (" + partialNote(r) + ")"
	}
	switch r.Outcome {
	case conformance.Skipped:
		line += " (" + r.Reason + ")"
	case conformance.Failed:
		// Indented, a device's text cannot pass for a result.
		line += strings.ReplaceAll("\n"+r.Reason+exchangeOf(r), "\n", "\n      ")
	default:
	}
	fmt.Fprintln(out, line)
}

func partialNote(r conformance.Result) string {
	return "partial: leaves out " + r.Partial
}

func exchangeOf(r conformance.Result) (text string) {
	if r.Request != "" {
		text += "\nrequest: " + r.Request
	}
	if r.Reply != "" {
		text += "\nreply: " + r.Reply
	}
	return text
}

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Time     string      `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string     `xml:"classname,attr"`
	Name    string     `xml:"name,attr"`
	Time    string     `xml:"time,attr,omitempty"`
	Failure *junitNote `xml:"failure"`
	Error   *junitNote `xml:"error"`
	Skipped *junitNote `xml:"skipped"`
	Output  string     `xml:"system-out,omitempty"`
}

type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// newJUnitSuite lists a run that did not finish as a case of its own, or a CI system would show it green.
func newJUnitSuite(results []conformance.Result, unfinished error, took time.Duration) *junitSuite {
	seconds := func(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }
	suite := &junitSuite{Name: "conform", Time: seconds(took)}
	for _, r := range results {
		group, _, _ := strings.Cut(r.ID, "-")
		c := junitCase{Class: group, Name: r.ID + " " + r.Title, Time: seconds(r.Duration)}
		if r.Partial != "" {
			c.Output = partialNote(r)
		}
		note := &junitNote{Message: r.Reason, Text: strings.TrimSpace(exchangeOf(r))}
		switch r.Outcome {
		case conformance.Failed:
			c.Failure = note
			suite.Failures++
		case conformance.Skipped:
			c.Skipped = note
			suite.Skipped++
		default:
		}
		suite.Cases = append(suite.Cases, c)
	}
	if unfinished != nil {
		suite.Cases = append(suite.Cases, junitCase{Class: "conform", Name: "the run", Error: &junitNote{Message: unfinished.Error()}})
		suite.Errors = 1
	}
	suite.Tests = len(suite.Cases)
	return suite
}

func (s *junitSuite) write(path string) error {
	text, err := xml.MarshalIndent(s, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(path, []byte(xml.Header+string(text)+"\n"), 0o644) //nolint:gosec // It holds no secret, and CI systems read it as another user.
}
