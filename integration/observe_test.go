package integration

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const titled = `CREATE TABLE t (id bigint PRIMARY KEY, title text); INSERT INTO t SELECT g, 'private ' || g FROM generate_series(1, 9) g`

func TestTheLoggerWarnsOnceOfAMissingIndex(t *testing.T) {
	t.Parallel()
	var log bytes.Buffer
	p := newPager(t, pgtest.Pool(t, titled), "TABLE t", config{Sortable: []string{"title"}, DefaultLimit: 2, Logger: slog.New(slog.NewTextHandler(&log, nil))})
	p.forward(t, pgstore.Request{})
	require.Empty(t, log.String())

	p.forward(t, pgstore.Request{Sort: "title"})
	p.base = query.Raw("SELECT id, title FROM t")
	p.forward(t, pgstore.Request{Sort: "+title"})
	require.Equal(t, 1, strings.Count(log.String(), "\n"), log.String())
	require.Contains(t, log.String(), `collection=rows sort=title,id index="CREATE INDEX CONCURRENTLY ON public.t (title, id)"`)

	p.base = query.Raw("SELECT * FROM t WHERE title LIKE $1", "%private%")
	p.forward(t, pgstore.Request{})
	require.Equal(t, 2, strings.Count(log.String(), "level=WARN"))
	require.Contains(t, log.String(), "the filter on title")
	require.NotContains(t, log.String(), "private")
}

func TestTheHookReportsEachPage(t *testing.T) {
	t.Parallel()
	var (
		trace  pgtest.Trace
		events []pgstore.PageEvent
	)
	p := newPager(t, pgtest.Connect(t, pgtest.Database(t, titled), trace.Attach), "TABLE t", config{Sortable: []string{"title"}, DefaultLimit: 4,
		OnPage: func(_ context.Context, e pgstore.PageEvent) { events = append(events, e) }})
	last := func() pgstore.PageEvent { return events[len(events)-1] }

	p.forward(t, pgstore.Request{})
	require.Len(t, events, 3)
	require.GreaterOrEqual(t, events[0].Statements+events[1].Statements+events[2].Statements, len(trace.Take()))
	require.Greater(t, events[0].Statements, 2)
	require.Positive(t, last().Duration)
	require.NotEmpty(t, last().Form)
	require.Equal(t, pgstore.PageEvent{Collection: "rows", Sort: "id", Form: last().Form, Seeks: true, Rows: 1, Statements: 1, Duration: last().Duration}, last())

	p.page(t, pgstore.Request{Sort: "-title"})
	require.Equal(t, "-title,-id false 4", fmt.Sprint(last().Sort, " ", last().Seeks, last().Rows))

	_, _ = p.try(pgstore.Request{Start: "private"})
	require.ErrorIs(t, last().Err, cursor.ErrInvalid)
	p.base = query.Raw("SELECT id, title::int AS n FROM t")
	_, err := p.try(pgstore.Request{})
	require.ErrorContains(t, err, "private")
	require.ErrorAs(t, last().Err, new(*pgconn.PgError))
	require.EqualError(t, last().Err, "PostgreSQL answered with SQLSTATE 22P02")
	require.NotContains(t, fmt.Sprintf("%+v", events), "private")
}

func TestASlowPageExplainsItself(t *testing.T) {
	t.Parallel()
	var (
		log  bytes.Buffer
		last pgstore.PageEvent
	)
	p := newPager(t, pgtest.Pool(t, titled), "TABLE t", config{Logger: slog.New(slog.NewTextHandler(&log, nil)),
		OnPage: func(_ context.Context, e pgstore.PageEvent) { last = e }})
	seen := func() string { return fmt.Sprintf("%t %d %s: %s", last.Seeks, last.Offset, last.Total, last.Reason) }
	const skips, counts = "the page reads every row that its offset skips", "an exact total counts every row"

	p.page(t, pgstore.Request{Offset: 999, Total: pgstore.TotalCapped})
	require.Equal(t, "true 999 capped: ", seen())
	p.page(t, pgstore.Request{Total: pgstore.TotalExact})
	require.Equal(t, "true 0 exact: "+counts, seen())
	require.Empty(t, log.String())

	p.page(t, pgstore.Request{Offset: 150_000, Total: pgstore.TotalExact})
	require.Equal(t, "false 150000 exact: "+skips+"; "+counts, seen())
	p.page(t, pgstore.Request{Offset: 1000})
	require.Equal(t, "false 1000 none: "+skips, seen())
	require.Equal(t, 1, strings.Count(log.String(), "\n"), log.String())
	require.Contains(t, log.String(), `sort=id reason="`+skips+"; "+counts+`" offset=150000 total=exact`)

	_, err := p.PageEach(ctx, p.db, p.base, []string{"id"}, []pgstore.Parent{
		{Key: []any{1}, Request: pgstore.Request{Scope: "1", Total: pgstore.TotalCapped, Offset: 3}},
		{Key: []any{2}, Request: pgstore.Request{Scope: "2", Total: pgstore.TotalExact}},
		{Key: []any{3}, Request: pgstore.Request{Scope: "3"}},
	})
	require.NoError(t, err)
	require.Equal(t, "true 3 exact: "+counts, seen())

	log.Reset()
	p.base = query.Raw("SELECT * FROM t WHERE title ILIKE $1", "%private%")
	p.page(t, pgstore.Request{Offset: 2})
	const discards = "a page reads and discards the rows that fail the filter on title"
	require.Equal(t, "false 2 none: "+discards, seen())
	require.Contains(t, log.String(), `reason="`+discards+`" offset=2 total=none`)

	// A page that fails, as one that runs out of time does, says what it was asked.
	p.base = query.Raw("SELECT * FROM t WHERE title::int > 0")
	_, err = p.try(pgstore.Request{Offset: 5000})
	require.Error(t, err)
	require.Equal(t, "false 5000 none: "+discards+"; "+skips, seen())
	require.NotContains(t, log.String(), "private")
}

