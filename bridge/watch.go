package bridge

import (
	"bytes"
	"path/filepath"
	"sync"
	"time"

	"github.com/fsnotify/fsnotify"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
)

// settleTime lets an editor finish writing.
const settleTime = 300 * time.Millisecond

// watchFile tells when a file's content has changed. It watches the folder,
// since editors replace a file, and Kubernetes a link on the way to it.
func watchFile(path string, log zerolog.Logger) (saved <-chan struct{}, stop func()) {
	if path == "" {
		return nil, func() {}
	}
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		log.Warn().Err(err).Msg("cannot watch the configuration; send SIGHUP to reload it")
		return nil, func() {}
	}
	target, _ := filepath.EvalSymlinks(path) // If it is gone, its folder is watched all the same.
	for _, watched := range []string{filepath.Dir(path), target} {
		if err := watcher.Add(watched); err != nil {
			log.Warn().Err(err).Msg("cannot watch the configuration; send SIGHUP to reload it")
		}
	}

	changes := make(chan struct{}, 1)
	content, _ := config.ReadFile(path) // If it cannot be read, whatever comes next is a change.
	var watching sync.WaitGroup
	watching.Go(func() {
		for awaitEvent(watcher) {
			_ = watcher.Add(path) // A replaced file is a new one to watch, and a missing one is awaited in its folder.
			var changed bool
			content, changed = settle(path, content)
			if changed {
				select {
				case changes <- struct{}{}:
				default:
				}
			}
		}
	})
	return changes, func() {
		watcher.Close()
		watching.Wait()
	}
}

// awaitEvent reports false once the watcher is closed. An error may stand for lost events.
func awaitEvent(watcher *fsnotify.Watcher) (open bool) {
	select {
	case _, open = <-watcher.Events:
	case _, open = <-watcher.Errors:
	}
	return open
}

// settle returns a file's content once that has stopped changing, and whether
// it is new. After a file has been missing, anything is.
func settle(path string, known []byte) (content []byte, changed bool) {
	for last := known; ; last = content {
		var err error
		content, err = config.ReadFile(path)
		if err != nil {
			return nil, false
		}
		if bytes.Equal(content, last) {
			return content, !bytes.Equal(content, known)
		}
		time.Sleep(settleTime)
	}
}
