package integration

import (
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const (
	hotness = "votes / power(extract(epoch FROM now() - at)::float8 / 3600 + 2, 1.8)"
	stories = `CREATE TABLE t (id bigint PRIMARY KEY, votes int, at timestamptz, due_at timestamptz);
		INSERT INTO t SELECT g, g % 7, now() - g * interval '1 h', now() + (g % 2 - 0.5) * interval '1 year' FROM generate_series(1, 200) g;
		CREATE VIEW hot AS SELECT id, ` + hotness + ` AS v FROM t;
		CREATE FUNCTION hotness(votes int, at timestamptz) RETURNS float8 STABLE LANGUAGE plpgsql AS $$ BEGIN RETURN ` + hotness + `; END $$;
		CREATE FUNCTION steady(n int) RETURNS int LANGUAGE plpgsql AS $$ BEGIN RETURN n % 5; END $$`
)

func TestASortThatChangesByItselfIsRefused(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, stories)
	held, copied := newSnapshots(t, "held", pool, pgstore.SnapshotLimits{}), newSnapshots(t, "copied", pool, pgstore.SnapshotLimits{})
	for _, tc := range []struct{ sql, expr, cure string }{
		{"SELECT id, random() AS v FROM t", "", "a seed as an argument"},
		{"SELECT id, random() < 0.5 AS v FROM t", "", "a seed as an argument"},
		{"TABLE t", "random()", "a seed as an argument"},
		{"SELECT id, " + hotness + " AS v FROM t", "", "the time as an argument"},
		{"TABLE t", "extract(epoch FROM at - CURRENT_TIMESTAMP)::int", "the time as an argument"},
		{"TABLE hot", "", "the time as an argument"},
		{"SELECT id, hotness(votes, at) AS v FROM t", "", "the time as an argument"},
	} {
		for _, snapshots := range []*pgstore.Snapshots{nil, held, copied} {
			p := newPager(t, pool, tc.sql, config{Key: []string{"id"}, DefaultSort: "-v", Columns: []query.Column{{Name: "v", Expr: tc.expr}}, Snapshots: snapshots})
			first := p.page(t, pgstore.Request{})
			require.Len(t, first.Items, 50, "a first page is right in any order")
			if snapshots == copied && tc.expr == "" {
				require.ElementsMatch(t, span(1, 200), p.forward(t, pgstore.Request{}), tc.sql)
				continue
			}
			if strings.HasSuffix(tc.expr, "::int") {
				time.Sleep(time.Second) // until then the position holds
			}
			_, err := p.try(pgstore.Request{Start: first.Next})
			var bad *pgstore.ColumnError
			require.ErrorAs(t, err, &bad, "%+v", tc)
			require.Equal(t, "v", bad.Column)
			require.ErrorIs(t, err, pgstore.ErrSortChanges)
			require.ErrorContains(t, err, tc.cure)
		}
	}

	byAge := newPager(t, pool, "SELECT id, now() - at AS v FROM t", config{Key: []string{"id"}, DefaultSort: "v"})
	require.Equal(t, span(1, 200), byAge.byOffset(t, pgstore.Request{}), "an offset does not depend on the values")

	require.Equal(t, oracle(t, pool, "SELECT id FROM t ORDER BY at"), newPager(t, pool, "SELECT id, at - now() AS v FROM t", config{Key: []string{"id"}, DefaultSort: "v"}).
		forward(t, pgstore.Request{}), "the values move away from the position, and no row crosses it")

	// A service may give each request a transaction.
	p := newPager(t, pool, "SELECT id, "+hotness+" AS v FROM t", config{Key: []string{"id"}, DefaultSort: "-v"})
	require.NoError(t, pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		_, err := p.Page(ctx, tx, query.Raw("SELECT id, random() AS v FROM t"), pgstore.Request{Offset: 50})
		require.ErrorIs(t, err, pgstore.ErrSortChanges)
		first, err := p.Page(ctx, tx, p.base, pgstore.Request{})
		require.NoError(t, err)
		p.db = tx
		require.Len(t, p.forward(t, pgstore.Request{Start: first.Next}), 150, "now() stands still in one transaction")
		return nil
	}))
	first, err := p.Page(ctx, pool, p.base, pgstore.Request{})
	require.NoError(t, err)
	require.ErrorIs(t, pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		_, err := p.Page(ctx, tx, p.base, pgstore.Request{Start: first.Next})
		return err
	}), pgstore.ErrSortChanges)
}

