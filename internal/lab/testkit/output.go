package testkit

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// An Output stands for package onvifout where a test runs on a fake clock and
// can have no sockets. It is a server and every camera on it.
type Output struct {
	mutex     sync.Mutex
	documents [][]byte
	config    virtual.CameraConfig
	refusal   error
	units     int
	isUnread  bool
}

// Refuse makes AddCamera fail, or with nil succeed again.
func (o *Output) Refuse(err error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.refusal = err
}

// SetUnread makes it say that no client plays the metadata track. It keeps the documents all the same.
func (o *Output) SetUnread(isUnread bool) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.isUnread = isUnread
}

// AddCamera makes it a virtual.Server.
func (o *Output) AddCamera(config virtual.CameraConfig) (virtual.Camera, error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if o.refusal != nil {
		return nil, o.refusal
	}
	o.config = config
	return outputCamera{o}, nil
}

// Close does nothing.
func (o *Output) Close() {}

// Config returns that of the camera which was added last.
func (o *Output) Config() virtual.CameraConfig {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.config
}

// Documents returns all that have been published.
func (o *Output) Documents() [][]byte {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return slices.Clip(o.documents)
}

// Units returns how many frames of video and audio have been written.
func (o *Output) Units() int {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.units
}

type outputCamera struct {
	*Output
}

func (c outputCamera) Publish(d *metadata.Document, _ time.Time) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.documents = append(c.documents, d.Append(nil))
}

func (c outputCamera) HasMetadataReader() bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return !c.isUnread
}

func (c outputCamera) WriteUnit(int, *media.Unit) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.units++
}

func (outputCamera) EditRules(func([]rules.Rule) ([]rules.Rule, error)) error {
	return errors.ErrUnsupported
}

func (c outputCamera) Suspend() virtual.Legacy           { return c }
func (outputCamera) SkipDocument()                       {}
func (outputCamera) ClosePort()                          {}
func (outputCamera) Restart(int, *media.Track)           {}
func (outputCamera) Present(virtual.Presentation)        {}
func (outputCamera) SetSource(virtual.SourceInfo)        {}
func (outputCamera) SetDevice(virtual.DeviceInfo)        {}
func (outputCamera) StoredRules() []rules.Rule           { return nil }
func (outputCamera) Counts() map[string]rules.Count      { return nil }
func (outputCamera) SaveCounts(map[string]rules.Count)   {}
func (outputCamera) SetEventBroker(*virtual.EventBroker) {}
func (outputCamera) URLs(string) (device, stream string) { return "", "" }
func (outputCamera) Status() virtual.Status              { return virtual.Status{} }
func (outputCamera) EventBrokers() map[string]string     { return nil }
