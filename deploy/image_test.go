//go:build linux

package deploy

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const imageName = "onvif-bridge:latest"

func buildah(args ...string) []string {
	return append([]string{
		"env", "BUILDAH_ISOLATION=chroot", "buildah", "--storage-driver=vfs", "--root=" + work + "/images", "--runroot=" + work + "/run",
	}, args...)
}

var imageFixture fixture

// An image is what the Dockerfile says about running it.
type image struct {
	User            string
	Entrypoint, Cmd []string
	Healthcheck     struct{ Test []string }
}

// buildImage builds the whole Dockerfile. Nothing is pulled: this machine's
// /usr and Go stand in for the golang image.
func buildImage(t *testing.T) image {
	t.Helper()
	const certificates = "/etc/ssl/certs/ca-certificates.crt"
	need(t, "buildah")
	needNamespaces(t)
	if !exists(certificates) {
		missing(t, certificates)
	}
	imageFixture.build(t, func() {
		run(t, "go", "-C", repository, "mod", "download")
		base := t.TempDir()
		check(os.Mkdir(base+"/root", 0o755))
		run(t, "sh", "-ec", `cd "$1"; mkdir tmp; cp --parents "$2" .; for f in bin lib lib64; do ln -s usr/$f $f; done`, "-", base+"/root", certificates)
		write(base+"/Dockerfile", "FROM scratch\nCOPY root /\nENV PATH=/GOROOT/bin:/usr/bin GOMODCACHE=/GOMODCACHE GOCACHE=/GOCACHE GOPROXY=off\n")
		run(t, buildah("build", "--tag=golang:1.26", base)...)

		args := []string{"build", "--pull-never", "--format=docker", "--tag=" + imageName, "--build-arg=VERSION=" + version, "--volume=/usr:/usr:ro"}
		for name, mode := range map[string]string{"GOROOT": "ro", "GOMODCACHE": "ro", "GOCACHE": "rw"} {
			args = append(args, "--volume="+strings.TrimSpace(run(t, "go", "env", name))+":/"+name+":"+mode)
		}
		run(t, append([]string{"unshare", "--net"}, buildah(append(args, repository)...)...)...)
	})
	var inspected struct{ Docker struct{ Config image } }
	check(json.Unmarshal([]byte(run(t, buildah("inspect", "--type=image", imageName)...)), &inspected))
	return inspected.Docker.Config
}

// A container shares the network of the isolated test that makes it.
type container struct {
	image
	name, root string
	flags      []string
}

func (i image) container(t *testing.T, flags ...string) container {
	t.Helper()
	name := strings.TrimSpace(run(t, buildah("from", "--pull-never", "--add-host=cameras:127.0.0.1", imageName)...))
	return container{i, name, strings.TrimSpace(run(t, buildah("mount", name)...)), flags}
}

func (c container) exec(command ...string) []string {
	return buildah(slices.Concat([]string{"run", "--cap-drop=all"}, c.flags, []string{c.name, "--"}, command)...)
}

// command is the entry point with the given arguments, or else the image's.
func (c container) command(args ...string) []string {
	if len(args) == 0 {
		args = c.Cmd
	}
	return c.exec(slices.Concat(c.Entrypoint, args)...)
}

func TestImage(t *testing.T) {
	i := buildImage(t)
	if !isolated(t) {
		return
	}
	equal(t, "user", i.User, "65532:65532")
	c := i.container(t)
	equal(t, "files", run(t, "sh", "-c", `find "$1" -type f -printf '%P\n' | sort`, "-", c.root),
		"etc/ssl/certs/ca-certificates.crt\nusr/bin/onvif-bridge\nusr/share/doc/onvif-bridge/copyright\n")
	contains(t, run(t, c.command("--version")...), version)
	refused(t, "/etc/onvif-bridge/bridge.yml", c.command()...)
}

func TestImageHealthCheck(t *testing.T) {
	i := buildImage(t)
	if !isolated(t) {
		return
	}
	equal(t, "form, since there is no shell", i.Healthcheck.Test[0], "CMD")
	c := i.container(t, "--volume="+filepath.Join(repository, "deploy/compose")+":/etc/onvif-bridge:ro", "--env=BRIDGE_PASSWORD="+password)
	start(t, c.command()...)
	awaitAnswer(t, "http://127.0.0.1:8080")
	contains(t, run(t, c.exec(i.Healthcheck.Test[1:]...)...), "healthy")
}
