package settings

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"sync"

	"github.com/rs/zerolog"
)

// version is that of the file's format.
const version = 1

type file struct {
	Version int                  `json:"version"`
	Cameras map[string]*Settings `json:"cameras"`
}

// A Store holds the settings of all cameras, those no longer configured included.
type Store struct {
	// Log is told when the counts cannot be written. It is set before the first use.
	Log zerolog.Logger

	path string

	// writing serialises changes; mutex guards only the map and the counts, so reads never wait for the disk.
	writing sync.Mutex
	mutex   sync.Mutex
	cameras map[string]*Settings
	counts  unsavedCounts
}

// Open reads a state file, which need not exist. With an empty path nothing is stored.
func Open(path string) (*Store, error) {
	s := &Store{Log: zerolog.Nop(), path: path, cameras: map[string]*Settings{}}
	data, err := os.ReadFile(path)
	if path == "" || errors.Is(err, fs.ErrNotExist) {
		return s, nil
	} else if err != nil {
		return nil, err
	}

	var f file
	err = json.Unmarshal(data, &f)
	switch {
	case f.Version > version:
		return nil, fmt.Errorf("%s has format version %d, which needs a newer release", path, f.Version)
	case err != nil:
		return nil, fmt.Errorf("%s is damaged (%w); restore it, or delete it to lose what clients have changed", path, err)
	case f.Version < 1:
		return nil, fmt.Errorf("%s is not a state file", path)
	}
	maps.Copy(s.cameras, f.Cameras)
	return s, nil
}

// Get returns a camera's settings, which must not be changed.
func (s *Store) Get(camera string) *Settings {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if current := s.cameras[camera]; current != nil {
		return current
	}
	return &Settings{}
}

// Update changes a camera's settings once they are on the disk. If change or
// the disk fails, nothing changes.
func (s *Store) Update(camera string, change func(*Settings) error) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	current := s.Get(camera)
	changed, err := current.clone()
	if err != nil {
		return err
	}
	if err := change(changed); err != nil || reflect.DeepEqual(changed, current) {
		return err
	}

	cameras := maps.Clone(s.cameras)
	cameras[camera] = changed
	if err := s.save(cameras); err != nil {
		return fmt.Errorf("cannot write the state file: %w", err)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.cameras = cameras
	return nil
}

// save replaces the file in one step, so that a kill leaves the old one or the new.
func (s *Store) save(cameras map[string]*Settings) error {
	if s.path == "" {
		return nil
	}
	data, err := json.MarshalIndent(file{version, cameras}, "", "  ")
	if err != nil {
		return err
	}
	next, err := os.OpenFile(s.path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = next.Write(append(data, '\n'))
	if err := errors.Join(err, next.Sync(), next.Close()); err != nil {
		return err
	}
	if err := os.Rename(next.Name(), s.path); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(s.path)); err == nil {
		_ = dir.Sync() // Not every system can; the rename stands either way.
		dir.Close()
	}
	return nil
}
