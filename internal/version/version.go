// Package version gives every program its --version.
package version

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
)

// release is set by the linker.
var release string

// String is the release, or else what the Go command knew of the module's version.
func String() string {
	if build, ok := debug.ReadBuildInfo(); ok && release == "" {
		return build.Main.Version
	}
	return release
}

// AddFlag adds --version to the command line.
func AddFlag() {
	flag.BoolFunc("version", "Print the version, and exit.", func(string) error {
		fmt.Printf("%s %s %s %s/%s\n", filepath.Base(os.Args[0]), String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
		os.Exit(0)
		return nil
	})
}
