package main

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
)

// describeMachine names the hardware, and the versions of Go, pgx and the peers.
func describeMachine() string {
	description := fmt.Sprintf("%s, %d cores, %s/%s, %s", cpuModel(), runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
	named := []string{"github.com/jackc/pgx/v5", "github.com/ory/x", "entgo.io/contrib", "entgo.io/ent"}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range info.Deps {
			if slices.Contains(named, module.Path) {
				description += ", " + module.Path + " " + module.Version
			}
		}
	}
	return description + "."
}

func cpuModel() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	for line := range strings.Lines(string(info)) {
		if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == "model name" {
			return strings.TrimSpace(value)
		}
	}
	return "An unknown CPU"
}
