package main

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
)

// The simulated dome listens on loopback alone, so its login guards nothing.
const (
	domeUser     = "bridge"
	domePassword = "simulated"
)

type demo struct {
	listen, password string
	freePorts        bool
}

func newDemo(logs *logFlags) *cobra.Command {
	var d demo
	cmd := &cobra.Command{
		Use:     "demo",
		Short:   "Bridge a simulated camera of each format, and a dome",
		Example: "  NAME demo\n  NAME demo --listen 192.0.2.5 --password secret   # to try it from a VMS",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) error {
			if ip := net.ParseIP(d.listen); ip == nil || !ip.IsLoopback() && d.password == "" {
				return errors.New("--listen takes an IP address, and beyond loopback it needs --password")
			}
			return nil
		},
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			cameras, err := simulator.Start(simulator.Options{Listen: loopback})
			if err != nil {
				return err
			}
			defer cameras.Close()
			turning, err := dome.Start(dome.Options{Listen: loopback, User: domeUser, Password: domePassword, MetadataTrack: true, Patrol: true})
			if err != nil {
				return err
			}
			defer turning.Close()
			config, err := bridge.ParseConfig([]byte(d.configuration(cameras, turning)))
			if err != nil {
				return err
			}
			log := logs.logger(cmd.ErrOrStderr())
			if !cmd.Flags().Changed("log-level") {
				log = log.Level(zerolog.WarnLevel)
			}
			ready := func(addresses bridge.Addresses) {
				if err := d.drawRules(cmd.Context(), addresses.Web); err != nil {
					log.Warn().Err(err).Msg("cannot draw the demo's line and zone")
				}
				d.print(cmd.OutOrStdout(), addresses)
			}
			return bridge.Run(cmd.Context(), config, bridge.Options{Log: log, Ready: ready})
		}),
	}
	cmd.Flags().StringVar(&d.listen, "listen", loopback, "the IP `address` that the bridge listens on")
	cmd.Flags().StringVar(&d.password, "password", "", "ask for the user admin with this password")
	cmd.Flags().BoolVar(&d.freePorts, "free-ports", false, "use any free ports instead of the usual ones")
	return cmd
}

func (d *demo) configuration(cameras *simulator.Simulator, turning *dome.Dome) string {
	var yaml strings.Builder
	fmt.Fprintf(&yaml, "rtsp: %q\nweb: %q\nstate: ''\n", d.address(8554), d.address(8080))
	if d.password == "" {
		yaml.WriteString("anonymous: true\n")
	} else {
		fmt.Fprintf(&yaml, "users: [{name: admin, password: %q}]\n", strings.ReplaceAll(d.password, "${", "$${"))
	}
	yaml.WriteString("cameras:\n")
	fixed := cameras.Cameras(loopback)
	for i, camera := range fixed {
		yaml.WriteString(camera.YAML(d.address(firstONVIFPort + i)))
	}
	device := strings.Replace(turning.URL(), "://", "://"+domeUser+":"+domePassword+"@", 1)
	fmt.Fprintf(&yaml, "  - name: dome\n    onvif: %q\n    device: %s\n", d.address(firstONVIFPort+len(fixed)), device)
	return yaml.String()
}

// address gives way to whatever has the usual port, so that the demo always starts.
func (d *demo) address(usual int) string {
	if address := net.JoinHostPort(d.listen, strconv.Itoa(usual)); !d.freePorts {
		if listener, err := net.Listen("tcp", address); err == nil {
			listener.Close()
			return address
		}
	}
	return net.JoinHostPort(d.listen, "0")
}

func (d *demo) print(out io.Writer, addresses bridge.Addresses) {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "CAMERA\tONVIF\tRTSP")
	for _, camera := range addresses.Cameras {
		fmt.Fprintf(table, "%s\t%s\t%s\n", camera.Name, camera.ONVIF, camera.RTSP)
	}
	table.Flush()
	login := "Any user name and password will do."
	if d.password != "" {
		login = "The user is admin."
	}
	fmt.Fprintf(out, "%s\nSee them at %s\n%s Press Ctrl+C to stop.\n", &text, addresses.Web, login)
}
