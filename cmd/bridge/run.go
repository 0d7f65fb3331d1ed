package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/internal/heap"
)

const defaultConfig = "bridge.yml"

func newRun(logs *logFlags) *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:     "run",
		Short:   "Bridge the cameras of a configuration",
		Long:    "Bridge the cameras of a configuration.\n\nSaving the file, or SIGHUP, reloads it. A file with a mistake changes nothing.",
		Example: "  NAME run -c /etc/onvif-bridge/bridge.yml",
		Args:    fileByFlag,
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			config, err := bridge.LoadConfig(path)
			if err != nil {
				return err
			}
			hangUps := make(chan os.Signal, 1)
			signal.Notify(hangUps, syscall.SIGHUP)
			defer signal.Stop(hangUps)
			go heap.Pace(cmd.Context())
			return bridge.Run(cmd.Context(), config, bridge.Options{Log: logs.logger(cmd.ErrOrStderr()), Reload: hangUps})
		}),
	}
	configFlag(cmd, &path, defaultConfig)
	return cmd
}

func newCheck() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:     "check",
		Short:   "Check a configuration, without connecting to anything",
		Example: "  NAME check -c bridge.yml",
		Args:    fileByFlag,
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			config, err := bridge.LoadConfig(path)
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "%s is valid: %s\n", path, count(len(config.Cameras()), "camera"))
			}
			return err
		}),
	}
	configFlag(cmd, &path, defaultConfig)
	return cmd
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func fileByFlag(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return errors.New("name the configuration with -c FILE")
	}
	return nil
}
