package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

// dataset names the contents of the events table that a section reads.
type dataset string

const (
	standard dataset = "standard"
	skewed   dataset = "skewed"
	small    dataset = "small"
	large    dataset = "large"
	noData   dataset = ""
)

// section is one part of the report. Its database is nil if it needs noData.
type section struct {
	name    string
	needs   dataset
	measure func(context.Context, *database, options) ([]table, error)
}

var sections = []section{
	{"buffers", standard, measureBuffers},
	{"unindexed", standard, measureUnindexed},
	{"page", standard, measureOverhead},
	{"plans", standard, measurePlans},
	{"peers", standard, measurePeers},
	{"offset", standard, measureOffsets},
	{"depth", standard, measureDepth},
	{"parents", standard, measureParents},
	{"skew", skewed, measureSkew},
	{"walk", small, checkWalks},
	{"tokens", noData, measureTokens},
	{"lists", noData, measureLists},
	{"cold", noData, measureColdPages},
	{"partitions", noData, measurePartitions},
	{"large", large, measureBuffers},
	{"iterate", large, measureIteration},
	{"jobs", large, measureJobs},
}

func sectionNames() []string {
	names := make([]string, len(sections))
	for i, s := range sections {
		names[i] = s.name
	}
	return names
}

// runSections loads each dataset that the chosen sections need, once, and prints
// their tables as they finish.
func runSections(ctx context.Context, opts options) error {
	started := time.Now()
	fmt.Printf("# pgseek benchmarks\n\n%s\n\n%s\n\n", describeMachine(), timingMethod)
	for _, source := range []struct {
		dataset dataset
		dsn     string
		setup   []string
	}{
		{standard, opts.dsn, pgtest.Events(opts.rows)},
		{skewed, "", skewedEvents(opts.rows)},
		{small, "", pgtest.Events(minRows)},
		{noData, "", nil},
		{large, opts.largeDSN, pgtest.Events(opts.largeRows)},
	} {
		chosen := slices.DeleteFunc(slices.Clone(sections), func(s section) bool {
			return s.needs != source.dataset || !slices.Contains(opts.sections, s.name)
		})
		var err error
		switch {
		case len(chosen) == 0:
		case source.dataset == noData:
			err = printSections(ctx, nil, opts, chosen)
		default:
			progress("preparing the " + string(source.dataset) + " table")
			err = withDatabase(ctx, source.dsn, source.setup, func(db *database) error {
				fmt.Printf("**The %s table:** %s rows.\n\n", source.dataset, count(db.rows))
				return printSections(ctx, db, opts, chosen)
			})
		}
		if err != nil {
			return err
		}
	}
	progress("finished in " + time.Since(started).Round(time.Second).String())
	return nil
}

func printSections(ctx context.Context, db *database, opts options, chosen []section) error {
	for _, s := range chosen {
		progress("measuring " + s.name)
		tables, err := s.measure(ctx, db, opts)
		if err != nil {
			return fmt.Errorf("section %s: %w", s.name, err)
		}
		for _, t := range tables {
			fmt.Println(t.markdown())
		}
	}
	return nil
}

func progress(message string) {
	fmt.Fprintln(os.Stderr, time.Now().Format(time.TimeOnly), message)
}
