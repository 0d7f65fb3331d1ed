package dome

import (
	"fmt"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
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

func (d *Dome) getSystemDateAndTime(*request) (string, *soap.Fault) {
	now := d.now()
	if d.has(ClockReportedAnHourOff) {
		now = now.Add(time.Hour)
	}
	parts := fmt.Sprintf(`<tt:Time><tt:Hour>%d</tt:Hour><tt:Minute>%d</tt:Minute><tt:Second>%d</tt:Second></tt:Time>`+
		`<tt:Date><tt:Year>%d</tt:Year><tt:Month>%d</tt:Month><tt:Day>%d</tt:Day></tt:Date>`,
		now.Hour(), now.Minute(), now.Second(), now.Year(), now.Month(), now.Day())
	return soap.Tag("tds:SystemDateAndTime",
		soap.Tag("tt:DateTimeType", "Manual"), soap.Tag("tt:DaylightSavings", "false"), soap.Tag("tt:TimeZone", soap.Tag("tt:TZ", "UTC0")),
		soap.When(!d.has(ClockHasNoTime), soap.Tag("tt:UTCDateTime", parts)+soap.Tag("tt:LocalDateTime", parts))), nil
}

// eventTime returns the current time as events and pulls state it.
func (d *Dome) eventTime() string {
	if d.has(ImpossibleEventTimes) {
		return d.now().Format(time.DateOnly) + "T00:61:16Z"
	}
	return soap.FormatTime(d.now())
}
