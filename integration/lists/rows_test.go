package lists

import (
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// misleading has the indexes that tempt each form, on tables whose names and types
// mislead a reader of the text alone.
const misleading = `
	CREATE SCHEMA ext; CREATE EXTENSION citext SCHEMA ext; CREATE EXTENSION btree_gist; CREATE TYPE pair AS (a int, b int);
	CREATE TABLE labels AS SELECT g AS label_id, (ARRAY['bug', 'idea'])[g] AS name FROM generate_series(1, 2) g;
	CREATE TABLE projects AS SELECT g AS id, g % 8 AS team, 'project ' || g AS name FROM generate_series(1, 40) g;
	CREATE TABLE issues AS SELECT g AS id, abs(hashint4(g)) AS created_at, 1 + g % 40 AS project_id, 1 + g / 40 % 2 AS label_id, g % 30 AS author,
		(ARRAY['go', 'Go', 'c', 'd', 'e', 'f', 'g'])[1 + g % 7]::ext.citext AS tag, ROW(g % 9, nullif(g % 2, 0))::pair AS pair,
		(ARRAY['labels', 'projects', 'pg_class'])[1 + g % 3]::regclass AS class, 1700000000000000000 + abs(hashint4(g)) % 1000 AS nanos
		FROM generate_series(1, 4000) g;
	ALTER TABLE issues ADD PRIMARY KEY (id); CREATE INDEX ON issues (created_at, id); CREATE INDEX ON issues (project_id, created_at, id);
	CREATE INDEX ON issues (author, created_at, id); CREATE INDEX ON issues ((tag::text), created_at, id); CREATE INDEX ON issues (pair, created_at, id);
	CREATE INDEX ON issues (class, created_at, id); CREATE INDEX ON issues USING gist (nanos);
	CREATE TABLE followed AS SELECT unnest('{go,Go}'::ext.citext[]) AS tag;
	CREATE TABLE pairs AS SELECT unnest(ARRAY[ROW(1, NULL)::pair, ROW(2, 1)::pair]) AS pair;
	CREATE TABLE narrow AS SELECT g AS id, g AS created_at, g AS n, 1 AS owner, 'ab '::varchar AS code, 'ab'::char(4) AS fixed FROM generate_series(1, 500) g;
	CREATE TABLE wide AS SELECT -id AS id, created_at, n::bigint, owner, 'ab '::text AS code, fixed, n / 2.0 AS half FROM narrow;
	CREATE INDEX ON narrow (owner, created_at, id); CREATE INDEX ON wide (owner, created_at, id);
	CREATE INDEX ON narrow (owner, id); CREATE INDEX ON wide (owner, (half + 0.25), id);
	CREATE TABLE settings AS SELECT g AS id, abs(hashint4(g)) AS created_at, g % 40 AS kind, CASE WHEN g % 40 < 10 THEN g::text ELSE 'x' END AS value
		FROM generate_series(1, 4000) g;
	CREATE INDEX ON settings (kind, created_at, id); CREATE INDEX ON settings (created_at, id);
	CREATE VIEW numbered AS SELECT id, created_at, kind, value::int AS number FROM settings;
	CREATE TABLE coded AS SELECT id, created_at, (ARRAY['go', 'go ', 'c', 'd', 'e', 'f', 'g'])[1 + id % 7]::varchar AS code FROM issues;
	CREATE INDEX ON coded (code, created_at, id); CREATE TABLE padded AS SELECT 'go'::char(4) AS code;
	ANALYZE labels, projects, issues, followed, pairs, narrow, wide, settings, coded, padded`

func TestMisleadingBasesGiveThePlainQuerysRows(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, misleading)
	const (
		union = "(SELECT id, created_at, n, code, fixed FROM narrow WHERE owner = 1 UNION ALL SELECT id, created_at, n, code, fixed FROM wide WHERE owner = 1) u"
		ten   = "kind IN (0, 1, 2, 3, 4, 5, 6, 7, 8, 9) AND number > 5"
	)
	for name, tc := range map[string]struct {
		list
		rows int
	}{
		"an ON clause sees only the tables before it": {raw(`SELECT i.id, i.created_at FROM issues i JOIN labels l ON l.label_id = i.label_id AND name = 'bug'
			JOIN projects p ON p.id = i.project_id WHERE p.team = 1`), 250},
		"and so does a lateral subquery": {raw(`SELECT i.id, i.created_at FROM issues i JOIN labels l ON l.label_id = i.label_id,
			LATERAL (SELECT 1 AS team WHERE name = 'bug') x, projects p WHERE p.id = i.project_id AND p.team = x.team AND p.id < 40`), 250},
		"a list in an ON clause": {raw(`SELECT i.id, i.created_at FROM issues i JOIN labels l ON l.label_id = i.label_id AND author = ANY ($1)
			JOIN (SELECT 1 AS author) a ON true`, []int32{1, 2}), 268},
		"an OR in an ON clause": {raw(`SELECT i.id, i.created_at FROM issues i JOIN labels l ON l.label_id = i.label_id AND (author = 1 OR project_id = 3)
			JOIN (SELECT 1 AS author) a ON true`), 234},
		"an expression has the union's type": {raw("SELECT id, created_at, n << 32 AS shifted FROM " + union), 1000},
		"a comparison has the union's type":  {raw("SELECT id, created_at FROM " + union + " WHERE code = fixed"), 1000},
		"a literal has the union's type":     {raw("SELECT * FROM (SELECT id, created_at, n FROM narrow WHERE owner = 1 UNION ALL SELECT id, created_at, half FROM wide WHERE owner = 1) u WHERE n > '1.5'"), 996},
		"a list is told apart as = does":     {raw("SELECT id, created_at FROM issues WHERE tag IN (SELECT tag FROM followed)"), 1143},
		"one value equals two":               {raw("SELECT id, created_at FROM coded WHERE code IN (SELECT code FROM padded)"), 1143},
		"a third branch has the type of both before it": {raw(`SELECT id, created_at, 0 AS n FROM narrow WHERE owner = 1
			UNION ALL SELECT id, created_at, half FROM wide WHERE owner = 1 UNION ALL SELECT id + 500, created_at, '1.5' FROM narrow WHERE owner = 1`), 1500},
		"a position that the first branch cannot read": {raw(`SELECT id, 0 AS n FROM narrow WHERE owner = 1
			UNION ALL SELECT id, half + 0.25 FROM wide WHERE owner = 1`).by("-n"), 1000},
		"a row with a NULL is no NULL":    {raw("SELECT id, created_at FROM issues WHERE pair IN (SELECT pair FROM pairs)"), 444},
		"a list of rows":                  {raw("SELECT id, created_at FROM issues WHERE pair IN ('(1,)', '(2,1)')"), 444},
		"a list of names":                 {raw("SELECT id, created_at FROM issues WHERE class IN ('labels', 'projects')"), 2667},
		"a CTE with its table's name":     {raw("WITH issues AS (SELECT id, created_at, author - 10 AS author FROM issues) SELECT id, created_at FROM issues WHERE author > 0"), 2527},
		"the same under UNION ALL":        {raw("WITH narrow AS (SELECT id, created_at FROM narrow WHERE owner = 1) SELECT id, created_at, NULL AS n FROM narrow UNION ALL SELECT id, created_at, n FROM wide WHERE owner = 1"), 1000},
		"the column of SEARCH":            {raw("WITH RECURSIVE thread (id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM thread WHERE id < 9) SEARCH DEPTH FIRST BY id SET place SELECT * FROM thread").by("id"), 9},
		"a distance that an index rounds": {raw("SELECT id, nanos <-> 1700000000000000500 AS d FROM issues").by("d"), 4000},
		"a cast in a CTE":                 {raw("WITH s AS (SELECT id, created_at, kind, value::int AS number FROM settings) SELECT id, created_at FROM s WHERE " + ten), 995},
		"a cast in a view":                {raw("SELECT id, created_at FROM numbered WHERE " + ten), 995},
		"groups that are read only":       {raw("SELECT id, count(*) FROM issues WHERE id < 10 GROUP BY id FOR READ ONLY").by("id"), 9},
	} {
		t.Run(name, func(t *testing.T) {
			want := tc.plain(t, pool, 0, 10_000)
			require.Len(t, want, tc.rows)
			p, limit := tc.pager(t), min(tc.rows/3, 40)
			for _, r := range []pgstore.Request{{}, {Offset: int64(tc.rows / 2)}} {
				r.Limit = limit
				page := p.page(t, pool, r)
				require.NotEmpty(t, page.Next)
				next := p.page(t, pool, pgstore.Request{Limit: limit, Start: page.Next})
				require.Equal(t, want[r.Offset:min(int(r.Offset)+2*limit, tc.rows)], append(page.Items, next.Items...))
			}
			var all [][]any
			for row, err := range p.All(ctx, pool, tc.base, pgstore.Request{Limit: tc.rows/7 + 1}) {
				require.NoError(t, err)
				all = append(all, row)
			}
			require.True(t, assert.ObjectsAreEqual(want, all), "%d rows of %d", len(all), len(want))

			order := tc.order(t)
			order[len(order)-1].NotNull = true
			for _, offset := range []int{0, tc.rows / 2} {
				stmt, err := query.Request{Order: order, Limit: limit, Offset: int64(offset), JoinBack: true, Select: "p.*"}.Build(tc.base)
				require.NoError(t, err)
				rows, _ := pool.Query(ctx, stmt.SQL, stmt.Args...)
				got, err := pgx.CollectRows(rows, values)
				require.NoError(t, err, "package query")
				require.Equal(t, want[offset:offset+limit+1], got, "package query")
			}
		})
	}
}

