package integration

import (
	"context"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// forEachMode runs test on a new database, through one connection.
func forEachMode(t *testing.T, setup string, test func(t *testing.T, pool *pgxpool.Pool), options ...pgtest.Option) {
	for _, mode := range pgtest.Modes {
		t.Run(mode.String(), func(t *testing.T) {
			test(t, pgtest.Connect(t, pgtest.Database(t, setup), append(options, pgtest.Mode(mode), pgtest.MaxConns(1))...))
		})
	}
}

// A new collection has no shape, as one whose shape has expired. The connection
// still has its descriptions.
func TestARetypedColumnIsNotReadByAnOldDescription(t *testing.T) {
	t.Parallel()
	forEachMode(t, `CREATE TABLE t (id bigint PRIMARY KEY, at timestamp);
		INSERT INTO t SELECT g, timestamp '2024-01-01' + g * interval '1 h' FROM generate_series(1, 10) g`, func(t *testing.T, pool *pgxpool.Pool) {
		for _, change := range []string{"SELECT", "ALTER TABLE t ALTER at TYPE timestamptz", "ALTER TABLE t ALTER at TYPE timestamp"} {
			pgtest.Exec(t, pool, change)
			newPager(t, pool, "TABLE t", config{DefaultSort: "at"}).requireWalks(t, span(1, 10), pgstore.Request{Limit: 2})
		}
	}, pgtest.Setting("TimeZone", "America/New_York"))
}

func TestAReplacedTableHasItsKeyFound(t *testing.T) {
	t.Parallel()
	forEachMode(t, numbers("6"), func(t *testing.T, pool *pgxpool.Pool) {
		p := newPager(t, pool, "TABLE t", config{Sortable: []string{"grp"}})
		p.requireWalks(t, span(1, 6), pgstore.Request{Limit: 2})
		pgtest.Exec(t, pool, "CREATE TABLE u (LIKE t INCLUDING ALL); INSERT INTO u TABLE t; DROP TABLE t; ALTER TABLE u RENAME TO t")
		p.requireWalks(t, []int64{3, 6, 1, 4, 2, 5}, pgstore.Request{Sort: "grp", Limit: 2})
	})
}

func TestSessionsThatSeeOtherOperatorsShareACollection(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, `CREATE SCHEMA ext; CREATE EXTENSION citext SCHEMA ext;
		CREATE TABLE t (id serial PRIMARY KEY, v ext.citext); INSERT INTO t (v) VALUES ('a'), ('b'), ('C'), ('D'), ('e'), ('f')`)
	for _, mode := range pgtest.Modes {
		sees := newPager(t, pgtest.Connect(t, dsn, pgtest.Mode(mode), pgtest.Setting("search_path", "public,ext")), "TABLE t", config{DefaultSort: "v", DefaultLimit: 2})
		blind := pager{sees.Collection, pgtest.Connect(t, dsn, pgtest.Mode(mode)), sees.base}
		for range 2 {
			sees.requireWalks(t, span(1, 6), pgstore.Request{})
			blind.requireWalks(t, span(1, 6), pgstore.Request{})
		}
		// The two take turns within their walks.
		one, other := sees.page(t, pgstore.Request{}), blind.page(t, pgstore.Request{})
		require.Equal(t, span(3, 4), ids(sees.page(t, pgstore.Request{Start: one.Next})))
		require.Equal(t, span(3, 4), ids(blind.page(t, pgstore.Request{Start: other.Next})))
	}
}

// inSchema reads each page in a transaction that sets its search_path.
func inSchema(ctx context.Context, p pager, pool *pgxpool.Pool, schema string, r pgstore.Request) (all []int64, err error) {
	for range maxPages {
		err = pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
			if _, err := tx.Exec(ctx, "SET LOCAL search_path = "+schema); err != nil {
				return err
			}
			page, err := p.Page(ctx, tx, p.base, r)
			all, r.Start = append(all, ids(page)...), page.Next
			return err
		})
		if err != nil || r.Start == "" {
			break
		}
	}
	return all, err
}

