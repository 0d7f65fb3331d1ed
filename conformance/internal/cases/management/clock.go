package management

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

const pacificZone = "PST8PDT,M3.2.0,M11.1.0"

// posixZone is a name and an offset, and perhaps a summer time's name, offset and two rules.
var posixZone = func() *regexp.Regexp {
	const (
		name   = `([A-Za-z]{3,}|<[A-Za-z0-9+-]{3,}>)`
		offset = `[+-]?\d{1,3}(:\d\d?){0,2}`
		rule   = `,(J?\d{1,3}|M\d\d?\.[1-5]\.[0-6])(/` + offset + `)?`
	)
	return regexp.MustCompile(`^` + name + offset + `(` + name + `(` + offset + `)?(` + rule + rule + `)?)?$`)
}()

// ClockCases set the device's clock.
func ClockCases() []engine.Case {
	return []engine.Case{{ID: "DEVICE-3-1-11", Title: "the clock can be set", Check: checkClockIsSet, Disruptive: true}}
}

func utcDateTime(at time.Time) string {
	number := func(name string, value int) string { return dom.Value("tt:"+name, fmt.Sprint(value)) }
	return dom.Element("tds:UTCDateTime",
		dom.Element("tt:Time", number("Hour", at.Hour()), number("Minute", at.Minute()), number("Second", at.Second())),
		dom.Element("tt:Date", number("Year", at.Year()), number("Month", int(at.Month())), number("Day", at.Day())))
}

func readClock(t *engine.T) *dom.Node {
	clock := t.Call("tds:GetSystemDateAndTime").Find("SystemDateAndTime")
	t.RequirePresent(clock, "DateTimeType", "DaylightSavings")
	times := slices.Concat(clock.All("UTCDateTime"), clock.All("LocalDateTime"))
	t.Require(len(times) > 0 || clock.Text("DateTimeType") == "NTP", "a clock that was set by hand gives no time")
	for _, given := range times {
		_, valid := engine.ParseDateTime(given)
		t.Require(valid, "%s is no date and time", given.Local())
	}
	return clock
}

func requireZone(t *engine.T, clock *dom.Node) {
	zone := clock.Text("TimeZone/TZ")
	t.Require(zone == "" || posixZone.MatchString(zone), "%q is no POSIX time zone", zone)
}

func clockSettings(source, daylight, zone, utc string) string {
	if zone != "" {
		zone = dom.Element("TimeZone", dom.Value("tt:TZ", zone))
	}
	return dom.Value("DateTimeType", source) + dom.Value("DaylightSavings", daylight) + zone + utc
}

// prepareClock skips the case where no profile of the device asks for a clock that can be set, and else restores it afterwards.
func prepareClock(t *engine.T) {
	t.SkipUnless(slices.ContainsFunc([]string{"Streaming", "G", "C", "A", "T", "D"}, func(profile string) bool {
		return slices.Contains(t.GetScopes(), engine.ScopeRoot+"Profile/"+profile)
	}), "none of the device's profiles needs a clock that can be set")
	was := readClock(t)
	t.Cleanup(func() {
		is := readClock(t)
		if !slices.ContainsFunc([]string{"DateTimeType", "DaylightSavings", "TimeZone/TZ"}, func(p string) bool { return is.Text(p) != was.Text(p) }) {
			return
		}
		utc := ""
		if was.Text("DateTimeType") == "Manual" {
			utc = utcDateTime(t.SOAP.Now())
		}
		t.Call("tds:SetSystemDateAndTime", clockSettings(was.Text("DateTimeType"), was.Text("DaylightSavings"), was.Text("TimeZone/TZ"), utc))
	})
}

func checkClockRefuses(t *engine.T, subcode, zone, utc string) {
	prepareClock(t)
	before := readClock(t).Text("TimeZone/TZ")
	t.RequireFault(engine.InvalidArgVal(subcode), "tds:SetSystemDateAndTime", clockSettings("Manual", "true", zone, utc))
	after := readClock(t)
	t.RequirePresent(after, "UTCDateTime")
	requireZone(t, after)
	t.Require(after.Text("TimeZone/TZ") == before, "the refused time zone has been set")
}

func checkClockIsSet(t *engine.T) {
	prepareClock(t)
	t.Call("tds:SetSystemDateAndTime", clockSettings("Manual", "true", pacificZone, utcDateTime(t.SOAP.Now())))
	clock := readClock(t)
	t.Require(clock.Text("DateTimeType") == "Manual" && clock.True("DaylightSavings") && strings.HasPrefix(clock.Text("TimeZone/TZ"), "PST"),
		"the clock's settings are acknowledged and not taken")
	requireZone(t, clock)
	shown, _ := engine.ParseDateTime(clock.Find("UTCDateTime")) // Without one, it is far off.
	t.Require(t.SOAP.Now().Sub(shown).Abs() < engine.AnswerTimeout, "the clock does not show the time that was set")
}
