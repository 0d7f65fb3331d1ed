//go:build linux

package deploy

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

const (
	debName  = "onvif-bridge_" + version + "_" + runtime.GOARCH + ".deb"
	unitFile = "/lib/systemd/system/onvif-bridge.service"
)

// A system is a copy-on-write view of this machine, whose changes are lost with the isolated test.
type system struct {
	root string
}

// installed returns a system with the package on it, and what the installation said.
func installed(t *testing.T) (system, string) {
	t.Helper()
	layers := must(os.MkdirTemp(work, "system"))
	run(t, "mount", "-t", "tmpfs", "-o", "mode=755", "tmpfs", layers)
	for _, folder := range []string{"upper", "work", "root"} {
		check(os.Mkdir(filepath.Join(layers, folder), 0o755))
	}
	s := system{filepath.Join(layers, "root")}
	if out, err := try(t, "mount", "-t", "overlay", "-o", fmt.Sprintf("lowerdir=/,upperdir=%s/upper,workdir=%[1]s/work", layers), "overlay", s.root); err != nil {
		missing(t, "overlayfs: "+out)
	}
	// An empty /run hides this machine's systemd from the package's scripts.
	run(t, "mount", "-t", "tmpfs", "tmpfs", s.root+"/run")
	run(t, "mount", "-t", "proc", "proc", s.root+"/proc")
	run(t, "touch", s.root+"/dev/null")
	run(t, "mount", "--bind", "/dev/null", s.root+"/dev/null")
	run(t, "cp", filepath.Join(release(t), debName), s.root+"/run")
	return s, s.install(t)
}

func (s system) install(t *testing.T) string {
	t.Helper()
	return s.run(t, "dpkg", "--no-triggers", "--install", "/run/"+debName)
}

func (s system) command(args ...string) []string {
	return append([]string{"chroot", s.root, "env", "-i", "PATH=/usr/sbin:/usr/bin:/sbin:/bin"}, args...)
}

func (s system) run(t *testing.T, args ...string) string {
	t.Helper()
	return run(t, s.command(args...)...)
}

// setting returns the values of a key in the unit.
func (s system) setting(key string) (values []string) {
	for line := range strings.Lines(read(s.root + unitFile)) {
		if value, found := strings.CutPrefix(line, key+"="); found {
			values = append(values, strings.TrimSpace(value))
		}
	}
	return values
}

// service stands in for systemd: it gives one of the unit's command lines the
// unit's environment, state folder, user and capabilities, but not its sandbox.
func (s system) service(line string) []string {
	one := func(key string) string { return s.setting(key)[0] }
	capabilities := func(key string) string { return "-all,+" + strings.ToLower(strings.TrimPrefix(one(key), "CAP_")) }
	return s.command("sh", "-ec", fmt.Sprintf(`set -a; . %s; install -d -o %s -m %s /var/lib/%s; cd %s
exec setpriv --reuid %[2]s --regid %[6]s --clear-groups --no-new-privs --inh-caps %s --ambient-caps %[7]s --bounding-set %s %s`,
		one("EnvironmentFile"), one("User"), one("StateDirectoryMode"), one("StateDirectory"), one("WorkingDirectory"), one("Group"),
		capabilities("AmbientCapabilities"), capabilities("CapabilityBoundingSet"), strings.ReplaceAll(line, "$$", "$")))
}

// configure does what docs/install.md says, with a simulated camera on port 80.
func (s system) configure(t *testing.T) {
	t.Helper()
	start(t, program(t), "simulate").await(t, "Ctrl+C")
	secrets, config := s.root+"/etc/onvif-bridge/secrets.env", s.root+"/etc/onvif-bridge/bridge.yml"
	write(secrets, strings.NewReplacer("\nBRIDGE_PASSWORD=", "\nBRIDGE_PASSWORD='$ecret word'", "#YARD", "YARD").Replace(read(secrets)))
	write(config, strings.NewReplacer("\n#  ", "\n  ", "192.0.2.10", "127.0.0.1:9554", ":8001", ":80").Replace(read(config)))
}

func packageTest(t *testing.T) bool {
	t.Helper()
	need(t, "dpkg", "systemd-sysusers", "systemd-analyze", "systemctl", "setpriv", "ffmpeg")
	release(t)
	return isolated(t)
}

func TestPackageRunsTheDemo(t *testing.T) {
	if !packageTest(t) {
		return
	}
	s, _ := installed(t)
	contains(t, s.run(t, "onvif-bridge", "--version"), version)
	runsDemo(t, s.command("setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups", "onvif-bridge")...)
}

func TestPackageStartsNothingOpen(t *testing.T) {
	if !packageTest(t) {
		return
	}
	s, said := installed(t)
	contains(t, said, "systemctl enable --now onvif-bridge")
	refused(t, "disabled", s.command("systemctl", "is-enabled", "onvif-bridge")...)
	refused(t, "a user needs a password", s.service(s.setting("ExecStart")[0])...)
	equal(t, "owners and modes", s.run(t, "stat", "-c", "%U:%G %a", "/etc/onvif-bridge", "/etc/onvif-bridge/secrets.env"),
		"root:onvif-bridge 750\nroot:root 600\n")
}

