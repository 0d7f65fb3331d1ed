package bridge

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/pipeline"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// ConvertOptions say how to read a recording.
type ConvertOptions struct {
	// ConfigFile and Camera, if set, name the camera whose keys apply.
	ConfigFile, Camera string
	// Set holds further camera keys as KEY=YAML. Some key must give the format.
	Set []string
	// Start is the time of the first frame if the recording tells none.
	Start time.Time
	Log   zerolog.Logger
}

// A Summary is what a conversion has met.
type Summary struct {
	Frames, Objects, Events int
	// Damaged counts the records that were skipped, and FirstDamage is why the first was.
	Damaged     int
	FirstDamage error
}

// Convert writes a recording's metadata as tt:MetadataStream documents, one a
// line. It fails if the recording has nothing readable.
func Convert(ctx context.Context, in io.Reader, out io.Writer, options ConvertOptions) (Summary, error) {
	camera, err := config.Offline(options.ConfigFile, options.Camera, options.Set, Formats())
	if err != nil {
		return Summary{}, err
	}
	format := formatNamed(camera.Format)
	c := &conversion{out: bufio.NewWriterSize(out, 64<<10)}
	c.clock.last = cmp.Or(options.Start, time.Now()).Add(-untimedStep)
	c.pipeline = pipeline.New(format, camera, &c.clock, c.write, options.Log)

	head := make([]byte, headSize)
	n, err := in.Read(head) // Only once, since a pipe may have no more for now.
	if err != nil && !errors.Is(err, io.EOF) {
		return Summary{}, err
	}
	c.clock.setClock(head[:n], format, camera.Decoding())
	in = io.MultiReader(bytes.NewReader(head[:n]), in)

	err = source.Read(readerFunc(func(b []byte) (int, error) {
		// Flushing before each read keeps a live pipe live, and stops at a closed one.
		if err := cmp.Or(ctx.Err(), c.out.Flush()); err != nil {
			return 0, err
		}
		return in.Read(b)
	}), format, c)
	c.finish(camera)
	err = cmp.Or(err, c.out.Flush())
	switch {
	case err != nil || c.Frames > 0:
	case c.FirstDamage != nil:
		err = fmt.Errorf("nothing in the input is readable: %w", c.FirstDamage)
	default:
		err = fmt.Errorf("the input holds no %s metadata; if that is the camera's format, %s. `probe FILE` finds a recording's format", format.Name, format.Hint)
	}
	return c.Summary, err
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(b []byte) (int, error) {
	return f(b)
}

// A conversion takes a recording's payloads through a pipeline, and writes its documents.
type conversion struct {
	source.Discard
	Summary
	pipeline *pipeline.Pipeline
	clock    recordingClock
	out      *bufio.Writer
	xml      []byte
	// written is the time of the last document.
	written time.Time
	// isOver says that only frames are still wanted. What times out after a recording's end has not happened.
	isOver bool
}

// finish lets a moment pass after the last record, for what is still waiting.
func (c *conversion) finish(camera *config.Camera) {
	if len(camera.OwnRules) > 0 {
		// Lines and zones wait that long before they believe a jump.
		c.pipeline.TickUntil(c.written.Add(rules.JumpDelay + 1))
	}
	if camera.MaxRate > 0 {
		// The last frame may wait for two intervals, and the Deletes of its objects for one more.
		c.isOver = true
		c.pipeline.TickUntil(c.written.Add(time.Duration(3*float64(time.Second)/camera.MaxRate) + 1))
	}
}

func (c *conversion) Payload(p *vendorin.Payload, at source.Moment) {
	for _, err := range c.pipeline.Decode(p, at).Damage {
		c.Damaged(err)
	}
}

func (c *conversion) Damaged(err error) {
	c.Summary.Damaged++
	if c.FirstDamage == nil {
		c.FirstDamage = err
	}
}

func (c *conversion) Notice(text string) {
	c.pipeline.Notice(text)
}

func (c *conversion) write(d *metadata.Document, _ bool) {
	if c.clock.last.Before(d.Time.Add(-time.Second)) {
		c.Notice("the recording's clock goes back, so the documents' time stands still until it has caught up; `clock: camera` keeps it as it is")
	}
	c.written = d.Time
	if c.isOver {
		d = &metadata.Document{Time: d.Time, Scene: d.Scene}
	}
	if d.Scene == nil && len(d.Events) == 0 {
		return
	}
	if d.Scene != nil {
		c.Frames++
		c.Objects += len(d.Scene.Objects)
	}
	c.Events += len(d.Events)
	c.xml = append(d.Append(c.xml[:0]), '\n')
	_, _ = c.out.Write(c.xml) // The next Flush returns the error.
}
