package integration

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

var eventRows = flag.Int("events", 100_000, "rows in the table that buffers are measured on")

// meter measures the statements that pages send.
type meter struct {
	pool  *pgxpool.Pool
	trace *pgtest.Trace
}

func newMeter(t *testing.T, setup ...string) meter {
	trace := new(pgtest.Trace)
	return meter{pgtest.Connect(t, pgtest.Database(t, setup...), trace.Attach), trace}
}

// buffers returns the most that a page costs under a custom or a generic plan.
func (m meter) buffers(t *testing.T, p pager, r pgstore.Request) int {
	p.page(t, r)
	stmt := m.trace.Last()
	return max(stmt.Analyze(t, m.pool, pgtest.CustomPlan).Buffers(), stmt.Analyze(t, m.pool, pgtest.GenericPlan).Buffers())
}

// cursorAt returns the token of the row with the given number.
func cursorAt(t *testing.T, p pager, offset int64) string {
	return p.page(t, pgstore.Request{Offset: offset, Limit: 1, Cursors: true}).Cursors[0]
}

func TestEveryPageCostsWhatTheFirstDoes(t *testing.T) {
	t.Parallel()
	rows := int64(*eventRows)
	// phase follows id and is skewed, as the status of a queue is.
	m := newMeter(t, append(pgtest.Events(*eventRows),
		fmt.Sprintf(`CREATE TABLE jobs AS SELECT *, CASE WHEN id < %d THEN 'done' WHEN id %% 50 > 0 THEN 'running' END AS phase,
			id * 7 / %d AS week FROM events ORDER BY id`, rows*9/10, rows),
		`ALTER TABLE jobs ADD PRIMARY KEY (id);
		CREATE INDEX ON jobs (phase, id DESC); CREATE INDEX ON jobs (week, status DESC, id); CREATE INDEX ON jobs (status, due_at, id);
		CREATE INDEX ON jobs (due_at, id); CREATE INDEX ON jobs (due_at DESC NULLS LAST, id DESC); CREATE INDEX ON jobs (week, phase DESC, due_at, id DESC);
		CREATE INDEX ON jobs ((tenant % 2), status, created_at DESC, id DESC); CREATE INDEX ON jobs (left(title, 1), id DESC);
		CREATE INDEX ON jobs (tenant, status, due_at, id); CREATE INDEX ON jobs (tenant, phase, id DESC);
		CREATE INDEX ON jobs (status, id); CREATE INDEX ON jobs (tenant, status, id);
		CREATE TABLE tenants AS SELECT g AS id, 'tenant ' || g AS name FROM generate_series(0, 99) g; ALTER TABLE tenants ADD PRIMARY KEY (id)`,
		"VACUUM ANALYZE jobs, tenants")...)

	const joined = "SELECT e.*, n.name FROM events e JOIN tenants n ON n.id = e.tenant"
	for _, tc := range []struct {
		sql, sort string
		groups    string // the columns at the ends of whose tie groups to look
		columns   []query.Column
	}{
		{"SELECT * FROM events", "created_at", "", nil},
		{"SELECT * FROM events ORDER BY title; -- a base's own order", "-created_at", "", nil},
		{"SELECT * FROM events", "status,-created_at", "status", nil},
		{"SELECT * FROM events", "due_at", "due_at IS NULL", nil},
		{"SELECT * FROM events", "-due_at", "due_at IS NULL", nil},
		{"SELECT * FROM events WHERE tenant = 5", "created_at", "", nil},
		{joined, "created_at", "", nil},
		{joined, "status,-created_at", "status", nil},
		{"SELECT * FROM jobs", "phase,-id", "phase", nil},
		{"SELECT * FROM jobs", "week,-status,id", "week / 6, status", nil},
		{"SELECT * FROM jobs", "status,due_at", "status, due_at IS NULL", nil},
		{"SELECT * FROM jobs", "week,-phase,due_at,-id", "week / 6, phase, due_at IS NULL", nil},
		{"SELECT * FROM jobs WHERE tenant % 2 = 1", "status,-created_at", "status", nil},
		{"SELECT * FROM jobs WHERE tenant = 5", "status,due_at", "status, due_at IS NULL", nil},
		{"SELECT * FROM jobs WHERE tenant = 5", "status", "status", nil},
		{"SELECT * FROM jobs WHERE tenant = 5", "phase,-id", "phase", nil},
		{"SELECT * FROM jobs", "-due_at", "due_at IS NULL", []query.Column{{Name: "due_at", Nulls: query.NullsLast}}},
		{"SELECT * FROM jobs", "initial,-id", "title < '8'", []query.Column{{Name: "initial", Expr: "left(title, 1)"}}},
	} {
		t.Run(tc.sql+" by "+tc.sort, func(t *testing.T) {
			p := newPager(t, m.pool, tc.sql, config{Key: []string{"id"}, DefaultSort: tc.sort, Columns: tc.columns})
			order, err := query.Sorts{Key: []string{"id"}, DefaultSort: tc.sort, Columns: tc.columns}.Order("")
			require.NoError(t, err)
			sql, _, _ := p.base.ToSql()
			total := pgtest.Value[int64](t, m.pool, "SELECT count(*) FROM ("+sql+") p")
			offsets := []int64{50, total / 2, total * 9 / 10, total - 20}
			if tc.groups != "" {
				for _, end := range oracle(t, m.pool, "SELECT max(n) FROM (SELECT p.*, row_number() OVER (ORDER BY "+order.SQL()+") - 1 AS n FROM ("+sql+") p) p GROUP BY "+tc.groups) {
					offsets = append(offsets, max(end-20, 0), end, min(end+20, total-1))
				}
			}

			// Where the rows lie on the heap as they lie in the index, the first page is
			// unusually cheap. No page need cost more than a buffer a row.
			first := max(m.buffers(t, p, pgstore.Request{}), 54)
			worst, where := m.buffers(t, p, pgstore.Request{Last: true}), "the last page"
			for _, offset := range offsets {
				token := cursorAt(t, p, offset)
				for way, r := range map[string]pgstore.Request{"after": {After: token}, "before": {Before: token}} {
					if cost := m.buffers(t, p, r); cost > worst {
						worst, where = cost, fmt.Sprint(way, " row ", offset)
					}
				}
			}
			t.Logf("first page %d buffers, worst %d: %s", first, worst, where)
			allowed := max(first*3/2, first+25)
			if len(order) > 3 && pgtest.Value[bool](t, m.pool, "SELECT current_setting('server_version_num')::int < 170000") {
				allowed = 3 * first // ranges behind two fixed values are each read whole
			}
			assert.LessOrEqual(t, worst, allowed, where)
		})
	}

	t.Run("one scan where no index helps", func(t *testing.T) {
		for sql, sort := range map[string]string{
			"SELECT * FROM events": "score",
			"SELECT * FROM jobs":   "-score,due_at",
			"SELECT tenant AS id, sum(score) AS spent FROM events GROUP BY tenant": "spent",
			"SELECT id, rank() OVER (ORDER BY id) AS place FROM events":            "place,-id",
		} {
			p := newPager(t, m.pool, sql, config{Key: []string{"id"}, DefaultSort: sort})
			first, token := m.buffers(t, p, pgstore.Request{}), cursorAt(t, p, 60)
			assert.LessOrEqual(t, m.buffers(t, p, pgstore.Request{After: token}), first*13/10, sql)
			assert.LessOrEqual(t, m.buffers(t, p, pgstore.Request{Before: token}), first*13/10, sql)
		}
	})

	t.Run("an index on the first column alone", func(t *testing.T) {
		p := newPager(t, m.pool, "SELECT * FROM events", config{DefaultSort: "tenant,-score"})
		first := m.buffers(t, p, pgstore.Request{})
		// A page can span two tie groups, and each must be read whole.
		assert.LessOrEqual(t, m.buffers(t, p, pgstore.Request{After: cursorAt(t, p, rows*9/10-20)}), first*5/2)
	})

	t.Run("deep offset", func(t *testing.T) {
		p := newPager(t, m.pool, "SELECT * FROM events", config{DefaultSort: "created_at"})
		plain := pgtest.Statement{SQL: fmt.Sprint("SELECT * FROM events ORDER BY created_at, id LIMIT 51 OFFSET ", rows*9/10)}
		p.page(t, pgstore.Request{Offset: rows * 9 / 10})
		assert.Less(t, 50*m.trace.Last().Analyze(t, m.pool, pgtest.CustomPlan).Buffers(), plain.Analyze(t, m.pool, pgtest.CustomPlan).Buffers())
	})

	t.Run("after PostgreSQL settles on a generic plan", func(t *testing.T) {
		conn, err := m.pool.Acquire(ctx)
		require.NoError(t, err)
		defer conn.Release()
		p := newPager(t, conn.Conn(), "SELECT * FROM events", config{DefaultSort: "status,-created_at"})
		r := pgstore.Request{After: cursorAt(t, p, rows*7/10)}
		for range 10 {
			p.page(t, r)
		}
		var generic int
		require.NoError(t, conn.QueryRow(ctx, "SELECT generic_plans FROM pg_prepared_statements WHERE statement = $1", m.trace.Last().SQL).Scan(&generic))
		require.Positive(t, generic)
		require.LessOrEqual(t, m.buffers(t, p, r), 80)
	})
}