func TestASortThatOnlyLooksUnsteadyIsWalked(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, stories), trace.Attach)
	for _, v := range []string{"due_at < now()", "steady(votes)", "current_date - at::date", "md5(id::text || 'seed')"} {
		sql := "SELECT id, random() AS noise, now() - at AS age, " + v + " AS v FROM t WHERE at < now()"
		p := newPager(t, pool, sql, config{Key: []string{"id"}, DefaultSort: "v"})
		p.requireWalks(t, oracle(t, pool, "SELECT id FROM ("+sql+") p ORDER BY v, id"), pgstore.Request{})
		trace.Take()
		p.forward(t, pgstore.Request{})
		require.Len(t, trace.Take(), 4, v)
	}
}

func TestASortInWhichFewRowsMoveIsRefused(t *testing.T) {
	t.Parallel()
	// Only the rows from 1,001 to 1,100 are young enough to move.
	pool := pgtest.Pool(t, `CREATE TABLE t (id bigint PRIMARY KEY, votes int, at timestamptz);
		INSERT INTO t SELECT g, g, now() - interval '1 h' * CASE WHEN g BETWEEN 1001 AND 1100 THEN 160 ELSE 999 END FROM generate_series(1, 2000) g`)
	const score = "SELECT id, votes + greatest(0, 168 - extract(epoch FROM now() - at) / 3600) AS v FROM t"
	for where, offset := range map[string]int64{
		" WHERE id <= 1100": 0,   // the highest keys move
		"":                  900, // the middle of both orders does
		" WHERE id > 100":   0,   // and the row that the position comes from does not
	} {
		p := newPager(t, pool, score+where, config{Key: []string{"id"}, DefaultSort: "-v"})
		_, err := p.try(pgstore.Request{Start: p.page(t, pgstore.Request{Offset: offset}).Next})
		require.ErrorIs(t, err, pgstore.ErrSortChanges, where)
	}
}

func TestOneCallersErrorDoesNotMakeASortSteady(t *testing.T) {
	t.Parallel()
	pool, c := pgtest.Pool(t, stories), collection(t, config{Key: []string{"id"}, DefaultSort: "v"})
	const sql = "SELECT id, random() AS v FROM t WHERE id > $1"
	_, err := c.Page(ctx, pool, query.Raw(sql, "x"), pgstore.Request{Offset: 50})
	require.ErrorContains(t, err, "22P02")
	_, err = c.Page(ctx, pool, query.Raw(sql, "0"), pgstore.Request{Offset: 50})
	require.ErrorIs(t, err, pgstore.ErrSortChanges)
}

func TestATrialFitsWhereAPageDoes(t *testing.T) {
	t.Parallel()
	// The function stands in for statement_timeout: a statement may call it 300 times.
	pool := pgtest.Pool(t, stories, `CREATE FUNCTION slow(n int) RETURNS int LANGUAGE plpgsql AS $$
		DECLARE this text := statement_timestamp(); calls int := 1;
		BEGIN
			IF current_setting('slow.statement', true) = this THEN calls := current_setting('slow.calls')::int + 1; END IF;
			IF calls > 300 THEN RAISE query_canceled; END IF;
			PERFORM set_config('slow.statement', this, true), set_config('slow.calls', calls::text, true);
			RETURN n;
		END $$`)
	walk := func(db pgstore.DB) {
		c := config{Key: []string{"id"}, DefaultSort: "v"}
		p := newPager(t, db, "SELECT id, slow(votes) AS v FROM t", c)
		require.Equal(t, oracle(t, pool, "SELECT id FROM t ORDER BY votes, id"), p.forward(t, pgstore.Request{}))

		p = newPager(t, db, "SELECT id, slow(votes) + random() AS v FROM t", c)
		_, err := p.try(pgstore.Request{Start: p.page(t, pgstore.Request{}).Next})
		require.ErrorIs(t, err, pgstore.ErrSortChanges)
	}
	walk(pool)
	require.NoError(t, pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error { walk(tx); return nil }))
}

func TestASortIsTriedWithoutPgProc(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, stories, "REVOKE SELECT ON pg_proc FROM PUBLIC; GRANT SELECT ON t TO PUBLIC")
	want, c := oracle(t, pool, "SELECT id FROM t ORDER BY steady(votes), id"), config{Key: []string{"id"}, DefaultSort: "v"}
	require.NoError(t, pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, "SET LOCAL ROLE pg_signal_backend") // a role that every server has, which may read nothing
		require.NoError(t, err)
		require.Equal(t, want, newPager(t, tx, "SELECT id, steady(votes) AS v FROM t", c).forward(t, pgstore.Request{}))
		_, err = newPager(t, tx, "SELECT id, random() AS v FROM t", c).try(pgstore.Request{Offset: 50})
		require.ErrorIs(t, err, pgstore.ErrSortChanges)
		return nil
	}))
}