func TestASchemaForEachTenant(t *testing.T) {
	t.Parallel()
	const tenants = `CREATE SCHEMA a; CREATE SCHEMA b; CREATE SCHEMA c;
		CREATE TYPE a.mood AS ENUM ('x', 'y'); CREATE TYPE b.mood AS ENUM ('y', 'x');
		CREATE TABLE a.t (id int PRIMARY KEY, part int NOT NULL, n int NOT NULL, m a.mood);
		CREATE TABLE b.t (id int, part int, n int, m b.mood, PRIMARY KEY (id, part));
		CREATE TABLE c.t (LIKE a.t INCLUDING ALL);
		INSERT INTO a.t SELECT g, 0, g % 3, (enum_range(NULL::a.mood))[1 + g % 2] FROM generate_series(1, 9) g; INSERT INTO c.t TABLE a.t;
		INSERT INTO b.t SELECT (g + 1) / 2, g, nullif(g / 3, 1), (enum_range(NULL::b.mood))[1 + g / 5] FROM generate_series(1, 9) g`
	c := config{Sortable: []string{"n", "m"}, Columns: []query.Column{{Name: "n", NotNull: true}}}
	forEachMode(t, tenants, func(t *testing.T, pool *pgxpool.Pool) {
		want := func(schema, sort string) []int64 {
			return oracle(t, pool, "SELECT id FROM "+schema+".t ORDER BY "+sort+", id, part")
		}
		sameColumns, ownEnums := newPager(t, pool, "SELECT id, part, n FROM t", c), newPager(t, pool, "TABLE t", c)
		for _, schema := range []string{"a", "b", "c", "b", "a"} {
			got, err := inSchema(ctx, sameColumns, pool, schema, pgstore.Request{Sort: "n", Limit: 2})
			require.NoError(t, err, "keys and constraints need no name")
			require.Equal(t, want(schema, "n"), got)

			got, err = inSchema(pgstore.WithTenant(ctx, schema), ownEnums, pool, schema, pgstore.Request{Sort: "m", Limit: 2})
			require.NoError(t, err)
			require.Equal(t, want(schema, "m"), got)

			if got, err = inSchema(ctx, ownEnums, pool, schema, pgstore.Request{Sort: "m", Limit: 2}); err == nil {
				require.Equal(t, want(schema, "m"), got)
			} else {
				require.ErrorIs(t, err, pgstore.ErrSchemaChanged)
				require.ErrorContains(t, err, "pgstore.WithTenant")
			}
		}
	})
}

func TestTenantsThatAreAlikeShareAWarmShape(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, "CREATE SCHEMA a; CREATE SCHEMA b", "SET search_path = a;"+numbers("9"), "SET search_path = b;"+numbers("9"))
	var trace pgtest.Trace
	a := newPager(t, pgtest.Connect(t, dsn, pgtest.Setting("search_path", "a")), "TABLE t", config{DefaultLimit: 2})
	b := pager{a.Collection, pgtest.Connect(t, dsn, pgtest.Setting("search_path", "b"), trace.Attach), a.base}
	require.Equal(t, a.forward(t, pgstore.Request{}), b.forward(t, pgstore.Request{}))
	require.LessOrEqual(t, len(trace.Take()), 5+8, "five pages, and at most one look at the plan")
	b.forward(t, pgstore.Request{})
	require.Len(t, trace.Take(), 5)
}

func TestAKeyThatBecomesNullableLosesNoRow(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("6"))
	p := newPager(t, pool, "TABLE t", config{Key: []string{"id"}, DefaultLimit: 2})
	end := p.page(t, pgstore.Request{Last: true}).End
	p.page(t, pgstore.Request{Start: p.page(t, pgstore.Request{}).Next})
	pgtest.Exec(t, pool, "ALTER TABLE t DROP CONSTRAINT t_pkey, ALTER id DROP NOT NULL; INSERT INTO t VALUES (NULL, 7)")

	// Nothing but the NULL lies ahead, so a statement that relied on the key is empty.
	_, err := p.try(pgstore.Request{Start: end})
	require.ErrorContains(t, err, "cannot scan NULL", "the row is found, though no int64 can hold it")
}

