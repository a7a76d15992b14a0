package main

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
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

// lastServer is the server that the report has named last.
var lastServer string

// nameServer prints conn's server, unless the tables before were measured on its like.
func nameServer(ctx context.Context, conn *pgx.Conn) error {
	var server string
	err := conn.QueryRow(ctx, `SELECT format('PostgreSQL %s, with shared_buffers %s, work_mem %s and jit %s',
		current_setting('server_version'), current_setting('shared_buffers'), current_setting('work_mem'), current_setting('jit'))`).Scan(&server)
	if err == nil && server != lastServer {
		lastServer = server
		fmt.Printf("**The server:** %s.\n\n", server)
	}
	return err
}
