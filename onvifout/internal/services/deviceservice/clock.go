package deviceservice

import (
	"regexp"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// timeZone asks for no more of POSIX's form than a name and an offset, since recorders are loose with the rest.
var timeZone = regexp.MustCompile(`^(|UTC|GMT|\D{3,}\d.*|<.+>.+)$`)

// getSystemDateAndTime says NTP, or Home Assistant would try to set the clock.
func getSystemDateAndTime(_ *soap.Request, out soap.Node) error {
	now := time.Now().UTC()
	clock := out.Add("SystemDateAndTime").Text("tt:DateTimeType", "NTP").Bool("tt:DaylightSavings", false)
	clock.Add("tt:TimeZone").Text("TZ", "UTC0")
	for _, name := range []string{"tt:UTCDateTime", "tt:LocalDateTime"} {
		moment := clock.Add(name)
		moment.Add("Time").Int("Hour", now.Hour()).Int("Minute", now.Minute()).Int("Second", now.Second())
		moment.Add("Date").Int("Year", now.Year()).Int("Month", int(now.Month())).Int("Day", now.Day())
	}
	return nil
}

// setSystemDateAndTime acknowledges any sound request, as Hikvision recorders insist. The clock stays as it is.
func setSystemDateAndTime(r *soap.Request, _ soap.Node) error {
	if !timeZone.MatchString(r.Child("TimeZone").Text("TZ")) {
		return soap.InvalidValue("the time zone must be in POSIX's form, such as CET-1", "ter:InvalidTimeZone")
	}
	// With NTP the time means nothing, and some clients fill it with zeros.
	if given := r.Child("UTCDateTime"); given.Exists() && r.Text("DateTimeType") != "NTP" {
		date, clock := given.Child("Date"), given.Child("Time")
		parts := []string{date.Text("Year"), date.Text("Month"), date.Text("Day"), clock.Text("Hour"), clock.Text("Minute"), clock.Text("Second")}
		if _, err := time.Parse("2006 1 2 15 4 5", strings.Join(parts, " ")); err != nil {
			return soap.InvalidValue("there is no such date and time", "ter:InvalidDateTime")
		}
	}
	return nil
}
