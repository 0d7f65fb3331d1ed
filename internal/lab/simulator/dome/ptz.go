package dome

import (
	"fmt"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/ptz"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

func (d *Dome) newPTZ() *ptz.Head {
	options := ptz.Options{
		Timeout: 10 * time.Second, Profiles: len(d.profiles), Now: d.now,
		StatusDated1970: d.has(StatusDated1970), MoveStatusNeverChanges: d.has(MoveStatusNeverChanges), NoMoveStatus: d.has(NoMoveStatus),
		IgnoresFOVMoves: d.has(IgnoresFOVMoves), PositionOutOfRange: d.has(PositionOutOfRange), IgnoresMoveOnAllAxes: d.has(IgnoresMoveOnAllAxes),
	}
	for quirk, seconds := range map[Quirk]int{PTZTimeout1s: 1, PTZTimeout30s: 30, PTZTimeout60s: 60, PTZTimeout300s: 300} {
		if d.has(quirk) {
			options.Timeout = time.Duration(seconds) * time.Second
		}
	}
	return ptz.New(options)
}

// Position returns where the dome points. Pan and tilt run from -1 to 1, and zoom from 0 to 1. All start at 0.
func (d *Dome) Position() (pan, tilt, zoom float64) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.ptz.Position()
}

// IsMoving reports whether pan, tilt or zoom is driven. A continuous move counts until it is stopped or times out.
func (d *Dome) IsMoving() bool {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.ptz.IsMoving()
}

func (d *Dome) ptzService() *service {
	s := &service{
		name: "ptz", prefix: "tptz", namespace: "http://www.onvif.org/ver20/ptz/wsdl", path: "/onvif/PTZ",
		capabilities: fmt.Sprintf(`<tptz:Capabilities GetCompatibleConfigurations="true" MoveStatus="%t" StatusPosition="true"/>`, !d.has(NoMoveStatus)),
		operations:   map[string]operation{},
	}
	for name, carryOut := range d.ptz.NodeOperations() {
		s.operations["tptz:"+name] = func(r *request) (string, *soap.Fault) { return carryOut(r.body) }
	}
	for name, carryOut := range d.ptz.ProfileOperations() {
		s.operations["tptz:"+name] = d.withProfile(func(r *request, _ *profile) (string, *soap.Fault) { return carryOut(r.body) })
	}
	return s
}
