package main

import (
	"encoding/json"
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
	forms    names

	// args are the values of $1, $2, …, for a command that takes them.
	args      []any
	takesArgs bool
}

func (q *queryFlags) register(flags *flag.FlagSet, withDatabase bool) {
	flags.StringVar(&q.sql, "sql", "", "the `SELECT` to page (required)")
	flags.StringVar(&q.sort, "sort", "", "the default `order`, such as status,-created_at (default: by the key)")
	flags.Func("forms", "the `forms` that the SQL may take, such as list,arms; wrap switches the rewriting off (default: any)", func(list string) error {
		q.forms = nil // so that a last --forms wrap overrides the others
		return q.forms.Set(list)
	})
	if !withDatabase {
		flags.Var(&q.key, "key", "the `columns` that tell rows apart (required without --dsn)")
		return
	}
	flags.Var(&q.key, "key", "the `columns` that tell rows apart (default: a primary key, unique index or GROUP BY that proves it)")
	flags.Var(&q.sortable, "sortable", "the `columns` that clients may sort by")
}

func (q *queryFlags) registerArgs(flags *flag.FlagSet) {
	q.takesArgs = true
	flags.Func("arg", "the `value` of $1, as PostgreSQL writes it, or \\N for NULL; repeat it for $2 and so on", func(value string) error {
		if value == `\N` {
			q.args = append(q.args, nil)
		} else {
			q.args = append(q.args, value)
		}
		return nil
	})
}

func (q *queryFlags) config() pgstore.Config[json.RawMessage] {
	return pgstore.Config[json.RawMessage]{Name: "items", Key: q.key, Sortable: q.sortable, DefaultSort: q.sort, Forms: q.forms}
}

// text drops the byte-order mark that editors on Windows put in front of a query.
func (q *queryFlags) text() string { return strings.TrimPrefix(q.sql, "\ufeff") }

func (q *queryFlags) base() (query.Base, error) {
	if q.sql == "" {
		return nil, usageErrorf("--sql is required")
	}
	base := query.Raw(q.text(), q.args...)
	if _, _, err := base.ToSql(); err != nil {
		if q.takesArgs && strings.Contains(err.Error(), "placeholder") {
			return nil, usageErrorf("--sql: %w; give one --arg for each of $1, $2, …", err)
		}
		return nil, usageErrorf("--sql: %w", err)
	}
	return base, nil
}

// flagNames rewrites the library's errors in terms of flags.
var flagNames = strings.NewReplacer(
	"field Key", "--key", "declare as Key", "give as --key", "another Key", "another --key", "to Key", "to --key",
	"field Sortable", "--sortable", "field Forms", "--forms", "the default sort", "--sort", "field Name", "--name",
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
