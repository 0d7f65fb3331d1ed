package conformance

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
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

func systemCases() []testCase {
	return append([]testCase{
		{"DEVICE-3-1-1", "the date and time", func(t *trial) { t.requireZone(t.readClock()) }},
		{"DEVICE-3-1-4", "an invalid time zone is refused", func(t *trial) {
			checkClockRefuses(t, "InvalidTimeZone", "INVALIDTIMEZONE", utcDateTime(t.soap.Now()))
		}},
		{"DEVICE-3-1-5", "an invalid date is refused", func(t *trial) {
			impossible := dom.Build(utcDateTime(t.soap.Now()))
			impossible.Set("Date/Month", "13")
			impossible.Set("Time/Hour", "25")
			checkClockRefuses(t, "InvalidDateTime", pacificZone, impossible.String())
		}},
		{"DEVICE-3-1-9", "the device information", func(t *trial) {
			t.holds(t.call("tds:GetDeviceInformation"), "Manufacturer", "Model", "FirmwareVersion", "SerialNumber", "HardwareId")
		}},
		{"DEVICE-4-1-1", "the list of users", checkUsers},
		{"DEVICE-5-1-1", "the list of relays", func(t *trial) {
			relays := t.relays()
			t.require(len(relays) > 0, "there is no relay")
			t.distinct(relays, "@token")
		}},
		{"DEVICE-5-1-2", "the relays are as many as GetCapabilities says", func(t *trial) {
			listed := len(t.relays())
			claimed := t.olderCapabilities("Device").Text("Device/IO/RelayOutputs")
			t.require(strconv.Itoa(listed) == claimed, "%d relays are listed and %q claimed", listed, claimed)
		}},
		{"DEVICE-5-1-11", "settings for an unknown relay are refused", func(t *trial) {
			t.relays()
			t.refused(anyFault, "tds:SetRelayOutputSettings", dom.Value("RelayOutputToken", unknownToken),
				dom.Element("Properties", dom.Value("tt:Mode", "Bistable"), dom.Value("tt:DelayTime", "PT1S"), dom.Value("tt:IdleState", "open")))
		}},
		{"DEVICE-5-1-12", "switching an unknown relay is refused", func(t *trial) {
			t.relays()
			t.refused(anyFault, "tds:SetRelayOutputState", dom.Value("RelayOutputToken", unknownToken), dom.Value("LogicalState", "inactive"))
		}},
	}, inEachStyle("DEVICE-6-1", 1, "a change", func(t *trial) { media2.rename(t, metadata) })...)
}

// relays skips the case on a device that claims none.
func (t *trial) relays() []*dom.Node {
	claimed := t.capabilities("tmd").Number("@RelayOutputs") > 0 || t.olderCapabilities("Device").Number("Device/IO/RelayOutputs") > 0
	t.need(claimed, "the device has no relays")
	return t.call("tds:GetRelayOutputs").All("RelayOutputs")
}

func checkUsers(t *trial) {
	t.need(!t.capabilities("tds").True("System@UserConfigNotSupported"), "the device declares UserConfigNotSupported")
	for _, user := range t.call("tds:GetUsers").All("User") {
		t.holds(user, "Username", "UserLevel")
	}
}

// dateTime reads a tt:DateTime.
func dateTime(n *dom.Node) (at time.Time, valid bool) {
	at, err := time.Parse("2006 1 2 15 4 5", strings.Join([]string{
		n.Text("Date/Year"), n.Text("Date/Month"), n.Text("Date/Day"), n.Text("Time/Hour"), n.Text("Time/Minute"), n.Text("Time/Second"),
	}, " "))
	return at, err == nil
}

func utcDateTime(at time.Time) string {
	number := func(name string, value int) string { return dom.Value("tt:"+name, fmt.Sprint(value)) }
	return dom.Element("tds:UTCDateTime",
		dom.Element("tt:Time", number("Hour", at.Hour()), number("Minute", at.Minute()), number("Second", at.Second())),
		dom.Element("tt:Date", number("Year", at.Year()), number("Month", int(at.Month())), number("Day", at.Day())))
}

func (t *trial) readClock() *dom.Node {
	clock := t.call("tds:GetSystemDateAndTime").Find("SystemDateAndTime")
	t.holds(clock, "DateTimeType", "DaylightSavings")
	times := slices.Concat(clock.All("UTCDateTime"), clock.All("LocalDateTime"))
	t.require(len(times) > 0 || clock.Text("DateTimeType") == "NTP", "a clock that was set by hand gives no time")
	for _, given := range times {
		_, valid := dateTime(given)
		t.require(valid, "%s is no date and time", given.Local())
	}
	return clock
}

func (t *trial) requireZone(clock *dom.Node) {
	zone := clock.Text("TimeZone/TZ")
	t.require(zone == "" || posixZone.MatchString(zone), "%q is no POSIX time zone", zone)
}

func clockSettings(source, daylight, zone, utc string) string {
	if zone != "" {
		zone = dom.Element("TimeZone", dom.Value("tt:TZ", zone))
	}
	return dom.Value("DateTimeType", source) + dom.Value("DaylightSavings", daylight) + zone + utc
}

// borrowClock skips the case where no profile of the device asks for a clock that can be set, and else restores it afterwards.
func (t *trial) borrowClock() {
	t.need(slices.ContainsFunc([]string{"Streaming", "G", "C", "A", "T", "D"}, func(profile string) bool {
		return slices.Contains(t.scopes(), scopeRoot+"Profile/"+profile)
	}), "none of the device's profiles needs a clock that can be set")
	was := t.readClock()
	t.afterwards(func() {
		is := t.readClock()
		if !slices.ContainsFunc([]string{"DateTimeType", "DaylightSavings", "TimeZone/TZ"}, func(p string) bool { return is.Text(p) != was.Text(p) }) {
			return
		}
		utc := ""
		if was.Text("DateTimeType") == "Manual" {
			utc = utcDateTime(t.soap.Now())
		}
		t.call("tds:SetSystemDateAndTime", clockSettings(was.Text("DateTimeType"), was.Text("DaylightSavings"), was.Text("TimeZone/TZ"), utc))
	})
}

func checkClockRefuses(t *trial, subcode, zone, utc string) {
	t.borrowClock()
	before := t.readClock().Text("TimeZone/TZ")
	t.refused(badArgument(subcode), "tds:SetSystemDateAndTime", clockSettings("Manual", "true", zone, utc))
	after := t.readClock()
	t.holds(after, "UTCDateTime")
	t.requireZone(after)
	t.require(after.Text("TimeZone/TZ") == before, "the refused time zone has been set")
}

func checkClockIsSet(t *trial) {
	t.borrowClock()
	t.call("tds:SetSystemDateAndTime", clockSettings("Manual", "true", pacificZone, utcDateTime(t.soap.Now())))
	clock := t.readClock()
	t.require(clock.Text("DateTimeType") == "Manual" && clock.True("DaylightSavings") && strings.HasPrefix(clock.Text("TimeZone/TZ"), "PST"),
		"the clock's settings are acknowledged and not taken")
	t.requireZone(clock)
	shown, _ := dateTime(clock.Find("UTCDateTime")) // Without one, it is far off.
	t.require(t.soap.Now().Sub(shown).Abs() < patience, "the clock does not show the time that was set")
}
