// Package probe finds out what a source sends.
//
// It records a sample, and tries every format on it. Camera starts a goroutine
// for each address that it tries, and waits for them. Each owns its sample and its Findings.
package probe

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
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

// examineAddress returns the best reading of a source. An HTTP or MQTT address
// without a path is tried at each format's usual one.
func (p *Probe) examineAddress(ctx context.Context, address source.Address) (*Findings, error) {
	var candidates []source.Address
	for _, format := range p.Formats {
		usual := address.OrPath(format.Path)
		if !slices.Contains(candidates, usual) {
			candidates = append(candidates, usual)
		}
	}

	found := make([]*Findings, len(candidates))
	errs := make([]error, len(candidates))
	var trying sync.WaitGroup
	for i, candidate := range candidates {
		trying.Go(func() { found[i], errs[i] = p.examine(ctx, candidate) })
	}
	trying.Wait()
	found = slices.DeleteFunc(found, func(f *Findings) bool { return f == nil })
	// A refusal says more than the paths that do not exist, or a login page.
	telling := slices.IndexFunc(errs, func(err error) bool { return err != nil && !source.IsWrongPath(err) })
	switch {
	case telling >= 0 && (len(found) == 0 || best(found).score == 0):
		return nil, errs[telling]
	case len(found) == 0:
		return nil, fmt.Errorf("%w\n%s", errs[0], p.hints())
	}
	chosen := best(found)
	for _, other := range found {
		if other != chosen && other.score > 0 {
			note(&chosen.advice, fmt.Sprintf("%s answers too, with %s", other.Address, other.Format.Name))
		}
	}
	return chosen, nil
}

func best(findings []*Findings) *Findings {
	return slices.MaxFunc(findings, func(a, b *Findings) int { return cmp.Compare(a.score, b.score) })
}

func (p *Probe) examine(ctx context.Context, address source.Address) (*Findings, error) {
	recording, err := p.sample(ctx, address)
	if len(recording) == 0 && err != nil {
		return nil, err
	}
	video := &source.VideoCheck{}
	_ = source.ReadVideo(bytes.NewReader(recording), video) // What is no video shows as none.

	readings := []*Findings{{}}
	for _, format := range p.Formats {
		reading := read(recording, format, video.Video)
		// These formats speak only when something happens.
		if len(recording) == 0 && address.HasPath(format.Path) {
			reading.score = 1
			note(&reading.advice, "nothing was heard, so the format is a guess from the address")
		}
		readings = append(readings, reading)
	}
	f := best(readings)
	f.Address = address
	if strings.HasPrefix(address.Scheme(), "rtsp") && video.Video == nil {
		f.videoFailure = err
	}
	// The pictures in an alert stream are no video.
	if f.Format.Carriers != vendorin.Stream {
		f.Video = video.Video
		f.Audio = video.Audio
		f.videoFailure = cmp.Or(video.Failure(p.Transport.UDP), f.videoFailure)
	}
	return f, nil
}

func (p *Probe) sample(ctx context.Context, address source.Address) ([]byte, error) {
	path := address.Path()
	if path != "" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		return io.ReadAll(io.LimitReader(file, maxSample))
	}
	var recording sample
	err := source.Record(ctx, address, p.Transport, p.Duration, &recording)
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
