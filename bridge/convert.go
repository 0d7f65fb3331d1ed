package bridge

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// untimedStep is the distance between frames that tell no time.
const untimedStep = 40 * time.Millisecond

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
	c := &conversion{out: bufio.NewWriterSize(out, 64<<10), last: cmp.Or(options.Start, time.Now()).Add(-untimedStep)}
	c.pipeline = newPipeline(format, camera, c, options.Log)

	err = source.Read(readerFunc(func(b []byte) (int, error) {
		// Flushing before each read keeps a live pipe live, and stops at a closed one.
		if err := cmp.Or(ctx.Err(), c.out.Flush()); err != nil {
			return 0, err
		}
		return in.Read(b)
	}), format, c)
	switch err = cmp.Or(err, c.out.Flush()); {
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

// A conversion is the sink of a recording and the stage of its pipeline.
type conversion struct {
	source.Discard
	Summary
	pipeline *pipeline
	out      *bufio.Writer
	xml      []byte

	last time.Time
	// ahead is the vendor's clock less the capture's.
	ahead time.Duration
}

func (c *conversion) Payload(p *vendorin.Payload, at source.Moment) { c.pipeline.decode(p, at) }
func (c *conversion) Damaged(err error)                             { c.damaged(err) }
func (c *conversion) Notice(text string)                            { c.pipeline.notice(text) }

// timeOf keeps to the vendor's clock once it has seen it, also for frames that leave the time out.
func (c *conversion) timeOf(f *vendorin.Frame, at source.Moment) time.Time {
	switch captured := !at.Time.IsZero(); {
	case !f.Time.IsZero():
		if c.last = f.Time; captured {
			c.ahead = f.Time.Sub(at.Time)
		}
	case captured:
		c.last = at.Time.Add(c.ahead)
	default:
		c.last = c.last.Add(untimedStep)
	}
	return c.last
}

func (c *conversion) publish(_ *vendorin.Frame, d *metadata.Document) {
	c.Frames++
	c.Objects += len(d.Scene.Objects)
	c.Events += len(d.Events)
	c.xml = append(d.Append(c.xml[:0]), '\n')
	_, _ = c.out.Write(c.xml) // The next Flush returns the error.
}

func (c *conversion) damaged(err error) {
	if c.Summary.Damaged++; c.FirstDamage == nil {
		c.FirstDamage = err
	}
}
