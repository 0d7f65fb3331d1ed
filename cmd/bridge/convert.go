package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/onvif-bridge/onvif-bridge/bridge"
)

func formatChoice() *choice {
	c := &choice{}
	for _, format := range bridge.Formats() {
		c.allowed = append(c.allowed, format.Name)
	}
	return c
}

func newConvert(logs *logFlags) *cobra.Command {
	var options bridge.ConvertOptions
	format := formatChoice()
	cmd := &cobra.Command{
		Use:   "convert FILE",
		Short: "Turn a recording into ONVIF metadata documents, one a line",
		Long: "Turn a recording into ONVIF metadata documents, one a line.\n\n" +
			"FILE may be pcap, pcapng, H.264, MPEG-4 video, JPEG pictures, multipart or text; - is standard input.",
		Example: "  NAME convert --format axis video.mjpg > metadata.xml\n" +
			"  NAME convert --format vcasys --set 'classes={Clutter: drop}' stream.bin\n" +
			"  NAME convert -c bridge.yml --camera gate capture.pcapng",
		Args: cobra.ExactArgs(1),
		PreRunE: func(*cobra.Command, []string) error {
			if format.value != "" {
				options.Set = append(options.Set, "format="+format.value)
			}
			hasFormat := slices.ContainsFunc(options.Set, func(s string) bool { return strings.HasPrefix(s, "format=") })
			if options.ConfigFile == "" && (!hasFormat || options.Camera != "") {
				return errors.New("give --format, or -c and --camera")
			}
			return nil
		},
		RunE: action(func(cmd *cobra.Command, args []string) error {
			options.Log = logs.logger(cmd.ErrOrStderr())
			return convert(cmd, args[0], options)
		}),
	}
	format.register(cmd, "format", "the recording's format")
	cmd.Flags().StringArrayVar(&options.Set, "set", nil, "a camera key, as `KEY=YAML`; may be repeated")
	cmd.Flags().StringVar(&options.Camera, "camera", "", "the `name` of the configuration's camera whose keys apply")
	configFlag(cmd, &options.ConfigFile, "")
	return cmd
}

func convert(cmd *cobra.Command, path string, options bridge.ConvertOptions) error {
	in := &progress{reader: cmd.InOrStdin(), shown: time.Now()}
	switch {
	case strings.Contains(path, "://"):
		return errors.New("convert reads a file, not a URL; `record` makes one")
	case path == "-":
		in.reader = interruptible(cmd.Context(), in.reader)
	default:
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		info, err := file.Stat()
		if err != nil {
			return err
		}
		in.reader = file
		in.total = info.Size()
		options.Start = info.ModTime()
	}
	// Progress would garble documents that go to the same terminal.
	if isTerminal(cmd.ErrOrStderr()) && !isTerminal(cmd.OutOrStdout()) {
		in.terminal = cmd.ErrOrStderr()
	}

	summary, err := bridge.Convert(cmd.Context(), in, cmd.OutOrStdout(), options)
	in.erase()
	if err != nil {
		return err
	}
	if summary.Damaged > 0 {
		options.Log.Warn().Int("count", summary.Damaged).AnErr("first", summary.FirstDamage).Msg("damaged records were skipped")
	}
	options.Log.Info().Int("frames", summary.Frames).Int("objects", summary.Objects).Int("events", summary.Events).Msg("converted")
	return nil
}

// interruptible lets Ctrl+C end a read that waits for a pipe.
func interruptible(ctx context.Context, in io.Reader) io.Reader {
	reader, writer := io.Pipe()
	context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(writer, in)
		writer.CloseWithError(err)
	}()
	return reader
}

// progress shows how much has been read, if it has a terminal.
type progress struct {
	reader      io.Reader
	terminal    io.Writer
	read, total int64
	shown       time.Time
}

func (p *progress) Read(b []byte) (int, error) {
	n, err := p.reader.Read(b)
	p.read += int64(n)
	if p.terminal != nil && time.Since(p.shown) > 200*time.Millisecond {
		p.shown = time.Now()
		text := fmt.Sprintf("%.1f MB", float64(p.read)/1e6)
		if p.total > 0 {
			text += fmt.Sprintf(" of %.1f MB (%d%%)", float64(p.total)/1e6, 100*p.read/p.total)
		}
		fmt.Fprint(p.terminal, text+"\x1b[K\r")
	}
	return n, err
}

func (p *progress) erase() {
	if p.terminal != nil {
		fmt.Fprint(p.terminal, "\x1b[K")
	}
}
