// Package probe finds out what a source sends.
package probe

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// maxSample bounds the recording that each format is tried on.
const maxSample = 64 << 20

var errSampleFull = errors.New("the sample is full")

// A Probe listens to sources.
type Probe struct {
	Formats  []vendorin.Format
	Duration time.Duration
	// Transport holds the options of the connections.
	Transport source.Options
}

// Examine returns the best reading of a source. An HTTP or MQTT address
// without a path is tried at each format's usual one.
func (p *Probe) Examine(ctx context.Context, address source.Address) (*Findings, error) {
	ctx, cancel := context.WithTimeout(ctx, p.Duration)
	defer cancel()
	var candidates []source.Address
	for _, format := range p.Formats {
		if usual := address.OrPath(format.Path); !slices.Contains(candidates, usual) {
			candidates = append(candidates, usual)
		}
	}

	found, errs := make([]*Findings, len(candidates)), make([]error, len(candidates))
	var trying sync.WaitGroup
	for i, candidate := range candidates {
		trying.Go(func() { found[i], errs[i] = p.examine(ctx, candidate) })
	}
	trying.Wait()
	if found = slices.DeleteFunc(found, func(f *Findings) bool { return f == nil }); len(found) > 0 {
		return best(found), nil
	}
	// A refused password says more than the paths that do not exist.
	return nil, errs[max(slices.IndexFunc(errs, source.IsRefusal), 0)]
}

func best(findings []*Findings) *Findings {
	return slices.MaxFunc(findings, func(a, b *Findings) int { return cmp.Compare(a.score, b.score) })
}

func (p *Probe) examine(ctx context.Context, address source.Address) (*Findings, error) {
	recording, err := p.sample(ctx, address)
	if len(recording) == 0 && err != nil {
		return nil, err
	}
	video := &videoSink{}
	_ = source.ReadVideo(bytes.NewReader(recording), video) // What is no video shows as none.

	readings := []*Findings{{}}
	for _, format := range p.Formats {
		reading := read(recording, format, video.track)
		// At its usual address, a format is known even while it has nothing to say.
		if reading.score == 0 && address.HasPath(format.Path) {
			reading.score = 1
		}
		readings = append(readings, reading)
	}
	f := best(readings)
	f.Address, f.Video, f.Audio = address, video.track, video.audio
	return f, nil
}

func (p *Probe) sample(ctx context.Context, address source.Address) ([]byte, error) {
	if path := address.Path(); path != "" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		return io.ReadAll(io.LimitReader(file, maxSample))
	}
	var recording sample
	err := source.Record(ctx, address, p.Transport, &recording)
	return recording, err
}

type sample []byte

func (s *sample) Write(b []byte) (int, error) {
	if len(*s) > maxSample {
		return 0, errSampleFull
	}
	*s = append(*s, b...)
	return len(b), nil
}
