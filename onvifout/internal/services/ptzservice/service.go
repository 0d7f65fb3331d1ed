// Package ptzservice is ONVIF's PTZ service. It exists only before a camera that
// has one, and passes the listed operations on to it. It keeps no model of PTZ,
// so a vendor's spaces and extensions work as they do in the camera.
//
// It keeps no state of its own, and runs on the goroutine of each HTTP request.
package ptzservice

import (
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

type service struct {
	*camera.State
}

// New returns the PTZ service of a camera.
func New(state *camera.State) soap.Service {
	s := service{state}
	return soap.Service{Namespace: xmlns.PTZ, Path: "/onvif/ptz_service", Operations: s.operations, Capabilities: s.capabilities, IsOffered: state.HasPTZ}
}

func (s service) operations() soap.Operations {
	inProfile := func(effect virtual.Effect) soap.Operation { return s.Forwarded(effect, s.checkProfile) }
	asItIs := s.Forwarded(virtual.Reads, func(*soap.Request) error { return nil })
	return soap.Operations{
		"GetServiceCapabilities": soap.AnswerCapabilities(s.capabilities),

		"GetNodes":                    soap.ForViewer(s.getNodes),
		"GetNode":                     asItIs,
		"GetConfigurations":           soap.ForViewer(s.getConfigurations),
		"GetConfiguration":            soap.ForViewer(s.getConfigurations),
		"GetCompatibleConfigurations": soap.ForViewer(s.getCompatibleConfigurations),
		"GetConfigurationOptions":     asItIs,
		"SetConfiguration":            s.Forwarded(virtual.Configures, s.checkConfiguration),

		"GetStatus":            inProfile(virtual.Reads),
		"ContinuousMove":       inProfile(virtual.Moves),
		"AbsoluteMove":         inProfile(virtual.Moves),
		"GeoMove":              inProfile(virtual.Moves),
		"RelativeMove":         inProfile(virtual.MovesOnce),
		"MoveAndStartTracking": inProfile(virtual.MovesOnce),
		"Stop":                 inProfile(virtual.Stops),
		"SendAuxiliaryCommand": inProfile(virtual.ActsOnce),

		"GetPresets":       inProfile(virtual.Reads),
		"GotoPreset":       inProfile(virtual.Moves),
		"SetPreset":        inProfile(virtual.ActsOnce),
		"RemovePreset":     inProfile(virtual.ActsOnce),
		"GotoHomePosition": inProfile(virtual.Moves),
		"SetHomePosition":  inProfile(virtual.Sets),

		"GetPresetTours":       inProfile(virtual.Reads),
		"GetPresetTour":        inProfile(virtual.Reads),
		"GetPresetTourOptions": inProfile(virtual.Reads),
		"CreatePresetTour":     inProfile(virtual.ActsOnce),
		"ModifyPresetTour":     inProfile(virtual.Sets),
		"OperatePresetTour":    inProfile(virtual.MovesOnce),
		"RemovePresetTour":     inProfile(virtual.ActsOnce),
	}
}

func (s service) capabilities(out soap.Node) {
	if told := s.Controls().PTZCapabilities; told != nil {
		out.Fill(told)
	}
}

func (s service) checkProfile(r *soap.Request) error {
	token := r.Text("ProfileToken")
	p, err := s.Effective().Profile(token)
	switch {
	case err != nil && token == camera.AnyToken:
		return nil
	case err == nil && p.Configurations[camera.PTZ] == "":
		return soap.InvalidValue("the profile has no PTZ configuration", "ter:NoPTZProfile")
	}
	return err
}
