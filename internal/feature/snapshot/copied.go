package snapshot

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/column"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

// Copied returns a store whose snapshots are tables. Until it is closed, it
// removes the expired ones through pool.
func Copied(pool session.DB, limits Limits) Store {
	return &copied{limits: limits, sweeper: startSweeper(pool, limits.Lifetime)}
}

// A copied snapshot's name is copiedTag and a random id.
const (
	copiedTag = 'c'
	copyIDLen = 12
)

type copied struct {
	limits  Limits
	sweeper *sweeper
}

// Create makes the copy in one transaction, so a crash leaves nothing behind.
func (c *copied) Create(ctx context.Context, db session.DB, live catalog.Base) ([]byte, error) {
	if c.sweeper.stopped() {
		return nil, errClosed
	}
	name := make([]byte, 1+copyIDLen)
	name[0] = copiedTag
	_, _ = rand.Read(name[1:]) // it never fails

	// db may reach a database, or have a role, that the sweeper's pool does not.
	// Whatever keeps this from working will stop the copy too, or does not matter.
	_ = session.Try(ctx, db, func(db session.DB) error { return sweepOwn(ctx, db) })

	write := func(id *session.Identity, fn func(session.DB) error) error { return session.WriteAs(ctx, db, id, fn) }
	err := asQuery(ctx, db, live, write, func(tx session.DB) error { return c.copy(ctx, tx, hex.EncodeToString(name[1:]), live) })
	if err != nil {
		return nil, fmt.Errorf("copy a snapshot: %w", err)
	}
	c.sweeper.watch(db, c.limits.Lifetime)
	return name, nil
}

// copy is the steps of making a copy.
func (c *copied) copy(ctx context.Context, tx session.DB, id string, live catalog.Base) error {
	kind, err := persistence(ctx, tx)
	if err != nil {
		return err
	}
	if err := c.reserve(ctx, tx, id); err != nil {
		return err
	}
	// Asked here, where the answer locks the tables until they are copied.
	fields, err := live.Fields(ctx, tx)
	if err != nil {
		return err
	}
	table := copyTable(id)
	rows, err := c.fill(ctx, tx, kind, table, fields, live)
	if err != nil {
		return err
	}
	if err := index(ctx, tx, table, live.Order); err != nil {
		return err
	}
	if err := protect(ctx, tx, table); err != nil {
		return err
	}
	if err := recordOrigin(ctx, tx, table, live); err != nil {
		return err
	}
	return c.register(ctx, tx, id, live, column.Names(fields), rows)
}

func (c *copied) Open(ctx context.Context, db session.DB, live catalog.Base, name []byte, read func(View) error) error {
	if len(name) != 1+copyIDLen || name[0] != copiedTag {
		return ErrGone
	}
	e, err := lookUp(ctx, db, hex.EncodeToString(name[1:]), live)
	if err == nil {
		err = e.authorise(ctx, db, live)
	}
	if err == nil {
		list := storedNames(e.columns)
		for i, name := range e.columns {
			list[i] += " AS " + sqltext.Quote(name)
		}
		err = read(View{DB: db, Base: query.Raw("SELECT " + strings.Join(list, ", ") + " FROM " + e.table), Rows: &e.rows})
	}
	if session.ServerError(err, session.UndefinedTable) != nil {
		return ErrGone
	}
	return err
}

func (c *copied) Release(ctx context.Context, db session.DB, name []byte) {
	_ = removeCopy(ctx, db, hex.EncodeToString(name[1:]))
}

func (c *copied) Close() { c.sweeper.stop() }
