package snapshot

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/migrate"
	"github.com/pgseek/pgseek/internal/server/session"
)

// The registry is the table pgseek.snapshots, which has a row for each copy.

// entry is what the server says of one copy, to one session.
type entry struct {
	table   string
	columns []string
	digest  string // the first digest
	rows    int64

	comment  string // the copy's origin, unless release 599ca8a made it
	meanings string // of the names in the session's base
	hidden   bool   // row-level security keeps the session from its rows
}

// lookUp returns a copy's entry, or ErrGone. A crash empties an unlogged copy, so
// one is believed only if the same crash would have emptied the registry.
func lookUp(ctx context.Context, db session.DB, id string, live catalog.Base) (entry, error) {
	e, n := entry{table: copyTable(id)}, namesIn(live)
	err := session.ScanOne(ctx, db, []any{&e.columns, &e.digest, &e.rows, &e.comment, &e.meanings, &e.hidden}, `
		SELECT s.column_names, s.base_digest, s.row_count, coalesce(obj_description(c.oid, 'pg_class'), ''), `+meanings+`, row_security_active(c.oid)
		FROM pgseek.snapshots s, pg_catalog.pg_class c
		WHERE s.id = $3 AND s.expires_at > clock_timestamp() AND c.oid = to_regclass($4::text)
		AND c.relpersistence IN ('p', (SELECT relpersistence FROM pg_catalog.pg_class WHERE oid = s.tableoid))`,
		n.tables, n.functions, id, e.table)
	if errors.Is(err, pgx.ErrNoRows) {
		return e, ErrGone
	}
	return e, err
}

// reserve claims one of the Max slots. A slot is taken by a row, or by a lock
// while that row is uncommitted, so nobody waits for another's copy.
func (c *copied) reserve(ctx context.Context, tx session.DB, id string) error {
	// A slot can look free and be taken, if its row was committed after the
	// statement or a REPEATABLE READ transaction began. Only the index then knows.
	for slot := 0; ; {
		err := session.ScanOne(ctx, tx, []any{&slot}, `
			SELECT n::int FROM (SELECT generate_series($1::bigint + 1, $2::bigint) AS n) slots
			WHERE CASE WHEN n NOT IN (SELECT slot FROM pgseek.snapshots) THEN pg_try_advisory_xact_lock($3::int, n::int) END LIMIT 1`,
			slot, min(c.limits.Max, math.MaxInt32), session.LockClass)
		if errors.Is(err, pgx.ErrNoRows) {
			return c.full(ctx, tx)
		} else if err != nil {
			return err
		}
		err = session.Write(ctx, tx, func(tx session.DB) error {
			_, err := session.Exec(ctx, tx, `INSERT INTO pgseek.snapshots (id, slot, column_names, base_digest, row_count, expires_at)
				VALUES ($1, $2, '{}', '', 0, 'infinity')`, id, slot)
			return err
		})
		if session.ServerError(err, uniqueViolation) == nil {
			return err
		}
	}
}

func (c *copied) full(ctx context.Context, tx session.DB) error {
	var seconds float64
	err := session.ScanOne(ctx, tx, []any{&seconds}, `SELECT coalesce(extract(epoch FROM min(expires_at) - clock_timestamp()), 0)::float8 FROM pgseek.snapshots`)
	if err != nil {
		return err
	}
	return full(time.Duration(max(seconds, 0)*float64(time.Second)) + c.sweeper.interval)
}

// register fills in the row that reserve made, and starts the lifetime.
func (c *copied) register(ctx context.Context, tx session.DB, id string, live catalog.Base, columns []string, rows int64) error {
	digest, _ := firstDigest(written(live))
	_, err := session.Exec(ctx, tx, `UPDATE pgseek.snapshots
		SET column_names = $2, base_digest = $3, row_count = $4, expires_at = clock_timestamp() + make_interval(secs => $5) WHERE id = $1`,
		id, columns, digest, rows, c.limits.Lifetime.Seconds())
	return err
}

// persistence returns what follows CREATE for a copy, which is logged if the
// registry is. It refuses a copy that would be published: a subscriber that is
// sent a row of a table that it lacks stops for good.
func persistence(ctx context.Context, tx session.DB) (string, error) {
	var unlogged bool
	err := session.ScanOne(ctx, tx, []any{&unlogged}, "SELECT relpersistence = 'u' FROM pg_catalog.pg_class WHERE oid = 'pgseek.snapshots'::text::regclass")
	switch {
	case session.ServerError(err, session.UndefinedTable, undefinedSchema) != nil:
		return "", fmt.Errorf("call pgstore.Migrate first: %w", err)
	case err != nil:
		return "", err
	case unlogged:
		return "UNLOGGED TABLE", nil
	}
	publication, err := migrate.Publication(ctx, tx, "pgseek")
	if err == nil && publication != "" {
		err = fmt.Errorf("the publication %q would send each copy to subscribers that lack its table, and so stop them:"+
			" publish tables by name or other schemas, or run ALTER TABLE pgseek.snapshots SET UNLOGGED"+
			" to have copies that are not published and end if the database crashes", publication)
	}
	return "TABLE", err
}