// asRole begins a transaction in a new role, which the statements call reader.
func asRole(t *testing.T, dsn, statements string) pgx.Tx {
	tx := begin(t, pgtest.Connect(t, dsn))
	_, err := tx.Exec(ctx, strings.ReplaceAll("CREATE ROLE reader; "+statements+"; SET LOCAL ROLE reader", "reader", "reader_"+strings.ToLower(rand.Text())))
	require.NoError(t, err)
	return tx
}

func TestALockBringsThePolicyForUpdateToTotalsAndOffsets(t *testing.T) {
	t.Parallel()
	tx := asRole(t, pgtest.Database(t, "CREATE TABLE t AS SELECT g AS id FROM generate_series(1, 300) g"), `ALTER TABLE t ENABLE ROW LEVEL SECURITY;
		CREATE POLICY reads ON t FOR SELECT USING (true); CREATE POLICY writes ON t FOR UPDATE USING (id % 3 = 0); GRANT SELECT, UPDATE ON t TO reader`)
	p := raw("SELECT * FROM t FOR UPDATE").by("id").pager(t)
	for _, offset := range []int64{0, 7, 95} {
		page := p.page(t, tx, pgstore.Request{Limit: 13, Offset: offset, Total: pgstore.TotalExact})
		assert.Equal(t, p.plain(t, tx, offset, 13), page.Items)
		assert.EqualValues(t, 100, page.Total.Rows)
	}
	count, err := query.Count(p.base)
	require.NoError(t, err)
	var n int
	require.NoError(t, tx.QueryRow(ctx, count.SQL).Scan(&n))
	assert.Equal(t, 100, n)
}

