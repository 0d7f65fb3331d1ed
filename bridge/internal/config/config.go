// Package config reads and checks the configuration file. bridge.example.yml
// is the reference of its keys.
// A Config does not change once it is made, so any goroutine may read it.
package config

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // `timezone:` must work in an empty container and on Windows.

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const maxSize = 16 << 20

// Config is a valid configuration.
type Config struct {
	Listeners
	Web     string
	Access  access.Policy
	MQTT    MQTT
	Cameras []*Camera
}

// Listeners are the settings that all cameras depend on.
type Listeners struct {
	RTSP           string
	RTPPort        int
	Advertised     virtual.Advertised
	Discovery      bool
	State          string
	TLS            TLS
	NotifyNetworks []netip.Prefix
}

// TLS names the files of the bridge's certificate.
type TLS struct {
	Certificate, Key string
	Required         bool
}

// Ports returns the TCP addresses that are listened on.
func (c *Config) Ports() []string {
	ports := []string{c.RTSP}
	if c.Web != "" {
		ports = append(ports, c.Web)
	}
	for _, camera := range c.Cameras {
		ports = append(ports, camera.ONVIF)
	}
	return ports
}

// ReadFile returns a configuration file's content.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxSize+1))
}

// Parse reads a configuration. Paths in it are relative to the named file. The
// error lists all that is wrong, each with its line and key.
func Parse(file string, data []byte, formats []vendorin.Format) (*Config, error) {
	root, err := parseFile(file, data)
	if err != nil {
		return nil, err
	}
	d := &decoder{dir: filepath.Dir(file), formats: formats}
	c := &Config{
		Listeners: Listeners{RTSP: ":8554", Discovery: true, State: d.resolve("bridge.state.json")},
		Web:       "127.0.0.1:8080",
		Access:    access.Policy{ClockSkew: 5 * time.Minute},
		MQTT:      MQTT{TopicPrefix: "onvif-bridge", QoS: 1},
	}
	d.fail(root, d.mapping(root, c.fields(d, root)))
	if len(d.errors) == 0 {
		assignPaths(c.Cameras)
		c.check(d, root)
	}
	if len(d.errors) > 0 {
		return nil, errors.Join(d.errors...)
	}
	return c, nil
}

func parseFile(file string, data []byte) (*node, error) {
	if len(data) > maxSize {
		return nil, fmt.Errorf("%s: the file is larger than the limit of %d MiB", file, maxSize>>20)
	}
	return parseYAML(file, data)
}

func (c *Config) fields(d *decoder, root *node) fields {
	return fields{
		"rtsp":       value(d, &c.RTSP, parseListener),
		"rtp_port":   value(d, &c.RTPPort, parseRTPPort),
		"advertise":  value(d, &c.Advertised, parseAdvertised),
		"web":        value(d, &c.Web, parseWeb),
		"discovery":  d.boolean(&c.Discovery),
		"state":      d.file(&c.State),
		"tls":        func(n *node) error { return c.TLS.read(d, n) },
		"mqtt":       func(n *node) error { return c.MQTT.read(d, n) },
		"anonymous":  d.boolean(&c.Access.Anonymous),
		"clock_skew": value(d, &c.Access.ClockSkew, parseDuration),
		"users": func(n *node) error {
			return d.each(n, sequenceShape, func(n *node) error { return c.readUser(d, n) })
		},
		"notify_networks": func(n *node) error {
			return d.each(n, sequenceShape, func(n *node) error {
				c.NotifyNetworks = append(c.NotifyNetworks, netip.Prefix{})
				return value(d, &c.NotifyNetworks[len(c.NotifyNetworks)-1], parseNetwork)(n)
			})
		},
		"defaults": func(n *node) error { return d.mapping(n, newCamera().sharedFields(d)) },
		"cameras": func(n *node) error {
			return d.each(n, sequenceShape, func(n *node) error {
				camera, err := d.camera(n, root.child("defaults"))
				c.Cameras = append(c.Cameras, camera)
				return err
			})
		},
	}
}

func parseRTPPort(s string) (int, error) {
	port, err := parsePort(s)
	if port%2 != 0 {
		return 0, fmt.Errorf("the RTP port must be even; did you mean %d?", port-1)
	}
	return port, err
}

func parseWeb(s string) (string, error) {
	if s == "" {
		return "", nil
	}
	return parseListener(s)
}

func (t *TLS) read(d *decoder, n *node) error {
	err := d.mapping(n, fields{"certificate": d.file(&t.Certificate), "key": d.file(&t.Key), "required": d.boolean(&t.Required)})
	switch {
	case err != nil || *t == TLS{}:
		return err
	case t.Certificate == "" || t.Key == "":
		return errors.New("both `certificate` and `key` are needed")
	}
	_, err = tls.LoadX509KeyPair(t.Certificate, t.Key)
	return err
}

func (c *Config) readUser(d *decoder, n *node) error {
	user := access.User{Role: access.Administrator}
	before := len(d.errors)
	err := d.mapping(n, fields{
		"name":     d.text(&user.Name),
		"password": d.secret(&user.Password),
		"role": value(d, &user.Role, func(s string) (access.Role, error) {
			index, err := choose(s, "user", "operator", "administrator")
			return access.Viewer + access.Role(index), err
		}),
	})
	switch {
	case err != nil || len(d.errors) > before:
	case user.Name == "" || strings.ContainsAny(user.Name, `:"\`):
		d.failAt(n, "name", errors.New(`a user needs a name without : " or \`))
	case user.Password == "":
		d.failAt(n, "password", errors.New("a user needs a password; one that starts with # must be in quotes"))
	case slices.ContainsFunc(c.Access.Users, func(other access.User) bool { return other.Name == user.Name }):
		d.failAt(n, "name", errors.New("another user has this name"))
	}
	c.Access.Users = append(c.Access.Users, user)
	return err
}
