//go:build linux

package deploy

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"
)

// A service is one of a compose file, as docker-compose has understood it.
type service struct {
	Image                   string
	Command, Ports, Volumes []string
	Environment, Sysctls    map[string]string
	MAC                     string `json:"mac_address"`
	Networks                map[string]struct {
		Address string `json:"ipv4_address"`
	}
}

// composeConfig takes its variables from the given file alone.
func composeConfig(folder, variables string) []string {
	return []string{"env", "-i", "-C", folder, "PATH=" + os.Getenv("PATH"), "docker-compose", "--env-file", variables, "config"}
}

func services(t *testing.T, folder, variables string) map[string]service {
	t.Helper()
	path := filepath.Join(t.TempDir(), "env")
	write(path, variables)
	var file struct{ Services map[string]service }
	check(yaml.Unmarshal([]byte(strings.ReplaceAll(run(t, composeConfig(folder, path)...), "$$", "$")), &file))
	return file.Services
}

// container has the service's variables and folders. In place of a named volume stays the image's folder.
func (s service) container(t *testing.T, i image) container {
	t.Helper()
	var flags []string
	for name, value := range s.Environment {
		flags = append(flags, "--env="+name+"="+value)
	}
	for _, volume := range s.Volumes {
		if filepath.IsAbs(volume) {
			flags = append(flags, "--volume="+volume)
		}
	}
	return i.container(t, flags...)
}

func (s service) keepsState(t *testing.T, c configuration) {
	t.Helper()
	contains(t, strings.Join(s.Volumes, " "), "state:"+filepath.Dir(c.State)+":rw")
}

func TestComposeRunsWithNoEditing(t *testing.T) {
	need(t, "docker-compose", "ffmpeg")
	i := buildImage(t)
	if !isolated(t) {
		return
	}
	all := services(t, repository, "")
	bridge, config := all["bridge"], parseConfiguration(read("compose/bridge.yml"))
	c := bridge.container(t, i)
	contains(t, run(t, c.command("check", "-c", "/etc/onvif-bridge/bridge.yml")...), "is valid")
	start(t, all["cameras"].container(t, i).command(all["cameras"].Command...)...).await(t, "Ctrl+C")
	start(t, c.command(bridge.Command...)...)

	ports := []string{"8080/tcp", "8554/tcp", fmt.Sprint(config.RTPPort, "/udp"), fmt.Sprint(config.RTPPort+1, "/udp")}
	for _, entry := range config.Cameras {
		camera{"127.0.0.1" + entry.ONVIF, "demo"}.plays(t)
		ports = append(ports, entry.ONVIF[1:]+"/tcp")
	}
	for _, port := range ports {
		number, _, _ := strings.Cut(port, "/")
		equal(t, port+" is published", slices.Contains(bridge.Ports, "127.0.0.1:"+number+":"+port), true)
	}
	bridge.keepsState(t, config)
	camera{"127.0.0.1:8001", "demo"}.keepsState(t, c.root+config.State)
}

func TestComposeIsOnLoopbackUnlessAsked(t *testing.T) {
	need(t, "docker-compose")
	for variables, want := range map[string]struct{ host, password string }{
		"": {"127.0.0.1:", "demo"},
		"BRIDGE_LISTEN=0.0.0.0\nBRIDGE_PASSWORD='my own'": {"0.0.0.0:", "my own"},
	} {
		all := services(t, repository, variables)
		equal(t, "password", all["bridge"].Environment["BRIDGE_PASSWORD"], want.password)
		equal(t, "ports of the simulated cameras", len(all["cameras"].Ports), 0)
		for _, port := range all["bridge"].Ports {
			equal(t, port+" is on "+want.host, strings.HasPrefix(port, want.host), true)
		}
	}
}

func TestMacvlanNeedsPasswords(t *testing.T) {
	need(t, "docker-compose")
	refused(t, "set it in .env", composeConfig("macvlan", "env.example")...)
}

// The test makes the links that Docker would, on a network that ends in its own namespace.
func TestMacvlanGivesEachCameraItsOwnAddress(t *testing.T) {
	need(t, "docker-compose", "ffmpeg", "nsenter")
	i := buildImage(t)
	if !isolated(t) {
		return
	}
	run(t, "sh", "-ec", `ip link add name eth0 type veth peer name lan; ip link set eth0 up; ip link set lan up
for host in 2 10 11; do ip address add 192.0.2.$host/24 dev lan; done`)
	start(t, program(t), "simulate", "--listen", "0.0.0.0", "--port", "554").await(t, "Ctrl+C")

	all := services(t, "macvlan", strings.ReplaceAll(read("macvlan/env.example"), "=\n", "=secret\n"))
	equal(t, "services", len(all), len(must(os.ReadDir("macvlan/config"))))
	for name, s := range all {
		equal(t, "image", s.Image, imageName)
		address, config := s.Networks["lan"].Address, parseConfiguration(read("macvlan/config/"+name+".yml"))
		host := start(t, "unshare", "--net", "sh", "-c", "echo made; exec sleep infinity")
		host.await(t, "made")
		pid := fmt.Sprint(host.Process.Pid)
		inside := []string{"nsenter", "--net", "--target", pid}
		run(t, "ip", "link", "add", "name", name, "link", "eth0", "address", s.MAC, "netns", pid, "type", "macvlan", "mode", "bridge")
		setup := fmt.Sprintf("ip link set lo up; ip address add %s/24 dev %s; ip link set %[2]s up", address, name)
		for key, value := range s.Sysctls {
			setup += fmt.Sprintf("; echo %s >/proc/sys/%s", value, strings.ReplaceAll(key, ".", "/"))
		}
		run(t, append(inside, "sh", "-ec", setup)...)

		c := s.container(t, i)
		contains(t, run(t, c.command(append([]string{"check"}, s.Command[1:]...)...)...), "is valid: 1 camera")
		start(t, append(inside, c.command(s.Command...)...)...)
		device := camera{address, "secret"}
		contains(t, strings.ToLower(device.call(t, "ver10/device", "GetNetworkInterfaces", "")), s.MAC, address)
		contains(t, device.streamURL(t), "rtsp://"+address+":554/"+name)
		device.plays(t)
		s.keepsState(t, config)
		equal(t, "state file", filepath.Base(config.State), name+".json")
	}
}
