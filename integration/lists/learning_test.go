package lists

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/tracker"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/sqldb"
)

// learnt returns the tracker's lists, and some that have more to learn.
func learnt() map[string]list {
	some := []int32{3, 10, 17}
	lists := map[string]list{
		"an OR of two lists": raw("SELECT * FROM issues WHERE author_id = ANY ($1) OR project_id = ANY ($2)", some, some),
		"without an index":   raw("SELECT * FROM issues WHERE project_id = $1", 1).by("title"),
		"two filters":        raw("SELECT * FROM issues WHERE project_id = ANY ($1) AND author_id > $2", some, 3),
		"a bit of everything": {
			base: sq.Select("i.id", "i.state").From("issues i").Join("projects p ON p.id = i.project_id").Where(sq.Eq{"i.project_id": some}),
			sort: "p.name,short", columns: []query.Column{{Name: "short", Expr: "left(state, 1)"}},
		},
	}
	for _, l := range tracker.Lists() {
		sort, key := l.Sorted()
		// Tests that run side by side would skip each other's rows.
		lists[l.Name] = raw(strings.Replace(l.SQL, " SKIP LOCKED", "", 1), l.Args...).by(sort, key...)
	}
	return lists
}

func (l list) logged(t *testing.T) *pgstore.Collection[[]any] {
	return collection(t, pgstore.Config[[]any]{Key: l.key, DefaultSort: l.sort, Columns: l.columns, DefaultLimit: 5,
		Logger: slog.New(slog.DiscardHandler), OnPage: func(context.Context, pgstore.PageEvent) {}})
}

func TestRoundTrips(t *testing.T) {
	t.Parallel()
	for name, way := range map[string]struct {
		db    func(*testing.T, *pgxpool.Pool) pgstore.DB
		first int
	}{
		"a pool": {func(_ *testing.T, pool *pgxpool.Pool) pgstore.DB { return pool }, 10},
		// Each of pgseek's own statements has a savepoint around it.
		"a transaction": {func(t *testing.T, pool *pgxpool.Pool) pgstore.DB { return begin(t, pool) }, 22},
		"database/sql": {func(t *testing.T, pool *pgxpool.Pool) pgstore.DB {
			db := stdlib.OpenDB(*pool.Config().ConnConfig, stdlib.OptionShouldPing(func(context.Context, stdlib.ShouldPingParams) bool { return false }))
			t.Cleanup(func() { _ = db.Close() })
			return sqldb.Wrap(db)
		}, 10},
	} {
		t.Run(name, func(t *testing.T) {
			var wire pgtest.Wire
			pool := pgtest.Connect(t, *trackerDSN, wire.Attach, pgtest.MaxConns(1))
			db, most := way.db(t, pool), 0
			for name, l := range learnt() {
				if tx, ok := db.(pgx.Tx); ok {
					require.NoError(t, tx.Conn().DeallocateAll(ctx))
				} else if db == pool {
					require.NoError(t, pool.AcquireFunc(ctx, func(c *pgxpool.Conn) error { return c.Conn().DeallocateAll(ctx) }))
				}
				c := l.logged(t)
				trips := func(ctx context.Context, r pgstore.Request) (int, pgstore.Request) {
					wire.Take()
					page, err := c.Page(ctx, db, l.base, r)
					require.NoError(t, err, name)
					return wire.Take(), pgstore.Request{Start: page.Next}
				}
				first, next := trips(ctx, pgstore.Request{})
				assert.LessOrEqual(t, first, way.first, name)
				most = max(most, first)
				trips(ctx, next)
				for _, r := range []pgstore.Request{{}, next} {
					warm, _ := trips(ctx, r)
					assert.Equal(t, 1, warm, name)
				}
				for i := range 2 {
					looking, _ := trips(catalog.Later(ctx, time.Duration(i+1)*time.Minute), next)
					assert.Contains(t, []int{2, 3}, looking, name)
				}
			}
			t.Log("a first page takes up to", most)
		})
	}
}

