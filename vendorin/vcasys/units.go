package vcasys

import (
	"bytes"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// longestUnitWait is in documents. A camera names its units every second.
const longestUnitWait = 60

// units converts calibrated values to metres, metres a second and square metres. The zero value is unknown.
type units struct {
	height, speed, area float64
}

func unitsOf(imperial bool) units {
	if imperial {
		return units{height: 0.03048, speed: 0.44704, area: 0.09290304}
	}
	return units{height: 0.1, speed: 1 / 3.6, area: 0.1}
}

// A unitFinder follows vca_cfg. Until the first, a camera's values are left
// out, since miles taken for kilometres would be wrong without a sign.
type unitFinder struct {
	current units
	waited  int
}

func (u *unitFinder) read(root *xmltree.Element, p *vendorin.Payload, hasHeader bool) {
	if config := root.Child("vca_cfg"); config != nil {
		u.current = unitsOf(config.Get("meaunits").Is("imperial"))
	}
	if u.current != (units{}) {
		return
	}
	u.waited++
	_, ahead, isAhead := bytes.Cut(p.Data, []byte("<meaunits>"))
	isFromCamera := hasHeader || p.Carrier == vendorin.Packet || p.End
	switch {
	case isAhead:
		u.current = unitsOf(bytes.HasPrefix(bytes.TrimSpace(ahead), []byte("imperial")))
	case !isFromCamera || u.waited > longestUnitWait:
		u.current = unitsOf(false)
	}
}
