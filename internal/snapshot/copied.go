package snapshot

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/column"
	"github.com/pgseek/pgseek/internal/session"
	"github.com/pgseek/pgseek/internal/sqltext"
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

func copyTable(id string) string { return "pgseek." + sqltext.Quote("snapshot_"+id) }

// Create makes the copy in one transaction, so a crash leaves nothing behind.
func (c *copied) Create(ctx context.Context, db session.DB, live catalog.Base) ([]byte, error) {
	if c.sweeper.stopped() {
		return nil, errClosed
	}
	name := make([]byte, 1+copyIDLen)
	name[0] = copiedTag
	_, _ = rand.Read(name[1:]) // it never fails
	id := hex.EncodeToString(name[1:])

	err := session.Write(ctx, db, func(tx session.DB) error {
		if err := c.reserve(ctx, tx, id); err != nil {
			return err
		}
		// Asked here, where the answer locks the tables until they are copied.
		fields, err := live.Fields(ctx, tx)
		if err != nil {
			return err
		}
		columns := column.Names(fields)
		rows, err := c.fill(ctx, tx, copyTable(id), columns, live)
		if err != nil {
			return err
		}
		_, err = session.Exec(ctx, tx, `UPDATE pgseek.snapshots
			SET column_names = $2, base_digest = $3, row_count = $4, expires_at = clock_timestamp() + make_interval(secs => $5) WHERE id = $1`,
			id, columns, baseDigest(live.SQL, live.Args), rows, c.limits.Lifetime.Seconds())
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("copy a snapshot: %w", err)
	}
	return name, nil
}

// reserve claims one of the Max slots. A slot is taken by a row, or by a lock
// while that row is uncommitted, so nobody waits for another's copy.
func (c *copied) reserve(ctx context.Context, tx session.DB, id string) error {
	// A second or third try covers a slot that was committed during the first.
	for range 3 {
		tag, err := session.Exec(ctx, tx, `
			INSERT INTO pgseek.snapshots (id, slot, column_names, base_digest, row_count, expires_at)
			SELECT $1::text, n, '{}', '', 0, 'infinity' FROM generate_series(1, $2::int) n
			WHERE CASE WHEN n NOT IN (SELECT slot FROM pgseek.snapshots) THEN pg_try_advisory_xact_lock($3::int, n) END
			LIMIT 1 ON CONFLICT DO NOTHING`,
			id, min(c.limits.Max, math.MaxInt32), session.LockClass)
		if session.ServerError(err, session.UndefinedTable) != nil {
			return fmt.Errorf("call pgstore.Migrate first: %w", err)
		} else if err != nil || tag.RowsAffected() == 1 {
			return err
		}
	}
	var seconds float64
	err := session.ScanOne(ctx, tx, []any{&seconds}, `SELECT coalesce(extract(epoch FROM min(expires_at) - clock_timestamp()), 0)::float8 FROM pgseek.snapshots`)
	if err != nil {
		return err
	}
	return full(time.Duration(max(seconds, 0)*float64(time.Second)) + c.sweeper.interval)
}

// fill copies the base's rows into table and indexes them in the walk's order.
func (c *copied) fill(ctx context.Context, tx session.DB, table string, columns []string, live catalog.Base) (int64, error) {
	tag, err := session.Exec(ctx, tx, fmt.Sprintf("CREATE TABLE %s (%s) AS SELECT * FROM (%s) p LIMIT %d",
		table, strings.Join(storedNames(columns), ", "), live.SQL, min(c.limits.MaxRows, math.MaxInt64-1)+1), live.Args...)
	if err != nil {
		return 0, err
	}
	if tag.RowsAffected() > c.limits.MaxRows {
		return 0, fmt.Errorf("%w: the limit is %d", ErrTooLarge, c.limits.MaxRows)
	}

	order := make([]string, len(live.Order))
	for i, t := range live.Order {
		order[i] = strings.TrimPrefix(query.Order{t}.SQL(), "p.")
	}
	err = session.Write(ctx, tx, func(tx session.DB) error {
		_, err := session.Exec(ctx, tx, "CREATE INDEX ON "+table+" ("+strings.Join(order, ", ")+")")
		return err
	})
	// Very long values and some expressions cannot be indexed. Pages then scan.
	if err != nil && session.ServerError(err, session.ProgramLimitExceeded, session.InvalidDefinition, session.UndefinedTable, session.UndefinedColumn, session.FeatureNotSupported) == nil {
		return 0, err
	}
	_, err = session.Exec(ctx, tx, "ANALYZE "+table)
	return tag.RowsAffected(), err
}

// storedNames returns the quoted names under which a table can hold columns.
func storedNames(columns []string) []string {
	names := make([]string, len(columns))
	for i, name := range columns {
		if slices.Contains(columns[:i], name) || slices.Contains([]string{"tableoid", "ctid", "xmin", "xmax", "cmin", "cmax"}, name) {
			name = "pgseek_stored_" + strconv.Itoa(i+1)
		}
		names[i] = sqltext.Quote(name)
	}
	return names
}

func (c *copied) Open(ctx context.Context, db session.DB, live catalog.Base, name []byte, read func(View) error) error {
	if len(name) != 1+copyIDLen || name[0] != copiedTag {
		return ErrGone
	}
	var (
		id      = hex.EncodeToString(name[1:])
		columns []string
		digest  string
		rows    int64
	)
	err := session.ScanOne(ctx, db, []any{&columns, &digest, &rows},
		`SELECT column_names, base_digest, row_count FROM pgseek.snapshots WHERE id = $1 AND expires_at > clock_timestamp()`, id)
	if err == nil && digest != baseDigest(live.SQL, live.Args) {
		return ErrOtherBase
	}
	if err == nil {
		list := storedNames(columns)
		for i, name := range columns {
			list[i] += " AS " + sqltext.Quote(name)
		}
		err = read(View{DB: db, Base: query.Raw("SELECT " + strings.Join(list, ", ") + " FROM " + copyTable(id)), Rows: &rows})
	}
	if errors.Is(err, pgx.ErrNoRows) || session.ServerError(err, session.UndefinedTable) != nil {
		return ErrGone
	}
	return err
}

func (c *copied) Release(ctx context.Context, db session.DB, name []byte) {
	_ = removeCopy(ctx, db, hex.EncodeToString(name[1:]))
}

func (c *copied) Close() { c.sweeper.stop() }
