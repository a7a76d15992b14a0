// Command bench measures pgseek against its targets and its peers. It prints
// Markdown tables, and draws the time of a page against its depth.
//
// It makes its databases on the server in PGSEEK_TEST_DSN, or else on a
// throwaway one, and drops them afterwards. A missed target is a result and not
// an error: the exit status is non-zero only if something could not be measured,
// or pgseek returned the wrong rows.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime/pprof"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

// minRows leaves room for the deepest of the shallow offsets.
const minRows = 10_000

type options struct {
	sections        []string
	rows, largeRows int
	dsn, largeDSN   string
	duration        time.Duration
	plot, profile   string
}

func main() {
	opts, err := parseFlags()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(2)
	}
	pgtest.ServerFlags = nil
	os.Exit(pgtest.Main(func() int {
		if err := run(opts); err != nil {
			fmt.Fprintln(os.Stderr, "bench:", err)
			return 1
		}
		return 0
	}))
}

func parseFlags() (options, error) {
	var opts options
	known := sectionNames()
	chosen := flag.String("sections", strings.Join(known, ","), "the `names` of the sections to run")
	flag.IntVar(&opts.rows, "rows", 1_000_000, "rows to load into the standard and the skewed table")
	flag.IntVar(&opts.largeRows, "large-rows", 10_000_000, "rows to load into the large table, for the sections large and iterate")
	flag.StringVar(&opts.dsn, "dsn", "", "`URL` of a database that already holds the standard events table; it is only read")
	flag.StringVar(&opts.largeDSN, "large-dsn", "", "the same for the large table, as a `URL`")
	flag.DurationVar(&opts.duration, "time", 2*time.Second, "the least time to spend on each comparison")
	flag.StringVar(&opts.plot, "plot", "", "write the depth section's plot to this SVG `file`")
	flag.StringVar(&opts.profile, "cpuprofile", "", "write a CPU profile to this `file`")
	flag.Parse()

	if flag.NArg() > 0 {
		return opts, fmt.Errorf("unexpected argument %q", flag.Arg(0))
	}
	if min(opts.rows, opts.largeRows) < minRows {
		return opts, fmt.Errorf("-rows and -large-rows must be at least %d", minRows)
	}
	opts.sections = strings.Split(*chosen, ",")
	for _, name := range opts.sections {
		if !slices.Contains(known, name) {
			return opts, fmt.Errorf("no section is named %q; there are %s", name, strings.Join(known, ", "))
		}
	}
	return opts, nil
}

func run(opts options) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if opts.profile != "" {
		file, failure := os.Create(opts.profile)
		if failure != nil {
			return failure
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	return runSections(ctx, opts)
}
