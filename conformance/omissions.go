package conformance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/cases/events"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
)

// An omission is official steps that some cases leave out, which makes them partial.
type omission struct {
	ids   []string
	steps string
	// when says in words what applies tests. Without the two, the steps are always left out.
	when    string
	applies func(*engine.Device) bool
}

// omissions are all that the suite has. A test holds the manual's table to them.
func omissions() []omission {
	isUnicast := func(d *engine.Device) bool { return !d.Multicast }
	return []omission{
		{
			ids:   numbered("RTSS-1-1", 31, 32, 33, 45),
			steps: "setting the encoder to JPEG",
		},
		{
			ids:   slices.Concat(numbered("RTSS-1-1", 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44), numbered("MEDIA2_RTSS-1-1", 1, 2, 3, 4, 8, 9, 10, 11)),
			steps: "setting the encoder",
		},
		{
			ids:   slices.Concat(numbered("RTSS-1-1", 31, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45), numbered("MEDIA2_RTSS-1-1", 1, 2, 3, 4, 8, 9, 10, 11)),
			steps: "decoding the video",
		},
		{
			ids:   numbered("RTSS-4-1", 3),
			steps: "failing on a Deleted event, which a live scene can cause",
		},
		{
			ids:   slices.Concat(numbered("DISCOVERY-1-1", 3, 4, 5), numbered("DISCOVERY-2-1", 1, 2, 3, 4, 5), numbered("DEVICE-3-1", 7)),
			steps: "probing by multicast",
			when:  "`--multicast` is not given", applies: isUnicast,
		},
		{
			ids:   numbered("DEVICE-3-1", 8),
			steps: "hearing Bye and Hello",
			when:  "`--multicast` is not given", applies: isUnicast,
		},
		{
			ids:   numbered("DEVICE-1-1", 30),
			steps: "comparing WSPullPointSupport, which the event schema has dropped",
			when:  "GetServices lacks it", applies: func(d *engine.Device) bool { return !d.StatesPullPointSupport() },
		},
		{
			ids:   numbered("DEVICE-1-1", 31),
			steps: "asking by the other of HTTP and HTTPS",
			when:  "the device has TLS", applies: (*engine.Device).HasTLS,
		},
		{
			ids:   numbered("DEVICE-6-1", 1, 2, 3, 4, 5),
			steps: "changing DNS, in whose place a metadata configuration is changed",
			when:  "the network can be configured", applies: (*engine.Device).HasNetworkSettings,
		},
		{
			ids:   numbered("MEDIA2-2-2", 5),
			steps: "rotating the picture",
			when:  "the device claims Rotation", applies: func(d *engine.Device) bool { return d.Capabilities("tr2").True("@Rotation") },
		},
		{
			ids:   numbered("EVENT-3-1", 37),
			steps: fmt.Sprint("the pull points beyond ", events.MaxPullPoints),
			when:  "the device claims more",
			applies: func(d *engine.Device) bool {
				return d.Capabilities("tev").Number("@MaxPullPoints") > events.MaxPullPoints
			},
		},
	}
}

func numbered(group string, numbers ...int) []string {
	var ids []string
	for _, number := range numbers {
		ids = append(ids, fmt.Sprint(group, "-", number))
	}
	return ids
}

// omitted returns the steps that a case leaves out on this device.
func omitted(d *engine.Device, id string) string {
	var steps []string
	for _, o := range omissions() {
		if slices.Contains(o.ids, id) && (o.applies == nil || o.applies(d)) {
			steps = append(steps, o.steps)
		}
	}
	return strings.Join(steps, "; ")
}
