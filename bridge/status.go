package bridge

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
)

// Ready and the methods below make the service a web.Bridge.
func (s *service) Ready() bool {
	return s.ready.Load()
}

func (s *service) Status(host string) web.Status {
	var status web.Status
	s.mutex.Lock()
	cameras := slices.Clone(s.cameras)
	if s.reloadError != nil {
		status.ReloadError = s.reloadError.Error()
	}
	s.mutex.Unlock()
	for _, c := range cameras {
		status.Cameras = append(status.Cameras, c.Status(host))
	}
	return status
}

func (s *service) Monitor(name string) *web.Monitor {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if at := s.indexOf(name); at >= 0 {
		return s.cameras[at].Monitor()
	}
	return nil
}

func (s *service) RuleSet(name string) web.RuleSet {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if at := s.indexOf(name); at >= 0 {
		return s.cameras[at]
	}
	return nil
}

func (s *service) HasStateFile() bool {
	return s.hasStateFile.Load()
}
