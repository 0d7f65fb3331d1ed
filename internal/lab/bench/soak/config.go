package soak

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

const (
	admin, operator, viewer = "admin", "operator", "viewer"
	password                = "made-up-password"
)

// A config is the bridge's file. Saving it is what reloads the bridge.
type config struct {
	path    string
	cameras []*camera

	mutex   sync.Mutex
	entries map[*camera]*entry
}

// An entry has what differs among cameras, and between reloads.
type entry struct {
	// onvif has a fixed port, so that a subscription's address outlasts a restart.
	onvif              string
	mappings, restarts int
}

func newConfig(folder string, cameras []*camera) (*config, error) {
	if err := os.Mkdir(folder, 0o700); err != nil {
		return nil, err
	}
	c := &config{path: filepath.Join(folder, "bridge.yml"), cameras: cameras, entries: map[*camera]*entry{}}
	for _, camera := range cameras {
		free, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, err
		}
		defer free.Close()
		c.entries[camera] = &entry{onvif: free.Addr().String()}
	}
	return c, c.save()
}

// change edits one camera's entry, and saves the file.
func (c *config) change(camera *camera, edit func(*entry)) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	edit(c.entries[camera])
	return c.save()
}

func (c *config) save() error {
	yaml := fmt.Appendf(nil, `rtsp: 127.0.0.1:0
web: 127.0.0.1:0
state: bridge.state.json
discovery: false
users:
  - {name: %[2]s, password: %[1]s}
  - {name: %[3]s, password: %[1]s, role: operator}
  - {name: %[4]s, password: %[1]s, role: user}
cameras:
`, password, admin, operator, viewer)
	for _, camera := range c.cameras {
		yaml = c.entries[camera].append(yaml, camera)
	}
	if err := os.WriteFile(c.path+".new", yaml, 0o600); err != nil {
		return err
	}
	return os.Rename(c.path+".new", c.path)
}

func (e *entry) append(yaml []byte, c *camera) []byte {
	yaml = fmt.Appendf(yaml, "  - name: %s\n    format: json\n    metadata: tcp://%s\n    onvif: %s\n", c.name, c.metadata.Addr(), e.onvif)
	// Any change of the timeout restarts the camera. The keys after it change nothing that is counted.
	yaml = fmt.Appendf(yaml, "    timeout: %dms\n", 5000+e.restarts)
	yaml = fmt.Appendf(yaml, "    extensions: %t\n    track_timeout: %ds\n    classes: {car: %s}\n",
		e.mappings%2 == 0, 20+e.mappings%10, [...]string{"Vehicle/Car", "Vehicle/Truck", "drop"}[e.mappings%3])
	if c.dome != nil {
		return fmt.Appendf(yaml, "    device: %s\n", withLogin(c.dome.URL(), admin))
	}
	return fmt.Appendf(yaml, `    source: rtsp://%s/video
    lines:
      %s: {points: [[0.3, 0.95], [0.3, 0.3]], count: true}
    zones:
      %s: {points: [[0.4, 0.3], [0.75, 0.3], [0.75, 0.95], [0.4, 0.95]], classes: [Human]}
      Extra %d: {points: [[0, 0], [0.5, 0], [0.5, 1], [0, 1]], loitering: 1s, motion: true}
`, c.video.Addr(), lineName, zoneName, e.mappings)
}

func withLogin(url, user string) string {
	return strings.Replace(url, "://", "://"+user+":"+password+"@", 1)
}
