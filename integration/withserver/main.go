// Command withserver runs a command with PGSEEK_TEST_DSN set to the server that
// one package's tests would get, so that all the packages of a run share it.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "withserver:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) == 0 {
		return errors.New("usage: withserver COMMAND [ARGUMENT...]")
	}
	dsn, stop, err := pgtest.StartServer(context.Background())
	if err != nil {
		return err
	}
	defer stop()
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Env = append(os.Environ(), "PGSEEK_TEST_DSN="+dsn)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	return cmd.Run()
}
