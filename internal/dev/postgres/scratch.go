package postgres

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
)

// scratch is a temporary directory that is removed however this process ends.
//
// A janitor process removes it once nobody has the pipe inUse open: neither this
// process, nor a child that was handed it. The janitor keeps this process's user,
// since the server's may not be allowed to remove the directory itself.
type scratch struct {
	path    string
	inUse   *os.File
	janitor *exec.Cmd
}

func newScratch() (*scratch, error) {
	parent, err := filepath.Abs(os.TempDir())
	if err != nil {
		return nil, err
	}
	watched, inUse, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer watched.Close()
	path, err := os.MkdirTemp(parent, "pgseek-")
	if err != nil {
		return nil, errors.Join(err, inUse.Close())
	}
	janitor := exec.Command("/bin/sh", "-c", `read -r _; exec rm -rf -- "$1"`, "pgseek-janitor", path)
	janitor.Stdin = watched
	if err = detach(janitor); err == nil {
		err = janitor.Start()
	}
	if err != nil {
		return nil, errors.Join(err, inUse.Close(), os.Remove(path))
	}
	return &scratch{path: path, inUse: inUse, janitor: janitor}, nil
}

// remove waits until the directory is gone. It can be called again.
func (s *scratch) remove() {
	_ = s.inUse.Close()
	_ = s.janitor.Wait() // nothing more can be done about what rm left
}
