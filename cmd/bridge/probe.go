package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/onvif-bridge/onvif-bridge/bridge"
)

func listenFlags(cmd *cobra.Command, options *bridge.ListenOptions, duration time.Duration) {
	cmd.Flags().DurationVarP(&options.Duration, "duration", "d", duration, "how long to listen")
	cmd.Flags().DurationVar(&options.Timeout, "timeout", 5*time.Second, "how long each answer may take; the first picture may take twice as long")
	cmd.Flags().BoolVar(&options.UDP, "udp", false, "read RTSP over UDP, without trying TCP first")
	cmd.Flags().StringVar(&options.Fingerprint, "fingerprint", "", "the `SHA-256` of a self-signed certificate to trust")
}

func newProbe() *cobra.Command {
	var (
		options  bridge.ListenOptions
		name     string
		whole    bool
		discover bool
	)
	cmd := &cobra.Command{
		Use:   "probe URL [METADATA-URL]",
		Short: "Say what a camera sends, and print its configuration",
		Long: "Say what a camera sends, and print its configuration.\n\n" +
			"Give two URLs where the metadata does not come with the video. An http:// or mqtt:// URL without a path\n" +
			"is tried at each vendor's usual one, and http:// at the camera's ONVIF service too.\n" +
			"The output holds the URLs as given, passwords included.",
		Example: "  NAME probe --discover\n" +
			"  NAME probe http://admin:secret@192.0.2.9\n" +
			"  NAME probe 'rtsp://service:secret@192.0.2.10/rtsp_tunnel?vcd=1'\n" +
			"  NAME probe rtsp://admin:secret@192.0.2.11/Streaming/Channels/101 http://admin:secret@192.0.2.11\n" +
			"  NAME probe --whole --name yard rtsp://root:secret@192.0.2.12/axis-media/media.amp > bridge.yml",
		Args: func(cmd *cobra.Command, urls []string) error {
			if discover && len(urls) > 0 {
				return errors.New("--discover takes no URL")
			}
			if discover {
				return nil
			}
			return cobra.RangeArgs(1, 2)(cmd, urls)
		},
		RunE: action(func(cmd *cobra.Command, urls []string) error {
			if isTerminal(cmd.ErrOrStderr()) {
				fmt.Fprintf(cmd.ErrOrStderr(), "Listening for %s…\n", options.Duration)
			}
			if discover {
				return listCameras(cmd, options.Duration)
			}
			entry, err := bridge.Probe(cmd.Context(), name, urls, options)
			if err != nil {
				return err
			}
			if whole {
				entry = fmt.Sprintf("# The login for the VMS and the status page.\nusers:\n  - {name: admin, password: %s}\n\n%s", rand.Text()[:16], entry)
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), entry)
			return err
		}),
	}
	listenFlags(cmd, &options, 5*time.Second)
	cmd.Flags().StringVar(&name, "name", "camera1", "the camera's name")
	cmd.Flags().BoolVar(&whole, "whole", false, "print a whole configuration, with a user and a new password")
	cmd.Flags().BoolVar(&discover, "discover", false, "list the ONVIF cameras on this host's networks")
	return cmd
}

func listCameras(cmd *cobra.Command, duration time.Duration) error {
	table, err := bridge.Discover(cmd.Context(), duration)
	if err != nil {
		return err
	}
	_, err = fmt.Fprint(cmd.OutOrStdout(), table)
	return err
}
