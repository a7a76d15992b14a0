//go:build !unix

package postgres

import (
	"errors"
	"os/exec"
)

func detach(*exec.Cmd) error {
	return errors.New("that needs a Unix system; give the URL of a server instead")
}

func leaveRoot(*exec.Cmd, string) error { return nil }
