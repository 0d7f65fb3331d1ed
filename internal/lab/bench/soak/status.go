package soak

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/child"
)

// A cameraStatus is a part of /status.json.
type cameraStatus struct {
	Name                 string
	Readers, Subscribers int
	Sources              []sourceStatus
}

type sourceStatus struct {
	Key string
	Up  bool
}

// status asks on a new connection, so that none stays open in the bridge.
func (s *soak) status(ctx context.Context) (map[string]cameraStatus, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimSuffix(s.bridge.Web, "/")+"/status.json", nil)
	if err != nil {
		return nil, err
	}
	request.Close = true
	request.SetBasicAuth(viewer, password)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var status struct{ Cameras []cameraStatus }
	if err := json.NewDecoder(response.Body).Decode(&status); err != nil {
		return nil, fmt.Errorf("status.json: %s: %w", response.Status, err)
	}
	cameras := map[string]cameraStatus{}
	for _, c := range status.Cameras {
		cameras[c.Name] = c
	}
	return cameras, nil
}

func (c cameraStatus) isConnected() bool {
	return len(c.Sources) > 0 && !slices.ContainsFunc(c.Sources, func(s sourceStatus) bool { return !s.Up })
}

// awaitSources waits until the camera has accepted more than the given connections, and then until the bridge has all its sources.
func (s *soak) awaitSources(ctx context.Context, c *camera, connections int) bool {
	return await(ctx, func() bool {
		if c.metadata.connections() <= connections {
			return false
		}
		cameras, _ := s.status(ctx) // Without it, the camera is not known to be connected.
		return cameras[c.name].isConnected()
	})
}

// A measurement is of the bridge at rest, with the steady clients alone.
type measurement struct {
	child.Usage
	child.Footprint
	at time.Time
}

func (s *soak) measure(ctx context.Context, name string) (measurement, error) {
	pictures := map[*camera]int64{}
	for _, c := range s.cameras {
		pictures[c] = c.pictures.Load()
	}
	var cameras map[string]cameraStatus
	var errStatus error
	isAtRest := func(c *camera) bool {
		status := cameras[c.name]
		return status.isConnected() && status.Readers == 1 && status.Subscribers == 2 && c.pictures.Load() > pictures[c]
	}
	await(ctx, func() bool {
		cameras, errStatus = s.status(ctx)
		return !slices.ContainsFunc(s.cameras, func(c *camera) bool { return !isAtRest(c) || !c.balances() })
	})
	if errStatus != nil {
		return measurement{}, errStatus
	}
	for _, c := range s.cameras {
		if !isAtRest(c) {
			s.journal.fault(c, "it does not come to rest: %+v, with %d new pictures", cameras[c.name], c.pictures.Load()-pictures[c])
		}
	}
	sleep(ctx, 2*time.Second) // The connections that have been closed are let go.
	footprint, errFootprint := s.bridge.Footprint(filepath.Join(s.folder, name))
	usage, errUsage := s.bridge.Usage()
	return measurement{usage, footprint, time.Now()}, errors.Join(errFootprint, errUsage)
}
