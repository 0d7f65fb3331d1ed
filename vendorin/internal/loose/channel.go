package loose

import (
	"fmt"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// suspicious is how many records of other cameras, before any of its own, suggest a wrong `camera_id`.
const suspicious = 10

// A Channel chooses one camera's records from those of a recorder.
type Channel struct {
	// Wanted is `camera_id`. Without it, all records pass.
	Wanted string
	// first is the channel of the first record taken, and passed counts those before it.
	first  string
	passed int
}

// Takes reports whether a record belongs to the camera. One that names no
// channel belongs to all. If channels mix, the frame gets a notice. The error,
// which comes at most once, is advice: perhaps no record ever will belong.
func (c *Channel) Takes(f *vendorin.Frame, channel string) (bool, error) {
	switch {
	case channel == "":
	case c.Wanted != "" && !strings.EqualFold(channel, c.Wanted) && ID(channel) != ID(c.Wanted):
		c.passed++
		if c.passed == suspicious && c.first == "" {
			return false, vendorin.Advice(fmt.Sprintf("the first records were all for other cameras, such as %.40q; is `camera_id: %s` right?", channel, c.Wanted))
		}
		return false, nil
	case c.first == "":
		c.first = Name(channel)
	case c.Wanted == "" && c.first != Name(channel):
		f.Notice = fmt.Sprintf("the source has several cameras, among them %.40q and %.40q; choose one with `camera_id`", c.first, channel)
	}
	return true, nil
}
