package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"strings"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/columns"
	"github.com/pgseek/pgseek/cmd/pgseek/internal/keys"
	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// selection is what the database says of --sql.
type selection struct {
	columns    []columns.Column
	key        []string
	primaryKey bool // the library finds the key by itself
}

// inspect finds the SELECT's columns and key, and tells the user what the flags
// leave unsaid.
func inspect(ctx context.Context, c console, db pgstore.DB, f *queryFlags, base query.Base, codec *cursor.Codec) (sel selection, err error) {
	if sel.columns, err = columns.Describe(ctx, db, base); err != nil {
		return sel, err
	}
	names := columns.Names(sel.columns)
	if sel.key = f.key; len(sel.key) == 0 {
		sel.key, err = primaryKey(ctx, db, base, codec)
		sel.primaryKey = err == nil
	}
	if noKey := err; errors.Is(noKey, pgstore.ErrNoKey) {
		if sel.key, err = keys.Find(ctx, db, base, names); err == nil && len(sel.key) == 0 {
			err = noKey
		} else if err == nil {
			c.logf("Found the key: --key %s\n", shellWord(strings.Join(sel.key, ",")))
		}
	}
	if err != nil {
		return sel, inFlagTerms(err)
	}
	if f.sort == "" {
		c.logf("%s", orderByWarning(f.text(), names, sel.key))
	}
	return sel, nil
}

// primaryKey returns the key that the library finds, which is the order of a
// collection that has no sort.
func primaryKey(ctx context.Context, db pgstore.DB, base query.Base, codec *cursor.Codec) ([]string, error) {
	unsorted, err := pgstore.NewCollection(pgstore.Config[json.RawMessage]{Name: "items", Codec: codec})
	if err != nil {
		return nil, err
	}
	report, err := unsorted.Check(ctx, db, base)
	if err != nil {
		return nil, cmp.Or(errors.Unwrap(err), err) // without the collection's name
	}
	return strings.Split(report[0].Sort, ","), nil
}
