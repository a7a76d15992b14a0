package main

import (
	"cmp"
	"flag"
	"runtime"
	"runtime/debug"
)

// version is for a build that has no repository to take it from, as in the
// Dockerfile: go build -ldflags "-X main.version=v1.2.3".
var version string

func buildVersion() string {
	var stamped string
	if info, ok := debug.ReadBuildInfo(); ok {
		stamped = info.Main.Version
	}
	return cmp.Or(version, stamped, "(devel)")
}

func runVersion(c console, args []string) error {
	if err := parseFlags(c, flag.NewFlagSet("version", flag.ContinueOnError), args); err != nil {
		return err
	}
	c.printf("pgseek %s %s %s/%s\n", buildVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return nil
}
