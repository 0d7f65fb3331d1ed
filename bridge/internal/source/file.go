package source

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/container"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

const (
	followInterval = 20 * time.Millisecond
	// growthWait is how long the end of a text file is watched before it is looped.
	growthWait = time.Second
)

var errReplaced = errors.New("the file was replaced")

// runFile plays a recording in a loop, or follows one that is being written.
func runFile(ctx context.Context, path string, options Options, sink Sink) error {
	r := &delivery.Receiver{Options: options, Sink: sink}
	tail := &tailReader{ctx: ctx, receiver: r, following: options.Follow}
	for first := true; ctx.Err() == nil; first = false {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		if first {
			sink.Connected(nil)
		} else {
			sink.Rewound()
		}

		r.Pacer = nil
		if !tail.following {
			r.Pacer = delivery.NewPacer(ctx, options)
		}
		content, err := tail.open(file, first && options.Follow)
		if err == nil {
			err = container.Demux(r, content, "")
		}
		file.Close()
		switch {
		case errors.Is(err, errReplaced):
		case err != nil:
			return err
		case r.Pacer == nil || !r.Pacer.Finish():
			return errors.New("the file holds no video and no metadata of this format")
		}
	}
	return ctx.Err()
}

// HasVideo reports whether there is video near the start of a recording.
func HasVideo(path string) (bool, error) {
	file, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer file.Close()
	var found videoFinder
	err = ReadVideo(io.LimitReader(file, 4<<20), &found)
	return found.video, err
}

type videoFinder struct {
	Discard
	video bool
}

func (f *videoFinder) Unit(u *media.Unit) {
	f.video = f.video || u.Track.Codec != media.Audio
}

// A tailReader reads a file, and goes on past its end once it has seen it grow.
type tailReader struct {
	ctx       context.Context //nolint:containedctx // It bounds Read.
	receiver  *delivery.Receiver
	following bool

	file   *os.File
	opened os.FileInfo
	offset int64
}

func (t *tailReader) open(file *os.File, skipHistory bool) (io.Reader, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	t.file = file
	t.opened = info
	t.offset = 0
	if !skipHistory || info.Size() < container.SniffSize {
		return t, nil
	}
	// Old records would raise old alarms. The head still tells the encoding.
	head := make([]byte, container.SniffSize)
	if _, err := file.ReadAt(head, 0); err != nil {
		return nil, err
	}
	t.offset = info.Size()
	if UTF16(head) == nil {
		return io.MultiReader(bytes.NewReader([]byte("    ")), t), nil
	}
	return io.MultiReader(bytes.NewReader(head[:2]), t), nil
}

func (t *tailReader) Read(b []byte) (int, error) {
	for waited := time.Duration(0); t.ctx.Err() == nil; waited += followInterval {
		n, err := t.file.ReadAt(b, t.offset)
		t.offset += int64(n)
		if t.offset > t.opened.Size() {
			// What is appended is live already; pacing it would only delay it.
			t.following = true
			t.receiver.Pacer = nil
		}
		switch {
		case n > 0:
			return n, nil
		case !errors.Is(err, io.EOF):
			return 0, err
		case t.following && t.replaced():
			return 0, errReplaced
		case !t.following && (waited >= growthWait || t.receiver.Pacer.HasVideo()):
			return 0, io.EOF
		}
		delivery.Sleep(t.ctx, followInterval)
	}
	return 0, t.ctx.Err()
}

func (t *tailReader) replaced() bool {
	now, err := os.Stat(t.file.Name())
	return err == nil && (!os.SameFile(now, t.opened) || now.Size() < t.offset)
}
