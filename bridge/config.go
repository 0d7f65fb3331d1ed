package bridge

import "github.com/onvif-bridge/onvif-bridge/bridge/internal/config"

// A Config is a configuration that has been checked. bridge.example.yml lists the keys.
type Config struct {
	values *config.Config
	// path is that of the file, if there is one.
	path string
}

// LoadConfig reads a configuration file. The error lists all that is wrong in
// it, each with its line and key.
func LoadConfig(path string) (*Config, error) {
	data, err := config.ReadFile(path)
	if err != nil {
		return nil, err
	}
	values, err := config.Parse(path, data, Formats())
	if err != nil {
		return nil, err
	}
	return &Config{values: values, path: path}, nil
}

// ParseConfig is LoadConfig for a configuration in memory. Its paths are
// relative to the working directory.
func ParseConfig(yaml []byte) (*Config, error) {
	values, err := config.Parse("configuration", yaml, Formats())
	if err != nil {
		return nil, err
	}
	return &Config{values: values}, nil
}

// Cameras returns the names of the cameras.
func (c *Config) Cameras() []string {
	names := make([]string, len(c.values.Cameras))
	for i, camera := range c.values.Cameras {
		names[i] = camera.Name
	}
	return names
}
