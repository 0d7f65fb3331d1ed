package client

import (
	"context"
	"fmt"
)

// A PTZ moves the camera of one profile.
type PTZ struct {
	SOAP
	profile string
}

// PTZ finds the device's PTZ service.
func (s SOAP) PTZ(ctx context.Context, profile string) (PTZ, error) {
	service, err := s.Service(ctx, "/ptz/")
	return PTZ{service, "<tptz:ProfileToken>" + profile + "</tptz:ProfileToken>"}, err
}

// Pan is a ContinuousMove.
func (p PTZ) Pan(ctx context.Context, speed float64) error {
	return p.Call(ctx, "tptz:ContinuousMove", fmt.Sprintf(`%s<tptz:Velocity><tt:PanTilt x="%g" y="0"/></tptz:Velocity>`, p.profile, speed), nil)
}

// Stop ends a move.
func (p PTZ) Stop(ctx context.Context) error {
	return p.Call(ctx, "tptz:Stop", p.profile, nil)
}

// Status is a GetStatus whose answer is not looked at.
func (p PTZ) Status(ctx context.Context) error {
	return p.Call(ctx, "tptz:GetStatus", p.profile, nil)
}
