// Command pgseek pages PostgreSQL queries without a line of Go.
//
//	pgseek demo     serve sample data in every style
//	pgseek serve    serve the pages of a SELECT over HTTP
//	pgseek sql      print the SQL for a SELECT's pages
//	pgseek check    name the indexes that its sorts lack
//	pgseek version  print the version
//
// Each takes -h for its flags. The exit status is 1 after a failure or a missing
// index, and 2 after a mistake in the arguments.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
)

const usage = `Usage: pgseek COMMAND [flags]

  demo     serve sample data in every style
  serve    serve the pages of a SELECT over HTTP
  sql      print the SQL for a SELECT's pages
  check    name the indexes that its sorts lack
  version  print the version

Run pgseek COMMAND -h for its flags.
`

// console is where a command prints.
type console struct{ out, log io.Writer }

func (c console) printf(format string, args ...any) { _, _ = fmt.Fprintf(c.out, format, args...) }
func (c console) logf(format string, args ...any)   { _, _ = fmt.Fprintf(c.log, format, args...) }

func main() {
	os.Exit(run(untilSignal(), console{os.Stdout, os.Stderr}, os.Args[1:]))
}

// untilSignal returns a context that a signal ends. A second ends the process.
func untilSignal() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		<-signals
		signal.Stop(signals)
		cancel()
	}()
	return ctx
}

func run(ctx context.Context, c console, args []string) int {
	if len(args) == 0 {
		c.logf("%s", usage)
		return 2
	}
	var err error
	switch name, args := args[0], args[1:]; name {
	case "demo":
		err = runDemo(ctx, c, args)
	case "serve":
		err = runServe(ctx, c, args)
	case "sql":
		err = runSQL(ctx, c, args)
	case "check":
		err = runCheck(ctx, c, args)
	case "version", "-version", "--version":
		err = runVersion(c, args)
	case "help", "-h", "-help", "--help":
		c.printf("%s", usage)
	default:
		err = usageErrorf("unknown command %q\n\n%s", name, usage)
	}
	if err == nil || errors.Is(err, flag.ErrHelp) {
		return 0
	}
	c.logf("pgseek: %s\n", strings.TrimSpace(strings.TrimPrefix(err.Error(), "pgseek: ")))
	if _, ok := errors.AsType[usageError](err); ok {
		return 2
	}
	return 1
}
