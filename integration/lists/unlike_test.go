package lists

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

const unlike = `
	CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
	CREATE TABLE issues AS SELECT g AS id, abs(hashint4(g)) AS created_at, g % 30 AS author, g::bigint AS big, date '2020-01-01' AS day,
		timestamptz '2020-01-01Z' AS at, (ARRAY['go', 'Go', 'c'])[1 + g % 3] AS tag, (ARRAY['go', 'go ', 'c'])[1 + g % 3]::varchar AS code
		FROM generate_series(1, 300) g;
	CREATE INDEX ON issues (author, created_at, id); CREATE INDEX ON issues (tag, created_at, id); CREATE INDEX ON issues (code, created_at, id);
	CREATE TABLE followed AS SELECT 'go' COLLATE caseless AS tag, 'go'::char(4) AS code; ANALYZE`

func TestValuesOfUnlikeTypesGiveThePlainQuerysRows(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, unlike)
	union := func(first, second, third string, args ...any) list {
		return raw("SELECT id, created_at, "+first+" AS x FROM issues WHERE author = 1 UNION ALL SELECT id, created_at, "+second+
			" FROM issues WHERE author = 2 UNION ALL SELECT id, created_at, "+third+" FROM issues WHERE author = 3", args...)
	}
	for name, l := range map[string]list{
		"a fraction after an integer and a numeric": union("0", "id / 2.0", "$1", 1.5),
		"a bigint after an integer and a bigint":    union("id", "big", "$1", int64(5e9)),
		"a time after a date and a time":            union("day", "at", "'2020-01-01 10:00Z'"),
		"a padded value that equals two":            raw("SELECT id, created_at FROM issues WHERE code IN (SELECT code FROM followed)"),
		"a caseless value that equals two":          raw("SELECT id, created_at FROM issues WHERE tag IN (SELECT tag FROM followed)"),
	} {
		t.Run(name, func(t *testing.T) {
			var all [][]any
			for row, err := range l.pager(t).All(ctx, pool, l.base, pgstore.Request{Limit: 20}) {
				require.NoError(t, err)
				all = append(all, row)
			}
			require.Equal(t, l.plain(t, pool, 0, 300), all)
		})
	}
}

func TestAListThatNoIndexCanTakeReadsItsTableOnce(t *testing.T) {
	t.Parallel()
	m := newMeter(t, pgtest.Database(t, `CREATE TABLE t AS SELECT g AS id, abs(hashint4(g)) AS created_at, g % 100 AS n FROM generate_series(1, 3000) g;
		CREATE INDEX ON t (n, created_at, id); CREATE TABLE amounts AS SELECT g::numeric AS v FROM generate_series(1, 20) g; ANALYZE`))
	pages := pgtest.Value[int](t, m.pool, "SELECT relpages FROM pg_class WHERE relname = 't'")
	for _, sql := range []string{
		"SELECT * FROM t WHERE n::text = ANY ('{1,2,3,4,5,6,7,8,9}')",
		"SELECT * FROM t WHERE n IN (SELECT v FROM amounts)",
		"SELECT t.* FROM t JOIN amounts ON v = n WHERE v > 0",
	} {
		_, stmt := m.sent(t, raw(sql).pager(t), pgstore.Request{Limit: 20})
		assert.LessOrEqual(t, stmt.Analyze(t, m.pool, pgtest.CustomPlan).Buffers(), 2*pages, sql)
	}
}

func TestAListFollowsAChangeOfSchema(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct{ filter, change string }{
		"an outer name becomes an inner one": {"EXISTS (SELECT FROM teams WHERE lead = author)", "ALTER TABLE teams ADD author int DEFAULT 1"},
		"a value comes to equal two":         {"code IN (SELECT name FROM teams)", "ALTER TABLE teams ALTER name TYPE char(4)"},
	} {
		t.Run(name, func(t *testing.T) {
			pool := pgtest.Pool(t, unlike, "CREATE TABLE teams AS SELECT 1 AS lead, 'go'::varchar AS name")
			p := raw("SELECT id, created_at FROM issues WHERE " + tc.filter).pager(t)
			require.Equal(t, p.plain(t, pool, 0, 9), p.page(t, pool, pgstore.Request{Limit: 9}).Items)
			require.Equal(t, "list", *p.form)
			pgtest.Exec(t, pool, tc.change)
			require.Equal(t, p.plain(t, pool, 0, 9), p.page(t, pool, pgstore.Request{Limit: 9}).Items)
		})
	}
}
