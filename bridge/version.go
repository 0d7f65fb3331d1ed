package bridge

import (
	"cmp"
	"runtime/debug"
)

// version is set by the release script.
var version string

// Version returns the release, or else what the Go toolchain knows of the build.
func Version() string {
	built := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok {
		built = cmp.Or(info.Main.Version, built)
	}
	return cmp.Or(version, built)
}
