//go:build linux

package deploy

import (
	"archive/zip"
	"debug/buildinfo"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestArchives(t *testing.T) {
	dist := release(t)
	sums := run(t, "env", "-C", dist, "sha256sum", "--check", "SHA256SUMS")
	contains(t, sums, debName+": OK")

	for _, target := range targets() {
		name := "onvif-bridge_" + version + "_" + strings.NewReplacer("/", "_", "darwin", "macos").Replace(target)
		unpacked, binary := t.TempDir(), "onvif-bridge"
		if strings.HasPrefix(target, "windows") {
			contains(t, sums, name+".zip: OK")
			archive := must(zip.OpenReader(filepath.Join(dist, name+".zip")))
			check(os.CopyFS(unpacked, archive))
			archive.Close()
			binary += ".exe"
		} else {
			contains(t, sums, name+".tar.gz: OK")
			run(t, "tar", "-C", unpacked, "-xf", filepath.Join(dist, name+".tar.gz"))
		}
		folder := filepath.Join(unpacked, name)

		info := must(buildinfo.ReadFile(filepath.Join(folder, binary)))
		goos, goarch, _ := strings.Cut(target, "/")
		contains(t, info.String(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0")
		licences := read(filepath.Join(folder, "LICENSE"))
		for _, module := range info.Deps {
			contains(t, licences, "= "+module.Path+" "+module.Version+" =")
		}
		for _, file := range []string{"README.md", "bridge.example.yml", "docs/install.md"} {
			if _, err := fs.Stat(os.DirFS(folder), file); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
		if goos == runtime.GOOS && goarch == runtime.GOARCH {
			contains(t, run(t, filepath.Join(folder, binary), "--version"), version)
		}
	}
}

func TestReleaseRefusesBadArguments(t *testing.T) {
	for _, args := range []string{"", "latest", "1.2", "1.2.0/x", "1.2.0 linux"} {
		refused(t, "Usage:", append([]string{"./release.sh"}, strings.Fields(args)...)...)
	}
}
