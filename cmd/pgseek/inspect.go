package main

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/columns"
	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/server/catalog"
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
func inspect(ctx context.Context, c console, db pgstore.DB, f *queryFlags, base query.Base) (sel selection, err error) {
	if sel.columns, err = columns.Describe(ctx, db, base); err != nil {
		return sel, err
	}
	names := columns.Names(sel.columns)
	if sel.key = f.key; len(sel.key) == 0 {
		if sel.key, sel.primaryKey, err = findKey(ctx, db, base); err == nil && !sel.primaryKey {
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

// findKey returns a key that can be proved, and whether it is a lone table's primary
// key. Tokens are bound to it. So a direct key comes before the narrower one that a
// collection would take, as it did before joins could be seen through.
func findKey(ctx context.Context, db pgstore.DB, q query.Base) (key []string, primary bool, err error) {
	base, err := catalog.Base{}.With(q)
	if err != nil {
		return nil, false, err
	}
	shape, err := catalog.Describe(ctx, db, base, query.Sorts{}, "", nil)
	if err != nil {
		return nil, false, err
	} else if shape.DirectKey != nil {
		return shape.DirectKey, false, nil
	}
	return shape.KeyNames, shape.KeyIsPrimary, nil
}

// declare returns the collection for a command that hands out no token.
func (q *queryFlags) declare(key []string) (*pgstore.Collection[json.RawMessage], error) {
	config := q.config()
	codec, err := cursor.NewCodec([]byte(randomSecret()))
	if err != nil {
		return nil, err
	}
	config.Key, config.Codec = key, codec
	return newCollection(config)
}

// open connects, and declares the collection with the key that serve would take.
func (q *queryFlags) open(ctx context.Context, c console, dsn string, base query.Base) (items *pgstore.Collection[json.RawMessage], db *readOnly, err error) {
	if _, err = q.declare(q.key); err != nil {
		return nil, db, err
	}
	if db, err = connectReadOnly(ctx, dsn); err != nil {
		return nil, db, err
	}
	sel, err := inspect(ctx, c, db, q, base)
	if err == nil {
		items, err = q.declare(sel.key)
	}
	if err != nil {
		db.pool.Close()
	}
	return items, db, err
}