func TestAListIsServedWherePgProcIsRevoked(t *testing.T) {
	t.Parallel()
	tx := asRole(t, pgtest.Database(t, misleading), "GRANT SELECT ON issues TO reader; REVOKE SELECT ON pg_proc FROM PUBLIC")
	p := raw("SELECT id, created_at, sign(id) FROM issues WHERE author = ANY ($1)", []int32{1, 2}).pager(t)
	assert.Equal(t, p.plain(t, tx, 0, 5), p.page(t, tx, pgstore.Request{Limit: 5}).Items)
	_, err := tx.Exec(ctx, "SELECT")
	require.NoError(t, err)
}

func TestAPageUnderAParentLocksItsRowsAndOneMore(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, jobs)
	for _, sql := range []string{"SELECT * FROM jobs FOR UPDATE SKIP LOCKED", "SELECT j.* FROM jobs j JOIN queues q USING (queue) FOR UPDATE OF j"} {
		for _, r := range []pgstore.Request{{Limit: 3}, {Limit: 3, Offset: 2}, {Limit: 3, Last: true, Total: pgstore.TotalExact}} {
			p, tx := raw(sql).by("due").pager(t), begin(t, pool)
			r.Scope = "1"
			pages, err := p.PageEach(ctx, tx, p.base, []string{"rank"}, []pgstore.Parent{{Key: []any{1}, Request: r}, {Key: []any{2}, Request: pgstore.Request{Limit: 11, Scope: "2"}}})
			require.NoError(t, err)
			locked := pgtest.Column[int32](t, pool, "SELECT id FROM jobs EXCEPT SELECT * FROM (SELECT id FROM jobs FOR UPDATE SKIP LOCKED) free")
			require.NoError(t, tx.Rollback(ctx))
			assert.Subset(t, locked, slices.Concat(ids(pages[0]), ids(pages[1])))
			assert.Len(t, locked, 4+12, "%s %+v", sql, r)
		}
	}
}