func TestListsOfOneValueOrTwoStayWarm(t *testing.T) {
	t.Parallel()
	m, c := newMeter(t, *trackerDSN), raw("").logged(t)
	for range 2 {
		m.trace.Take()
		for n := range 16 {
			values := func(bit int) []int { return []int{1, 2}[:1+n>>bit&1] }
			_, err := c.Page(ctx, m.pool, sq.Select("*").From("issues").Where(sq.Eq{
				"project_id": values(0), "author_id": values(1), "assignee_id": values(2), "id % 2 + 1": values(3)}), pgstore.Request{Limit: 1})
			require.NoError(t, err)
		}
	}
	assert.Len(t, m.trace.Take(), 16)
}

// Each request gets so many round trips, and no more. Two serve the plain query.
func TestAListIsServedInTheEndHoweverSoonItsRequestsAreCutOff(t *testing.T) {
	t.Parallel()
	var wire pgtest.Wire
	pool := pgtest.Connect(t, *trackerDSN, wire.Attach, pgtest.MaxConns(1))
	lists, random := learnt(), rand.New(rand.NewPCG(*seed, 0))
	for _, name := range []string{"an OR of two lists", "without an index", "two filters", "a bit of everything", "Grouped, by date"} {
		l := lists[name]
		l.key = []string{"id"}
		plain := pgstore.Request{}
		c := l.logged(t)
		want, err := c.Page(ctx, pool, l.base, plain)
		require.NoError(t, err)
		wantNext, err := c.Page(ctx, pool, l.base, pgstore.Request{Start: want.Next})
		require.NoError(t, err)

		for _, allowed := range []func(try int) int{func(try int) int { return try }, func(int) int { return 2 + random.IntN(2) }} {
			c, r := l.logged(t), plain
			for _, want := range []pgstore.Page[[]any]{want, wantNext} {
				for try := 0; ; try++ {
					require.Less(t, try, 12, name)
					short, cancel := wire.Allowing(ctx, allowed(try))
					page, err := c.Page(short, pool, l.base, r)
					if cancel(); err == nil {
						require.Equal(t, want.Items, page.Items, name)
						r.Start = page.Next
						break
					}
					require.ErrorIs(t, err, context.Canceled, name)
				}
			}
		}
	}
}

func TestALoggerChangesNoOutcome(t *testing.T) {
	t.Parallel()
	m := newMeter(t, *trackerDSN)
	for name, l := range learnt() {
		var sent [2][]string
		for i, c := range []*pgstore.Collection[[]any]{l.logged(t), collection(t, pgstore.Config[[]any]{Key: l.key, DefaultSort: l.sort, Columns: l.columns, DefaultLimit: 5})} {
			_, err := c.Page(ctx, m.pool, l.base, pgstore.Request{})
			require.NoError(t, err)
			for _, stmt := range m.trace.Take() {
				sent[i] = append(sent[i], stmt.SQL)
			}
		}
		assert.Equal(t, sent[0], sent[1], name)
	}
}

func TestTheEventSaysWhatCheckDoesOfTheTrackersLists(t *testing.T) {
	t.Parallel()
	pool := pgtest.Connect(t, *trackerDSN)
	for name, l := range learnt() {
		var seeks bool
		c := collection(t, pgstore.Config[[]any]{Key: l.key, DefaultSort: l.sort, Columns: l.columns, OnPage: func(_ context.Context, e pgstore.PageEvent) { seeks = e.Seeks }})
		_, err := c.Page(ctx, pool, l.base, pgstore.Request{Limit: 1})
		require.NoError(t, err)
		report, err := c.Check(ctx, pool, l.base)
		require.NoError(t, err)
		// Only a plan shows that an index is passed over.
		assert.Equal(t, report[0].Seeks || strings.Contains(report[0].Reason, "PostgreSQL prefers"), seeks, "%s: %s", name, report)
	}
}

