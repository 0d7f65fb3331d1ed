package main

import (
	"errors"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/onvif-bridge/onvif-bridge/bridge"
)

func newRecord(logs *logFlags) *cobra.Command {
	var (
		options bridge.ListenOptions
		path    string
	)
	cmd := &cobra.Command{
		Use:   "record URL -o FILE",
		Short: "Save a stream, for replay or a bug report",
		Long: "Save a stream, for replay or a bug report.\n\n" +
			"RTSP is saved as pcap, with all its tracks; anything else as it comes. The file holds no URL and no password.\n" +
			"`convert` reads it, and a camera's `source:` or `metadata:` replays it. Ctrl+C ends the recording early.",
		Example: "  NAME record 'rtsp://service:secret@192.0.2.10/rtsp_tunnel?vcd=1' -o gate.pcap --duration 2m",
		Args:    cobra.ExactArgs(1),
		RunE: action(func(cmd *cobra.Command, args []string) error {
			out := &recording{path: path}
			if path == "-" {
				out.writer = cmd.OutOrStdout()
			}
			log := logs.logger(cmd.ErrOrStderr())
			err := bridge.Record(cmd.Context(), args[0], out, options)
			switch failed := out.close(); {
			case failed != nil:
				return failed
			case out.size == 0 && err == nil:
				return errors.New("the source sent nothing")
			case out.size == 0:
				return err
			case err != nil:
				log.Warn().Err(err).Msg("the recording ended early")
			}
			log.Info().Str("file", path).Int("bytes", out.size).Msg("recorded")
			return nil
		}),
	}
	listenFlags(cmd, &options, 30*time.Second)
	cmd.Flags().StringVarP(&path, "output", "o", "", "the `file` to write; - is standard output")
	_ = cmd.MarkFlagRequired("output") // The flag exists.
	return cmd
}

// A recording makes its file at the first byte, so that a wrong URL overwrites nothing.
type recording struct {
	path   string
	writer io.Writer
	file   *os.File
	size   int
	err    error
}

func (r *recording) Write(b []byte) (n int, err error) {
	if r.writer == nil {
		r.file, r.err = os.Create(r.path)
		if r.err != nil {
			return 0, r.err
		}
		r.writer = r.file
	}
	n, r.err = r.writer.Write(b)
	r.size += n
	return n, r.err
}

func (r *recording) close() error {
	if r.file == nil {
		return r.err
	}
	return errors.Join(r.err, r.file.Close())
}
