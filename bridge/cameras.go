package bridge

import (
	"slices"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/live"
)

// add starts a camera, and gives it its place in the configuration's order.
func (s *service) add(entry *config.Camera, place int) error {
	around := live.Surroundings{Server: s.server, Connections: s.connections, Guard: s.guard, Version: Version(), Reboot: s.requestRestart, Log: s.log}
	c, err := live.Start(entry, s.formatNamed(entry.Format), around, s.handovers[entry.Name])
	if err != nil {
		return err
	}
	delete(s.handovers, entry.Name)
	s.mutex.Lock()
	s.cameras = slices.Insert(s.cameras, place, c)
	s.mutex.Unlock()
	addresses := addressesOf(c)
	s.log.Info().Str("camera", entry.Name).Str("onvif", addresses.ONVIF).Str("rtsp", addresses.RTSP).Msg("serving")
	return nil
}

// remove stops the chosen cameras, all at once, since each may wait for its clients.
func (s *service) remove(chosen func(*live.Camera) bool) {
	var kept []*live.Camera
	var stopping sync.WaitGroup
	for _, c := range s.cameras {
		if !chosen(c) {
			kept = append(kept, c)
			continue
		}
		stopping.Go(func() {
			handover := c.Stop()
			s.mutex.Lock()
			defer s.mutex.Unlock()
			s.handovers[c.Name()] = handover
		})
	}
	s.mutex.Lock()
	s.cameras = kept
	s.mutex.Unlock()
	stopping.Wait()
}

// settleHandovers ends those that no camera is to take, and frees the ports that are to change hands.
func (s *service) settleHandovers(entries []*config.Camera) {
	var closing sync.WaitGroup
	for name, handover := range s.handovers {
		at := slices.IndexFunc(entries, func(c *config.Camera) bool { return c.Name == name })
		switch {
		case at < 0:
			delete(s.handovers, name)
			closing.Go(handover.Legacy.Close)
		case entries[at].ONVIF != handover.Address:
			closing.Go(handover.Legacy.ClosePort)
		}
	}
	closing.Wait()
}

func (s *service) indexOf(name string) int {
	return slices.IndexFunc(s.cameras, func(c *live.Camera) bool { return c.Name() == name })
}

// requestRestart leaves time for the client that asked to be answered.
func (s *service) requestRestart(name string) {
	time.AfterFunc(100*time.Millisecond, func() {
		select {
		case s.restarts <- name:
		default:
		}
	})
}

func (s *service) restart(name string) {
	place := s.indexOf(name)
	if place < 0 {
		return
	}
	c := s.cameras[place]
	s.log.Info().Str("camera", name).Msg("restarting at a client's request")
	s.remove(func(other *live.Camera) bool { return other == c })
	if err := s.add(c.Keys(), place); err != nil {
		s.log.Error().Str("camera", name).Err(err).Msg("cannot restart; retrying")
		s.ready.Store(false)
		return
	}
	s.setEventBroker(s.cameras[place])
}

func (s *service) setEventBroker(c *live.Camera) {
	c.Output().SetEventBroker(s.config.MQTT.For(c.Keys().Path))
}