func TestTheChoiceOfFormDoesNotStick(t *testing.T) {
	t.Parallel()
	const grow = "INSERT INTO t SELECT g, nullif(g % 1000, 0) FROM generate_series(21, 60000) g"
	for name, steps := range map[string][2]string{
		"the table grows":      {"CREATE INDEX ON t (grp, id)", grow},
		"an index comes later": {"SELECT", grow + "; CREATE INDEX ON t (grp, id)"},
	} {
		m := newMeter(t, "CREATE TABLE t (id bigint PRIMARY KEY, grp int); INSERT INTO t SELECT g, g FROM generate_series(1, 20) g", steps[0], "ANALYZE t")
		p := newPager(t, m.pool, "SELECT * FROM t", config{DefaultSort: "grp"})
		require.Len(t, p.forward(t, pgstore.Request{Limit: 3}), 20)

		pgtest.Exec(t, m.pool, steps[1]+"; ANALYZE t")
		deep := pgstore.Request{After: cursorAt(t, newPager(t, m.pool, "TABLE t", config{DefaultSort: "grp"}), 54_000)}
		if strings.Contains(name, "later") {
			_, err := p.Page(catalog.Later(ctx, catalog.LookEvery), p.db, p.base, pgstore.Request{})
			require.NoError(t, err)
		}
		require.LessOrEqual(t, m.buffers(t, p, deep), 80, name)
	}
}

func TestPartitionsBeforeThePositionAreSkipped(t *testing.T) {
	t.Parallel()
	m := newMeter(t, `CREATE TABLE t (id bigint, day int, PRIMARY KEY (day, id)) PARTITION BY RANGE (day);
		DO $$ BEGIN FOR d IN 0..39 LOOP EXECUTE format('CREATE TABLE t%s PARTITION OF t FOR VALUES FROM (%1$s) TO (%s)', d, d + 1); END LOOP; END $$;
		INSERT INTO t SELECT g, g % 40 FROM generate_series(1, 40000) g; ANALYZE t`)
	p := newPager(t, m.pool, "SELECT * FROM t", config{})
	require.LessOrEqual(t, m.buffers(t, p, pgstore.Request{After: cursorAt(t, p, 39_500)}), m.buffers(t, p, pgstore.Request{})+25)
}
