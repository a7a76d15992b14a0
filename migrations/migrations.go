// Package migrations holds pgseek's SQL files.
//
// Only copied snapshots need any table. pgstore.Migrate applies their files; or
// hand [Snapshots] to goose or golang-migrate, with a version table of its own.
// Both tools read the same files, which only go up.
package migrations

import (
	"embed"
	"io/fs"
)

//go:embed snapshots/*.sql
var snapshots embed.FS

//go:embed demo/*.sql
var demo embed.FS

// Snapshots returns the files that create the schema pgseek.
func Snapshots() fs.FS { return sub(snapshots, "snapshots") }

// Demo returns the files that create the schema pgseek_demo, with the sample
// data of the command's demo. No service needs them.
func Demo() fs.FS { return sub(demo, "demo") }

func sub(files embed.FS, dir string) fs.FS {
	inner, _ := fs.Sub(files, dir) // fails only on an invalid path
	return inner
}
