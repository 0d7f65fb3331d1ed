// Package services lists the ONVIF services of one virtual camera, and routes requests to them.
//
// Each service is a folder whose name ends in "service". To add an operation, add
// a line to the table in that folder's service.go, and a call to operations_test.go.
// Media and Media2 also have tables of their own, in media.go and media2.go.
//
// To add a service, make a folder with a New that returns a [soap.Service]
// (deviceioservice is a small one), give its namespace a prefix in
// internal/xmlns, and add its line to the function all. GetServices then lists it.
// If the older GetCapabilities has a category for it, that is in deviceservice/capabilities.go.
//
// Imports run one way:
//
//	services → each service → camera → eventfilter
//	mediaservice → analyticsservice → eventservice
//	deviceservice → deviceioservice
//
// The package keeps no state that changes, and runs on the goroutine of each HTTP request.
package services

import (
	"net/http"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/analyticsservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/deviceioservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/deviceservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/eventservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/imagingservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/mediaservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/ptzservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

// all returns a camera's services, in the order of GetServices.
func all(state *camera.State) []soap.Service {
	others := []soap.Service{
		mediaservice.New(state),
		mediaservice.New2(state),
		eventservice.New(state),
		analyticsservice.New(state),
		imagingservice.New(state),
		deviceioservice.New(state),
		ptzservice.New(state),
	}
	return append([]soap.Service{deviceservice.New(state, others)}, others...)
}

// NewHandler returns the handler of all of a camera's paths.
func NewHandler(state *camera.State) http.Handler {
	services := all(state)
	operationsOf := func(namespace string) soap.Operations {
		state.AwaitDevice()
		if namespace == xmlns.Notification {
			return eventservice.NotificationOperations(state)
		}
		for _, service := range services {
			if service.Namespace == namespace && !service.IsAbsent() {
				return service.Operations()
			}
		}
		return nil
	}

	handler := &soap.Handler{Guard: state.Guard, Log: state.Log, OperationsOf: operationsOf}
	mux := http.NewServeMux()
	mux.Handle("/onvif/", handler)
	mux.Handle(eventservice.SubscriptionPath+"{id}", handler)
	mux.Handle("GET "+mediaservice.SnapshotPath, state.Guard.Require(access.Viewer, mediaservice.NewSnapshotHandler(state)))
	for pattern, route := range state.Routes {
		mux.Handle(pattern, route)
	}
	return mux
}
