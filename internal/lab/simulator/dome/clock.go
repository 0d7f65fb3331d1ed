package dome

import (
	"fmt"
	"time"
)

// ShiftClock adds to the dome's clock. Moves and subscriptions last as long as they would have.
func (d *Dome) ShiftClock(by time.Duration) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.clockShift += by
}

// now returns the time by the dome's clock.
func (d *Dome) now() time.Time {
	return time.Now().Add(d.clockShift).UTC()
}

func (d *Dome) getSystemDateAndTime(*request) (string, *fault) {
	now := d.now()
	if d.has(ClockReportedAnHourOff) {
		now = now.Add(time.Hour)
	}
	parts := fmt.Sprintf(`<tt:Time><tt:Hour>%d</tt:Hour><tt:Minute>%d</tt:Minute><tt:Second>%d</tt:Second></tt:Time>`+
		`<tt:Date><tt:Year>%d</tt:Year><tt:Month>%d</tt:Month><tt:Day>%d</tt:Day></tt:Date>`,
		now.Hour(), now.Minute(), now.Second(), now.Year(), now.Month(), now.Day())
	return tag("tds:SystemDateAndTime",
		tag("tt:DateTimeType", "Manual"), tag("tt:DaylightSavings", "false"), tag("tt:TimeZone", tag("tt:TZ", "UTC0")),
		when(!d.has(ClockHasNoTime), tag("tt:UTCDateTime", parts)+tag("tt:LocalDateTime", parts))), nil
}

// eventTime returns the current time as events and pulls state it.
func (d *Dome) eventTime() string {
	if d.has(ImpossibleEventTimes) {
		return d.now().Format(time.DateOnly) + "T00:61:16Z"
	}
	return formatTime(d.now())
}