func TestANewIndexIsInUseAfterTheNextLook(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, jobs)
	p := raw("SELECT * FROM jobs WHERE rank = ANY ($1)", []int32{1, 2}).by("due").pager(t)
	for _, step := range []struct {
		sql   string
		after time.Duration
		form  string
	}{{"SELECT", 0, "wrap"}, {"CREATE INDEX late ON jobs (rank, due, id)", 0, "wrap"}, {"SELECT", time.Minute, "list"}, {"DROP INDEX late", 2 * time.Minute, "wrap"}} {
		pgtest.Exec(t, pool, step.sql)
		_, err := p.Page(catalog.Later(ctx, step.after), pool, p.base, pgstore.Request{})
		require.NoError(t, err)
		assert.Equal(t, step.form, *p.form, step)
	}
}

func TestWarmLeavesNothingForARequestToLearn(t *testing.T) {
	t.Parallel()
	m := newMeter(t, *trackerDSN)
	base := query.Raw("SELECT * FROM issues WHERE project_id = ANY ($1)", []int32{1, 2})
	c := collection(t, pgstore.Config[[]any]{DefaultSort: "-created_at", Sortable: []string{"title", "state"}})
	require.NoError(t, c.Warm(ctx, m.pool, base, "state,title"))
	for _, stmt := range m.trace.Take() {
		require.Regexp(t, `(?s)^(EXPLAIN|SET|begin|rollback)|pg_catalog|LIMIT 0|set_config`, stmt.SQL, "it reads no rows")
	}
	for _, sort := range []string{"", "title", "-state", "state,title"} {
		page, err := c.Page(ctx, m.pool, base, pgstore.Request{Sort: sort, Limit: 2})
		require.NoError(t, err)
		_, err = c.Page(ctx, m.pool, base, pgstore.Request{Sort: sort, Limit: 2, Start: page.Next})
		require.NoError(t, err)
		assert.Len(t, m.trace.Take(), 2, sort)
	}

	require.ErrorAs(t, c.Warm(ctx, m.pool, query.Raw("SELECT id, created_at, title FROM issues")), new(*pgstore.ColumnError))
	assert.ErrorIs(t, c.Warm(ctx, m.pool, query.Raw("SELECT created_at, title, state FROM issues")), pgstore.ErrNoKey)
}

func TestWarmFindsAFieldThatHasNoColumn(t *testing.T) {
	t.Parallel()
	type issue struct {
		ID    int64
		Title string
	}
	pool, c := newMeter(t, *trackerDSN).pool, declared(t, pgstore.Config[issue]{})
	require.NoError(t, c.Warm(ctx, pool, query.Adopt("SELECT id, title, state FROM issues ORDER BY created_at")))

	base := query.Raw("SELECT id FROM issues")
	_, err := c.Page(ctx, pool, base, pgstore.Request{})
	require.ErrorContains(t, err, "Title")
	assert.EqualError(t, c.Warm(ctx, pool, base), err.Error())
}

func TestRequestsTooShortToLearnAnewGoByWhatIsKnown(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, jobs)
	p := raw("SELECT * FROM jobs WHERE rank = ANY ($1)", []int32{1, 2}).by("due").pager(t)
	p.page(t, pool, pgstore.Request{})
	pgtest.Exec(t, pool, "CREATE INDEX ON jobs (rank, due, id)")
	served := 0
	for range 20 {
		short, cancel := context.WithCancel(catalog.Later(ctx, time.Minute))
		_, err := p.Page(short, slowCatalog{pool, cancel}, p.base, pgstore.Request{})
		if cancel(); err == nil {
			served++
		}
	}
	assert.Equal(t, 17, served)
}

// slowCatalog ends a request when it asks what the catalog has.
type slowCatalog struct {
	*pgxpool.Pool
	end context.CancelFunc
}

func (s slowCatalog) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	if strings.HasPrefix(sql, "WITH RECURSIVE reached") {
		s.end()
	}
	return s.Pool.Query(ctx, sql, args...)
}
