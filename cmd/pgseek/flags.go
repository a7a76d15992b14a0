package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// usageError is a mistake in the arguments.
type usageError struct{ error }

func usageErrorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

func parseFlags(c console, flags *flag.FlagSet, args []string) error {
	flags.SetOutput(io.Discard)
	err := flags.Parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		flags.SetOutput(c.out)
		flags.Usage()
		return err
	case err != nil:
		return usageErrorf("%w; see pgseek %s -h", err, flags.Name())
	case flags.NArg() > 0:
		return usageErrorf("unexpected argument %q; see pgseek %s -h", flags.Arg(0), flags.Name())
	}
	return nil
}

// names is a flag that takes a comma-separated list, and can be repeated.
type names []string

func (n *names) String() string { return strings.Join(*n, ",") }

func (n *names) Set(list string) error {
	for name := range strings.SplitSeq(list, ",") {
		if name = strings.TrimSpace(name); name != "" && !slices.Contains(*n, name) {
			*n = append(*n, name)
		}
	}
	return nil
}

// queryFlags are the flags that describe what is paged.
type queryFlags struct {
	sql      string
	key      names
	sortable names
	sort     string
}

func (q *queryFlags) register(flags *flag.FlagSet, withDatabase bool) {
	flags.StringVar(&q.sql, "sql", "", "the `SELECT` to page (required)")
	flags.StringVar(&q.sort, "sort", "", "the default `order`, such as status,-created_at (default: by the key)")
	if !withDatabase {
		flags.Var(&q.key, "key", "the `columns` that tell rows apart (required)")
		return
	}
	flags.Var(&q.key, "key", "the `columns` that tell rows apart (default: the primary key, if the SELECT reads one table)")
	flags.Var(&q.sortable, "sortable", "the `columns` that clients may sort by")
}

func (q *queryFlags) base() (query.Base, error) {
	if q.sql == "" {
		return nil, usageErrorf("--sql is required")
	}
	// Editors on Windows put a byte-order mark in front of a saved query.
	base := query.Raw(strings.TrimPrefix(q.sql, "\ufeff"))
	if _, _, err := base.ToSql(); err != nil {
		return nil, usageErrorf("--sql: %w", err)
	}
	return base, nil
}

// flagNames rewrites the library's errors in terms of flags.
var flagNames = strings.NewReplacer(
	"field Key", "--key", "declare as Key", "give as --key", "another Key", "another --key", "to Key", "to --key",
	"field Sortable", "--sortable", "the default sort", "--sort", "field Name", "--name",
	"the base URL", "--base-url", "rename the collection", "choose another --name",
	"field DefaultLimit", "--default-limit", "field MaxLimit", "--max-limit", "MaxLimit", "--max-limit",
)

func inFlagTerms(err error) error {
	return errors.New(flagNames.Replace(err.Error()))
}

func newCollection[T any](config pgstore.Config[T]) (*pgstore.Collection[T], error) {
	c, err := pgstore.NewCollection(config)
	if err != nil {
		return nil, usageError{inFlagTerms(errors.Unwrap(err))}
	}
	return c, nil
}
