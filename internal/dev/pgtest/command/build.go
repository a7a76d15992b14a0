// Package command runs the real pgseek binary for tests, and is its HTTP client.
package command

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
)

const mainPackage = "github.com/pgseek/pgseek/cmd/pgseek"

var buildDir string

// Main calls run, and then removes the binary that its tests built.
func Main(run func() int) int {
	var err error
	if buildDir, err = os.MkdirTemp("", "pgseek-binary-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer func() { _ = os.RemoveAll(buildDir) }()
	return run()
}

// binary builds the command, with the race detector if the tests have it.
var binary = sync.OnceValues(func() (string, error) {
	if buildDir == "" {
		return "", errors.New("call command.Main from TestMain")
	}
	path := filepath.Join(buildDir, "pgseek")
	args := []string{"build", "-ldflags=-w", "-o", path} // links sooner without debugging data
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		args = append(args, "-race")
	}
	if out, err := exec.Command("go", append(args, mainPackage)...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("build the command: %w\n%s", err, out)
	}
	return path, dependOnSources()
})

// dependOnSources reads the command's directories. go test notes that, and so
// does not reuse a cached result once they change.
func dependOnSources() error {
	dirs, err := exec.Command("go", "list", "-deps", "-f", "{{if and .Module .Module.Main}}{{.Dir}}{{end}}", mainPackage).Output()
	if err != nil {
		return fmt.Errorf("list the command's packages: %w", err)
	}
	for dir := range strings.Lines(string(dirs)) {
		if err := filepath.WalkDir(strings.TrimSpace(dir), func(_ string, _ fs.DirEntry, err error) error { return err }); err != nil {
			return err
		}
	}
	return nil
}
