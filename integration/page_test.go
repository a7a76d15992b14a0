package integration

import (
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestEdgesOfAWalk(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("6"))
	p := newPager(t, pool, "SELECT * FROM t", config{DefaultLimit: 3})

	first := p.page(t, pgstore.Request{})
	require.Empty(t, first.Previous)
	last := p.page(t, pgstore.Request{Start: first.Next})
	require.Equal(t, span(4, 6), ids(last))
	require.Empty(t, last.Next, "the last page is exactly full")
	require.Equal(t, last, p.page(t, pgstore.Request{Start: first.Last}))
	require.Equal(t, first, p.page(t, pgstore.Request{Start: last.Previous}), "walking backward onto the first page")

	// Any token serves as a bound, the two ends too.
	require.Equal(t, span(4, 6), ids(p.page(t, pgstore.Request{Before: first.Last})))
	beyond := p.page(t, pgstore.Request{After: first.Last})
	require.Empty(t, beyond.Items)
	require.Empty(t, beyond.Next)
	require.Equal(t, span(4, 6), ids(p.page(t, pgstore.Request{Start: beyond.Previous})))
	ahead := p.page(t, pgstore.Request{Before: p.page(t, pgstore.Request{Cursors: true}).Cursors[0]})
	require.Empty(t, ahead.Items)
	require.Empty(t, ahead.Previous)
	require.Equal(t, span(1, 3), ids(p.page(t, pgstore.Request{After: ahead.Next})))

	pgtest.Exec(t, pool, "DELETE FROM t WHERE id IN (3, 4)")
	require.Equal(t, span(5, 6), ids(p.page(t, pgstore.Request{Start: first.Next})), "the token's row is deleted")

	pgtest.Exec(t, pool, "DELETE FROM t")
	for _, r := range []pgstore.Request{{}, {Last: true}, {Offset: 7}} {
		empty := p.page(t, r)
		require.Equal(t, []row{}, empty.Items)
		require.Empty(t, empty.Next+empty.Previous)
	}
}

func TestOffsetPastTheEndLeadsBack(t *testing.T) {
	t.Parallel()
	p := newPager(t, pgtest.Pool(t, numbers("10")), "SELECT * FROM t", config{DefaultLimit: 4})
	for _, tc := range []struct {
		offset   int64
		total    pgstore.TotalKind
		previous int64
	}{
		{10, pgstore.TotalNone, 6}, {13, pgstore.TotalNone, 9}, {14, pgstore.TotalNone, 0}, {math.MaxInt64, pgstore.TotalNone, 0},
		{10, pgstore.TotalExact, 6}, {14, pgstore.TotalExact, 8}, {math.MaxInt64, pgstore.TotalExact, 8},
	} {
		page := p.page(t, pgstore.Request{Offset: tc.offset, Total: tc.total})
		require.Empty(t, page.Items)
		require.Empty(t, page.Next)
		require.NotEmpty(t, page.Previous)
		require.Equal(t, tc.previous, page.PreviousOffset, "%+v", tc)
	}
}

func TestDeepOffsetsGiveTheSameRows(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, `CREATE TABLE t (id bigint PRIMARY KEY, grp int);
		INSERT INTO t SELECT g, nullif(g % 5, 0) FROM generate_series(1, 1500) g; CREATE INDEX ON t (grp, id);
		CREATE TABLE parents (k int PRIMARY KEY); INSERT INTO parents SELECT generate_series(1, 1501); ANALYZE t, parents`)
	var trace pgtest.Trace
	pool := pgtest.Connect(t, dsn, trace.Attach)
	p := newPager(t, pool, "SELECT * FROM t", config{DefaultSort: "-grp"})
	want := oracle(t, pool, "SELECT id FROM t ORDER BY grp DESC, id DESC")
	for _, offset := range []int{1000, 1195, 1493, 1500} {
		page := p.page(t, pgstore.Request{Offset: int64(offset), Limit: 13, Total: pgstore.TotalExact})
		require.Equal(t, want[offset:min(offset+13, 1500)], ids(page))
		require.EqualValues(t, 1500, page.Total.Rows)
		require.Contains(t, trace.Last().SQL, "pgseek_at_1", "it joins back")
	}

	// The key is a primary key, but the outer join makes it NULL in one row.
	p = newPager(t, pool, "SELECT k AS id, t.id AS key FROM parents LEFT JOIN t ON t.id = k", config{Key: []string{"key"}, DefaultSort: "id"})
	require.Equal(t, span(1496, 1501), ids(p.page(t, pgstore.Request{Offset: 1495, Limit: 10})))
}

