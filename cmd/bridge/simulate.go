package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
)

const (
	loopback       = "127.0.0.1"
	firstONVIFPort = 8001
)

func newSimulate() *cobra.Command {
	var options simulator.Options
	cmd := &cobra.Command{
		Use:     "simulate",
		Short:   "Run a simulated camera of each format, and print their configuration",
		Example: "  NAME simulate\n  NAME simulate --listen 0.0.0.0 --port 9554",
		Args:    cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			cameras, err := simulator.Start(options)
			if err != nil {
				return err
			}
			defer cameras.Close()

			host := options.Listen
			if host == "0.0.0.0" || host == "::" {
				host = loopback
			}
			var yaml strings.Builder
			yaml.WriteString("cameras:\n")
			for i, camera := range cameras.Cameras(host) {
				yaml.WriteString(camera.YAML(":" + strconv.Itoa(firstONVIFPort+i)))
			}
			fmt.Fprint(cmd.OutOrStdout(), yaml.String())
			fmt.Fprintln(cmd.ErrOrStderr(), "The cameras are running. Press Ctrl+C to stop.")
			<-cmd.Context().Done()
			return nil
		}),
	}
	cmd.Flags().StringVar(&options.Listen, "listen", loopback, "the IP `address` to listen on")
	cmd.Flags().IntVar(&options.FirstPort, "port", 9554, "the RTSP port; HTTP and TCP take the next ones, and 0 picks free ones")
	return cmd
}
