package dahua

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
)

func (d *decoder) readTime(e *event) {
	t := d.timeOf(e)
	// A Stop may repeat its Start's data, time and all.
	if t.IsZero() || e.action == "stop" && !t.After(d.latest) {
		return
	}
	d.frame.Time = t
	d.latest = t
}

// timeOf prefers RealUTC. Despite its name, UTC is the device's local time, and on some without summer time.
func (d *decoder) timeOf(e *event) time.Time {
	fraction := time.Duration(min(max(e.UTCMS, 0), 999)) * time.Millisecond
	if utc := loose.Unix(e.RealUTC); !utc.IsZero() {
		return utc.Add(fraction)
	}
	local := loose.Unix(e.UTC)
	shown, err := time.Parse(time.DateTime, e.LocaleTime)
	if err == nil {
		// UTC is the more exact, where the two differ by a zone's offset.
		local = local.Add(shown.Sub(local).Round(15 * time.Minute))
		if shown.Sub(local).Abs() > 2*time.Second {
			return d.options.Local(shown)
		}
	}
	if local.IsZero() {
		return time.Time{}
	}
	return d.options.Local(local).Add(fraction)
}