func TestASortThatOnlySomeBasesServe(t *testing.T) {
	t.Parallel()
	c := config{Sortable: []string{"relevance", "length", "typo"}, Optional: []string{"relevance", "length"},
		Columns: []query.Column{{Name: "length", Expr: "abs(relevance)"}}}
	p := newPager(t, pgtest.Pool(t, titled), "TABLE t", c)
	for _, sort := range c.Optional {
		_, err := p.try(pgstore.Request{Sort: sort})
		requireRefused(t, err, "Sort", nil)
		require.ErrorContains(t, err, `cannot sort by "`+sort+`": it is not available for this request`)
	}
	_, err := p.try(pgstore.Request{Sort: "typo"})
	require.ErrorAs(t, err, new(*pgstore.ColumnError), "any other missing column is the service's mistake")

	p.base = query.Raw("SELECT id, -id AS relevance FROM t WHERE id < 4")
	p.requireWalks(t, []int64{3, 2, 1}, pgstore.Request{Sort: "relevance", Limit: 2})
}

func TestTheEventNamesWhatAPageDiscards(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE t (id bigint PRIMARY KEY, par int NOT NULL, team int, name text NOT NULL, code text COLLATE "C");
		CREATE INDEX ON t (name COLLATE "C", id); CREATE INDEX ON t (code, id); CREATE INDEX ON t (team, id);
		CREATE TABLE par (id int PRIMARY KEY, org text, rank int, name text NOT NULL); CREATE UNIQUE INDEX ON par (name COLLATE "C"); CREATE INDEX ON par (org)`)
	const joined, fail = "SELECT t.* FROM t JOIN par p ON p.id = t.par WHERE ", "a page reads and discards the rows that fail "
	const byPar = "no index of t begins with par and then gives the order"
	for sql, reason := range map[string]string{
		joined + "p.name ILIKE $1":                 byPar,
		joined + "p.rank = $1::text::int":          fail + "the filter on par.rank",
		joined + "p.name || t.name = $1":           fail + "a filter",
		"SELECT * FROM t WHERE to_jsonb(t.*) ? $1": fail + "a filter",
		"SELECT * FROM t WHERE t::text LIKE $1":    fail + "a filter",
		"SELECT * FROM t WHERE name = $1":          fail + "the filter on name",
		"SELECT * FROM t WHERE code = $1":          "",
		"SELECT * FROM t WHERE team = $1::text::int AND team IS NOT NULL AND par IS NOT NULL": "",
		"SELECT t.* FROM t JOIN par p ON p.id = t.team WHERE p.org = $1":                      "",
		"SELECT t.* FROM t LEFT JOIN par p ON p.id = t.par AND p.name = $1":                   "",
		"SELECT t.*, $1::text FROM t JOIN par USING (name)":                                   "no index leads to the rows of par",
		"SELECT * FROM t WHERE EXISTS (SELECT FROM par p WHERE p.id = t.par AND p.name = $1)": byPar,
	} {
		t.Run(sql, func(t *testing.T) {
			var last pgstore.PageEvent
			c := collection(t, config{Key: []string{"id"}, OnPage: func(_ context.Context, e pgstore.PageEvent) { last = e }})
			pager{c, pool, query.Raw(sql, "1")}.page(t, pgstore.Request{})
			require.Equal(t, reason, last.Reason, last.Form)
			require.Equal(t, reason == "", last.Seeks)
		})
	}
}
