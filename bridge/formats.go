package bridge

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/axis"
	"github.com/onvif-bridge/onvif-bridge/vendorin/bosch"
	"github.com/onvif-bridge/onvif-bridge/vendorin/dahua"
	"github.com/onvif-bridge/onvif-bridge/vendorin/frigate"
	"github.com/onvif-bridge/onvif-bridge/vendorin/hikvision"
	"github.com/onvif-bridge/onvif-bridge/vendorin/inria"
	"github.com/onvif-bridge/onvif-bridge/vendorin/json"
	"github.com/onvif-bridge/onvif-bridge/vendorin/onvif"
	"github.com/onvif-bridge/onvif-bridge/vendorin/vcasys"
	"github.com/onvif-bridge/onvif-bridge/vendorin/vivotek"
)

// Formats returns the formats that the bridge reads.
func Formats() []vendorin.Format {
	return []vendorin.Format{
		axis.Format(),
		bosch.Format(),
		dahua.Format(),
		frigate.Format(),
		hikvision.Format(),
		inria.Format(),
		json.Format(),
		onvif.Format(),
		vcasys.Format(),
		vivotek.Format(),
	}
}

// formatNamed is for names that the configuration has checked.
func formatNamed(name string) vendorin.Format {
	formats := Formats()
	return formats[slices.IndexFunc(formats, func(f vendorin.Format) bool { return f.Name == name })]
}