func TestPackageLifetime(t *testing.T) {
	if !packageTest(t) {
		return
	}
	s, _ := installed(t)
	equal(t, "version", s.run(t, "dpkg-query", "-Wf", "${Version}", "onvif-bridge"), "0.0.1~test")
	s.configure(t)
	s.run(t, "systemctl", "enable", "onvif-bridge")
	service := start(t, s.service(s.setting("ExecStart")[0])...)
	yard := camera{"127.0.0.1:80", "$ecret word"}
	yard.plays(t)
	yard.keepsState(t, s.root+"/var/lib/onvif-bridge/state.json")
	if status, body := (camera{host: yard.host}).post(t, "ver10/media", "GetProfiles", ""); status == http.StatusOK {
		t.Errorf("an empty password was let in: %s", body)
	}
	service.stop(t)

	// From here on a stand-in notes what the scripts ask of a running systemd.
	check(os.MkdirAll(s.root+"/run/systemd/system", 0o755))
	write(s.root+"/usr/bin/systemctl", "#!/bin/sh\necho \"$*\" >>/run/asked\n")
	s.install(t)
	contains(t, run(t, s.service(s.setting("ExecReload")[0])...), "is valid: 1 camera")
	s.run(t, "dpkg", "--no-triggers", "--remove", "onvif-bridge")
	equal(t, "requests to systemd", read(s.root+"/run/asked"),
		"daemon-reload\ntry-restart onvif-bridge.service\nstop onvif-bridge.service\ndaemon-reload\n")

	kept := []string{"/etc/onvif-bridge", "/var/lib/onvif-bridge", "/etc/systemd/system/multi-user.target.wants/onvif-bridge.service"}
	for _, path := range kept {
		equal(t, path+" after removal", exists(s.root+path), true)
	}
	s.run(t, "dpkg", "--no-triggers", "--purge", "onvif-bridge")
	for _, path := range append(kept, "/usr/bin/onvif-bridge", unitFile) {
		equal(t, path+" after purging", exists(s.root+path), false)
	}
}

func TestUnitIsValidAndHardened(t *testing.T) {
	if !packageTest(t) {
		return
	}
	s, _ := installed(t)
	// It only warns of unknown keys.
	if out, err := try(t, s.command("systemd-analyze", "verify", "--man=no", unitFile)...); err != nil || strings.Contains(out, "onvif-bridge") {
		t.Errorf("verify: %v\n%s", err, out)
	}
	contains(t, s.run(t, "systemd-analyze", "security", "--offline=true", "--threshold=20", unitFile), "Overall exposure level")
}

func TestUnitReloads(t *testing.T) {
	if !packageTest(t) {
		return
	}
	s, _ := installed(t)
	s.configure(t)
	service := start(t, s.service(s.setting("ExecStart")[0])...)
	camera{"127.0.0.1:80", "$ecret word"}.streamURL(t)

	config := s.root + "/etc/onvif-bridge/bridge.yml"
	write(config, strings.Replace(read(config), `":80"`, `":81"`, 1))
	for _, line := range s.setting("ExecReload") {
		run(t, s.service(fmt.Sprintf("env MAINPID=%d %s", service.Process.Pid, line))...)
	}
	camera{"127.0.0.1:81", "$ecret word"}.streamURL(t)

	write(config, "rstp: 1")
	refused(t, "unknown key", s.service(s.setting("ExecReload")[0])...)
	service.stop(t)
}

func TestUnitAllowsTheSystemCallsThatTheServiceMakes(t *testing.T) {
	need(t, "strace")
	if !packageTest(t) {
		return
	}
	s, _ := installed(t)
	s.configure(t)
	// Discovery needs an interface.
	run(t, "sh", "-ec", "ip link add name lan0 type veth peer name lan1; ip address add 192.0.2.1/24 dev lan0; ip link set lan0 up; ip link set lan1 up")
	trace := s.root + "/var/lib/onvif-bridge/trace"
	start(t, s.service("strace -f -o trace "+s.setting("ExecStart")[0])...)
	yard := camera{"127.0.0.1:80", "$ecret word"}
	yard.plays(t)
	yard.keepsState(t, s.root+"/var/lib/onvif-bridge/state.json")

	filter := s.setting("SystemCallFilter")
	allowed, denied := systemCalls(t, filter[0]), systemCalls(t, strings.TrimPrefix(filter[1], "~"))
	families := strings.Fields(s.setting("RestrictAddressFamilies")[0])
	calls := read(trace)
	contains(t, calls, "bind(", "AF_NETLINK")
	for _, call := range regexp.MustCompile(`(?m)^\d+ +(\w+)\((AF_\w+)?`).FindAllStringSubmatch(calls, -1) {
		if !slices.Contains(allowed, call[1]) || slices.Contains(denied, call[1]) || call[2] != "" && !slices.Contains(families, call[2]) {
			t.Fatalf("the unit forbids %s", call[0])
		}
	}
}

// systemCalls expands one of systemd's groups.
func systemCalls(t *testing.T, group string) (calls []string) {
	t.Helper()
	for line := range strings.Lines(run(t, "systemd-analyze", "syscall-filter", group)) {
		switch name := strings.TrimSpace(line); {
		case name == group || strings.HasPrefix(name, "#"):
		case strings.HasPrefix(name, "@"):
			calls = append(calls, systemCalls(t, name)...)
		default:
			calls = append(calls, name)
		}
	}
	return calls
}
