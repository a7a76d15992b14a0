package integration

import (
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/pgtest"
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
