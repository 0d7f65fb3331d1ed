package hikvision

import (
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// addCounts reads people counting. The counts of one period are kept apart from the running totals.
func (d *decoder) addCounts(alert *xmltree.Element) {
	people := alert.Child("peopleCounting")
	region := loose.Name(people.Get("regionsID").String())
	period := ""
	if people.Get("statisticalMethods").Is("timeRange") {
		period = " in period"
	}
	for _, group := range [...]string{"peoplecounting", "childcounting"} {
		for _, what := range [...]string{"enter", "exit", "pass", "vehicleEnter", "vehicleExit", "bicycleEnter", "bicycleExit"} {
			if count, ok := alert.Child(group).Get(what).Int(); ok {
				d.frame.Signals = append(d.frame.Signals, vendorin.Signal{Kind: vendorin.Counter, Name: group + region + " " + what + period, Value: count})
			}
		}
	}
}
