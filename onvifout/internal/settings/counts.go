package settings

import (
	"fmt"
	"maps"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
)

// countDelay gathers all cameras' counts into one write, so that a busy door does not wear out an SD card.
const countDelay = 2 * time.Second

// unsavedCounts are those that have changed since the file was written.
type unsavedCounts struct {
	byCamera map[string]map[string]rules.Count
	// timer is set while a write is due.
	timer    *time.Timer
	failure  error
	isClosed bool
}

// Counts returns a camera's counts, which must not be changed.
func (s *Store) Counts(camera string) map[string]rules.Count {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if counts, isUnsaved := s.counts.byCamera[camera]; isUnsaved || s.cameras[camera] == nil {
		return counts
	}
	return s.cameras[camera].Counts
}

// SetCounts has a camera's counts written soon. The caller must not change them afterwards.
func (s *Store) SetCounts(camera string, counts map[string]rules.Count) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.counts.byCamera == nil {
		s.counts.byCamera = map[string]map[string]rules.Count{}
	}
	s.counts.byCamera[camera] = counts
	s.scheduleCounts()
}

// Unsaved returns why a camera's counts are not on the disk, or nil.
func (s *Store) Unsaved(camera string) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if _, isUnsaved := s.counts.byCamera[camera]; isUnsaved {
		return s.counts.failure
	}
	return nil
}

func (s *Store) scheduleCounts() {
	if s.counts.timer == nil && !s.counts.isClosed {
		s.counts.timer = time.AfterFunc(countDelay, s.saveCountsOrWarn)
	}
}

// saveCountsOrWarn logs only the first of a run of failures.
func (s *Store) saveCountsOrWarn() {
	s.mutex.Lock()
	wasFailing := s.counts.failure != nil
	s.mutex.Unlock()
	if err := s.saveCounts(); err != nil && !wasFailing {
		s.Log.Error().Err(err).Msg("cannot save the counts; retrying")
	}
}

// Close writes the counts that are waiting.
func (s *Store) Close() error {
	s.mutex.Lock()
	s.counts.isClosed = true
	if s.counts.timer != nil {
		s.counts.timer.Stop()
	}
	s.mutex.Unlock()
	return s.saveCounts()
}

func (s *Store) saveCounts() error {
	s.writing.Lock()
	defer s.writing.Unlock()
	s.mutex.Lock()
	written := maps.Clone(s.counts.byCamera)
	s.counts.timer = nil
	s.mutex.Unlock()
	if len(written) == 0 {
		return nil
	}

	cameras := maps.Clone(s.cameras)
	for camera, counts := range written {
		changed := *s.Get(camera)
		changed.Counts = counts
		cameras[camera] = &changed
	}
	err := s.save(cameras)

	s.mutex.Lock()
	defer s.mutex.Unlock()
	if err != nil {
		s.counts.failure = fmt.Errorf("the counts would be lost in a restart: cannot write the state file: %w", err)
		s.scheduleCounts()
		return s.counts.failure
	}
	s.counts.failure = nil
	s.cameras = cameras
	maps.DeleteFunc(s.counts.byCamera, func(camera string, counts map[string]rules.Count) bool {
		saved, wasWritten := written[camera]
		return wasWritten && maps.Equal(saved, counts)
	})
	return nil
}