func TestAPageIsOneStatement(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, numbers("20"))
	var trace pgtest.Trace
	pool := pgtest.Connect(t, dsn, trace.Attach)
	conn, err := pool.Acquire(ctx)
	require.NoError(t, err)
	defer conn.Release()
	tx, err := pool.Begin(ctx)
	require.NoError(t, err)
	defer func() { require.NoError(t, tx.Commit(ctx)) }()

	for _, db := range []pgstore.DB{pool, conn.Conn(), tx} {
		p := newPager(t, db, "SELECT * FROM t", config{DefaultSort: "grp", DefaultLimit: 3})
		second := p.page(t, pgstore.Request{Start: p.page(t, pgstore.Request{}).Next})
		trace.Take()
		for _, r := range []pgstore.Request{{}, {Start: second.Next}, {Start: second.Previous}, {Start: second.Last}, {Offset: 5}} {
			p.page(t, r)
			sent := trace.Take()
			require.Len(t, sent, 1)
			require.NotContains(t, sent[0].SQL, "count(")

			r.Total = pgstore.TotalExact
			require.EqualValues(t, 20, p.page(t, r).Total.Rows)
			require.Len(t, trace.Take(), 1)
		}
	}
}

func TestLimits(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, numbers("1200")), trace.Attach)
	p := newPager(t, pool, "SELECT * FROM t", config{})
	require.Len(t, p.page(t, pgstore.Request{}).Items, 50)
	require.Len(t, p.page(t, pgstore.Request{Limit: math.MaxInt}).Items, 1000)

	trace.Take()
	statements := map[string]bool{}
	for limit := 1; limit <= 1000; limit += 1 + limit/100 {
		require.Equal(t, span(1, int64(limit)), ids(p.page(t, pgstore.Request{Limit: limit})))
		statements[trace.Last().SQL] = true
	}
	require.Less(t, len(statements), 60, "clients' limits must not fill pgx's statement cache")
}

func TestShapeCacheIsBounded(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, numbers("3")), trace.Attach)
	p := newPager(t, pool, "SELECT * FROM t", config{Sortable: []string{"grp"}})
	statementsFor := func(spaces int) int {
		p.page(t, pgstore.Request{Sort: "grp" + strings.Repeat(" ", spaces)})
		return len(trace.Take())
	}
	for spaces := range 257 {
		statementsFor(spaces)
	}
	require.Equal(t, 1, statementsFor(1))
	require.Greater(t, statementsFor(0), 1, "the oldest of 257 is forgotten")
}

func TestBadRequestsAreRefusedByField(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, numbers("3")), trace.Attach)
	p := newPager(t, pool, "SELECT * FROM t", config{Sortable: []string{"grp"}})
	for _, tc := range []struct {
		field   string
		request pgstore.Request
	}{
		{"Limit", pgstore.Request{Limit: -1}},
		{"Offset", pgstore.Request{Offset: -1}},
		{"Total", pgstore.Request{Total: 9}},
		{"Start", pgstore.Request{Start: "a", After: "b"}},
		{"Around", pgstore.Request{Around: true}},
		{"At", pgstore.Request{At: []any{1}, Offset: 1}},
		{"Ordinal", pgstore.Request{Ordinal: &pgstore.Ordinal{}, Last: true}},
		{"Sort", pgstore.Request{Sort: "id; DROP TABLE t"}},
	} {
		_, err := p.try(tc.request)
		requireRefused(t, err, tc.field, nil)
	}
	require.Empty(t, trace.Take())

	_, err := p.try(pgstore.Request{Sort: "-name"})
	var bad *query.SortError
	require.ErrorAs(t, err, &bad)
	require.Equal(t, &query.SortError{Name: "name", Reason: "unknown name", Allowed: []string{"grp"}}, bad)

	_, err = p.Page(ctx, nil, p.base, pgstore.Request{})
	require.ErrorContains(t, err, "DB is nil")
	_, err = p.Page(ctx, pool, nil, pgstore.Request{})
	require.ErrorContains(t, err, "base query: it is nil")
}

func TestAFailureAfterSomeRowsGivesNoPage(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, numbers("2000"), "ANALYZE t")
	for _, mode := range pgtest.Modes {
		p := newPager(t, pgtest.Connect(t, dsn, pgtest.Mode(mode)), "SELECT id, 1 / (900 - id) AS n FROM t", config{})
		page, err := p.try(pgstore.Request{Limit: 1000})
		require.ErrorContains(t, err, "division by zero")
		require.Zero(t, page)
	}
}

func TestCollectionIsSafeForConcurrentUse(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("40"))
	p := newPager(t, pool, "SELECT * FROM t", config{Sortable: []string{"grp"}})
	want := oracle(t, pool, "SELECT id FROM t ORDER BY grp, id")
	var wg sync.WaitGroup
	for limit := 1; limit <= 8; limit++ {
		wg.Go(func() {
			var got []int64
			for page, err := range p.Pages(ctx, pool, p.base, pgstore.Request{Sort: "grp", Limit: limit}) {
				if err != nil {
					t.Error(err)
				}
				got = append(got, ids(page)...)
			}
			assert.Equal(t, want, got)
		})
	}
	wg.Wait()
}