func TestWhatAClientChoosesMakesFewStatementsOfBoundedSize(t *testing.T) {
	t.Parallel()
	var columns, indexes, lists, sort []string
	var args []any
	for i := range 8 {
		columns = append(columns, fmt.Sprintf("g %% %d AS l%d, nullif(g %% %d, 1) AS s%[2]d", 50+i, i, 2+i))
		lists, args = append(lists, fmt.Sprintf("l%d = ANY ($%d)", i, i+1)), append(args, []int32{1, 2})
		sort = append(sort, strings.Repeat("-", i%2)+fmt.Sprint("s", i))
		indexes = append(indexes, fmt.Sprintf("CREATE INDEX ON t (l%d, s0, s1 DESC, s2, s3 DESC, s4, s5 DESC, s6, s7 DESC, id DESC)", i))
	}
	m := newMeter(t, pgtest.Database(t, "CREATE TABLE t AS SELECT g AS id, "+strings.Join(columns, ", ")+" FROM generate_series(1, 300) g",
		strings.Join(indexes, "; "), "ANALYZE t"))

	t.Run("an OR of lists in a long sort", func(t *testing.T) {
		p := raw("SELECT * FROM t WHERE "+strings.Join(lists, " OR "), args...).by(strings.Join(sort, ",")).pager(t)
		got, stmt := m.sent(t, p, pgstore.Request{Limit: 5, Start: p.page(t, m.pool, pgstore.Request{Limit: 5}).Next})
		assert.Equal(t, p.plain(t, m.pool, 5, 5), got)
		assert.LessOrEqual(t, len(stmt.SQL), 33<<10)
	})

	t.Run("parents with limits of their own", func(t *testing.T) {
		p, texts := raw("SELECT * FROM t").by("id").pager(t), map[string]bool{}
		for call := range 5 {
			parents := make([]pgstore.Parent, 100)
			for i := range parents {
				parents[i] = pgstore.Parent{Key: []any{i % 50}, Request: pgstore.Request{Limit: 1 + (i+17*call)%100, Scope: fmt.Sprint(i % 50)}}
			}
			pages, err := p.PageEach(ctx, m.pool, p.base, []string{"l0"}, parents)
			require.NoError(t, err)
			for i, page := range pages {
				require.Len(t, page.Items, min(parents[i].Request.Limit, 6))
			}
			for _, stmt := range m.trace.Take() {
				if strings.Contains(stmt.SQL, "pgseek_parent") && !strings.Contains(stmt.SQL, "EXPLAIN") {
					texts[stmt.SQL] = true
					assert.Less(t, len(stmt.SQL), 2000)
				}
			}
		}
		assert.Len(t, texts, 1)
	})
}