func TestAKeyThatStopsBeingUniqueIsNoticed(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, "CREATE TABLE t (id serial, k numeric PRIMARY KEY); INSERT INTO t (k) VALUES (1.0), (2)")
	p := newPager(t, pool, "TABLE t", config{Key: []string{"k"}, DefaultLimit: 1})
	require.Equal(t, span(1, 2), p.forward(t, pgstore.Request{}))
	pgtest.Exec(t, pool, "ALTER TABLE t DROP CONSTRAINT t_pkey; INSERT INTO t (k) VALUES (1.00)")
	_, err := p.try(pgstore.Request{})
	require.ErrorIs(t, err, query.ErrKeyNotUnique)
}

func TestANotNullThatIsNotValidIsNotBelieved(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("6"), "INSERT INTO t VALUES (7, NULL)")
	if pgtest.Value[bool](t, pool, "SELECT current_setting('server_version_num')::int >= 180000") {
		pgtest.Exec(t, pool, "ALTER TABLE t ADD NOT NULL grp NOT VALID")
	} else {
		// Older servers lack the syntax, so their catalog is given the rows that 18 makes.
		pgtest.Exec(t, pool, `ALTER TABLE t ADD CONSTRAINT later CHECK (grp IS NOT NULL) NOT VALID;
			UPDATE pg_class SET relchecks = 0 WHERE oid = 't'::regclass; UPDATE pg_constraint SET contype = 'n' WHERE conname = 'later';
			UPDATE pg_attribute SET attnotnull = true WHERE attrelid = 't'::regclass AND attname = 'grp'`)
	}
	var trace pgtest.Trace
	p := newPager(t, pgtest.Connect(t, pool.Config().ConnString(), trace.Attach), "TABLE t",
		config{DefaultSort: "grp", Columns: []query.Column{{Name: "grp", NotNull: true}}})
	p.page(t, pgstore.Request{Start: p.page(t, pgstore.Request{Limit: 2}).Next})
	require.Contains(t, trace.Last().SQL, `"grp" IS NULL`)
}

func TestConcurrentRequestsLearnABaseOnce(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, numbers("9"), "DROP INDEX t_grp_id_idx"), trace.Attach, pgtest.MaxConns(8))
	count := func(requests int) (describes, explains int) {
		next := newPager(t, pool, "TABLE t", config{DefaultSort: "grp"}).page(t, pgstore.Request{Limit: 2}).Next
		p := newPager(t, pool, "TABLE t", config{DefaultSort: "grp"})
		trace.Take()
		var wg sync.WaitGroup
		for range requests {
			wg.Go(func() {
				page, err := p.try(pgstore.Request{Start: next})
				if assert.NoError(t, err) {
					assert.Len(t, page.Items, 7)
				}
			})
		}
		wg.Wait()
		for _, s := range trace.Take() {
			describes, explains = describes+strings.Count(s.SQL, "LIMIT 0"), explains+strings.Count(s.SQL, "EXPLAIN")
		}
		return describes, explains
	}
	_, alone := count(1)
	require.Positive(t, alone)
	describes, explains := count(32)
	require.Equal(t, 1, describes)
	require.Equal(t, alone, explains)
}

func TestAPollIsOneStatement(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	p := newPager(t, pgtest.Connect(t, pgtest.Database(t, numbers("9")), trace.Attach), "TABLE t", config{DefaultLimit: 5})
	end := p.page(t, pgstore.Request{Start: p.page(t, pgstore.Request{}).Next}).End
	p.page(t, pgstore.Request{Start: end})
	trace.Take()
	require.Empty(t, p.page(t, pgstore.Request{Start: end}).Items)
	require.Len(t, trace.Take(), 1)
}
