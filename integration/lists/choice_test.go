package lists

import (
	"context"
	"crypto/rand"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func noteForm(form *string) func(context.Context, pgstore.PageEvent) {
	return func(_ context.Context, e pgstore.PageEvent) { *form = e.Form }
}

// posts lie on disk in the order of time. Blogs 0 to 2 own the oldest of them.
const posts = `
	CREATE TABLE posts AS SELECT g AS id, g AS created_at, CASE WHEN g < 9000 THEN g % 3 ELSE 3 + g % 3 END AS blog,
		abs(hashint4(g)) % 2000 AS author, g % 4 AS kind, repeat(md5(g::text), 4) AS body FROM generate_series(1, 40000) g;
	ALTER TABLE posts ADD PRIMARY KEY (id); CREATE INDEX ON posts (created_at, id); CREATE INDEX ON posts (blog, created_at, id)`

func TestThePlainQueryIsUsedWhereItIsCheapest(t *testing.T) {
	t.Parallel()
	m := newMeter(t, pgtest.Database(t, posts, "CREATE INDEX ON posts (body)", "VACUUM ANALYZE posts"))
	for name, l := range map[string]list{
		"a list without an index":     raw("SELECT * FROM posts WHERE kind IN (1, 2, 9)"),
		"an array without one":        raw("SELECT * FROM posts WHERE kind = ANY ($1)", []int32{1, 2, 9}),
		"an arm without one":          raw("SELECT * FROM posts WHERE blog > 0 OR kind = 9"),
		"a cast that the index lacks": raw("SELECT * FROM posts WHERE blog::text = ANY ($1)", []string{"1", "2", "4"}),
		"values of a wider type":      raw("SELECT * FROM posts WHERE blog IN (SELECT g::numeric FROM generate_series(1, 4) g)"),
		"a list of keys":              raw("SELECT * FROM posts WHERE id = ANY (ARRAY(SELECT generate_series(1, 150)))").by("id"),
		"branches with no filters":    raw("SELECT id, created_at FROM posts UNION ALL SELECT id, created_at FROM posts WHERE false"),
	} {
		t.Run(name, func(t *testing.T) {
			form, _ := m.dearest(t, l)
			assert.Equal(t, "wrap", form)
		})
	}

	t.Run("another filter has an index, and leaves one row", func(t *testing.T) {
		p := raw("SELECT * FROM posts WHERE blog IN (3, 4, 5) AND body = repeat(md5('20000'), 4)").pager(t)
		got, stmt := m.sent(t, p, pgstore.Request{})
		require.Len(t, got, 1)
		assert.LessOrEqual(t, m.buffers(t, stmt), 20)
	})

	t.Run("few values, in a table that lies in the order of the sort", func(t *testing.T) {
		for _, l := range []list{raw("SELECT * FROM posts WHERE blog IN (0, 1, 2)"), raw("SELECT * FROM posts WHERE blog = ANY ($1)", []int32{0, 1, 2, 99})} {
			_, most := m.dearest(t, l)
			assert.LessOrEqual(t, most, 260) // the plain query takes 800
		}
		_, most := m.dearest(t, raw("SELECT * FROM posts WHERE blog = ANY ($1)", []int32{0, 1, 2, 3, 4}))
		assert.LessOrEqual(t, most, 45)
	})
}

func TestOneTextServesASmallAndALargeList(t *testing.T) {
	t.Parallel()
	m := newMeter(t, *trackerDSN)
	p := raw("").pager(t)
	var texts []string
	for last, budget := range map[int]int{1: 80, 12: 300, 1 << 20: 4*small.Projects + 130} {
		p.list = raw("SELECT * FROM issues WHERE project_id IN (SELECT id FROM projects WHERE id <= $1)", last)
		got, stmt := m.sent(t, p, pgstore.Request{Limit: 50})
		require.Equal(t, p.plain(t, m.pool, 0, 50), got)
		texts = append(texts, stmt.SQL)
		assert.LessOrEqual(t, m.buffers(t, stmt), budget, last)
		assert.Equal(t, texts[0], stmt.SQL)
	}
}

func TestAFormIsLearntOnce(t *testing.T) {
	t.Parallel()
	m := newMeter(t, *trackerDSN)
	explains := func(requests int) (n int) {
		c := collection(t, pgstore.Config[[]any]{DefaultSort: "-created_at"})
		var wg sync.WaitGroup
		for range requests {
			wg.Go(func() {
				_, err := c.Page(ctx, m.pool, query.Raw("SELECT * FROM issues WHERE project_id = ANY ($1)", []int32{1, 2}), pgstore.Request{})
				assert.NoError(t, err)
			})
		}
		wg.Wait()
		for _, s := range m.trace.Take() {
			n += strings.Count(s.SQL, "EXPLAIN")
		}
		return n
	}
	alone := explains(1)
	require.Positive(t, alone)
	assert.Equal(t, alone, explains(16))
}

func TestNearestFirstCostsByDepth(t *testing.T) {
	t.Parallel()
	m := newMeter(t, *trackerDSN)
	p := raw("SELECT id, title, place <-> point($1, $2) distance FROM issues", 500.0, 500.0).by("distance").pager(t)
	for _, depth := range []int64{0, 100, 600, 20_000} {
		token := p.page(t, m.pool, pgstore.Request{Offset: depth + 50, Limit: 1, Cursors: true}).Cursors[0]
		most := int(depth+100)*5/4 + 20
		// Deep down the wrap runs. It reads the table once, unless it takes the index too.
		if pgtest.Value[bool](t, m.pool, "SELECT current_setting('server_version_num')::int < 170000") {
			most = min(most, m.buffers(t, pgtest.Statement{SQL: "SELECT max(title) FROM issues"})*11/10)
		}
		for offset, r := range map[int64]pgstore.Request{depth + 51: {After: token, Limit: 50}, depth: {Before: token, Limit: 50}} {
			require.Equal(t, p.plain(t, m.pool, offset, 50), p.page(t, m.pool, r).Items)
			m.trace.Take()
			p.page(t, m.pool, r)
			buffers := 0
			for _, stmt := range m.trace.Take() {
				buffers += m.buffers(t, stmt)
			}
			assert.Equal(t, depth > 1000, *p.form == "wrap", depth)
			assert.LessOrEqual(t, buffers, most, depth)
		}
	}
	p.page(t, m.pool, pgstore.Request{Limit: 50})
	assert.LessOrEqual(t, m.buffers(t, m.trace.Last()), 70)
}

func TestADeepOffsetKeepsRowsWhoseKeyHasANull(t *testing.T) {
	t.Parallel()
	m := newMeter(t, pgtest.Database(t, `
		CREATE TABLE t (id int PRIMARY KEY, code text, n int); INSERT INTO t SELECT g, nullif(g, 1003), g FROM generate_series(1, 3000) g;
		CREATE INDEX ON t (n, code, id); ANALYZE t`))
	p := raw("SELECT * FROM t").by("n", "code", "id").pager(t)
	for _, offset := range []int64{1000, 1002, 1003, 2000, 2995} {
		got, stmt := m.sent(t, p, pgstore.Request{Offset: offset, Limit: 12})
		assert.Contains(t, stmt.SQL, "pgseek_at_1")
		assert.Equal(t, p.plain(t, m.pool, offset, 12), got, offset)
	}
}

// A form is chosen once, and the tables may change under it.
func TestAFormStaysRightWhenTheSchemaChanges(t *testing.T) {
	t.Parallel()
	const tables = `
		CREATE COLLATION folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
		CREATE TABLE a (id int PRIMARY KEY, tag text, name text COLLATE "C", size real);
		INSERT INTO a SELECT g, (ARRAY['k', 'K', 'm', g::text])[1 + g % 4], chr(65 + g % 26 + g % 2 * 32), g % 400 / 10.0 FROM generate_series(1, 4000) g;
		CREATE TABLE b AS SELECT -id AS id, tag, name FROM a; CREATE TABLE sizes AS SELECT 0.1::real + g * 0 AS size FROM generate_series(1, 2) g UNION ALL SELECT 0.5;
		ALTER TABLE sizes ALTER size TYPE real;
		CREATE INDEX ON a (tag, name, id); CREATE INDEX ON b (tag, name, id); CREATE INDEX ON a (size, name, id); ANALYZE a, b, sizes`
	for change, l := range map[string]list{
		"ALTER TABLE a ALTER tag TYPE text COLLATE folded": raw("SELECT id, name FROM a WHERE tag = ANY ($1)", []string{"k", "K", "M"}),
		`ALTER TABLE a ALTER name TYPE text COLLATE "default"; ALTER TABLE b ALTER name TYPE text COLLATE "und-x-icu"`: raw(
			"SELECT id, name FROM a WHERE tag = 'k' UNION ALL SELECT id, name FROM b WHERE tag = 'K'"),
		"ALTER TABLE sizes ALTER size TYPE numeric": raw("SELECT id, name FROM a WHERE size IN (SELECT size FROM sizes)"),
	} {
		pool := pgtest.Pool(t, tables)
		p := l.by("name").pager(t)
		for _, sql := range []string{"SELECT", change} {
			pgtest.Exec(t, pool, sql)
			want := p.plain(t, pool, 0, 140)
			first := p.page(t, pool, pgstore.Request{Limit: 70})
			if first.Next != "" {
				first.Items = append(first.Items, p.page(t, pool, pgstore.Request{Limit: 70, Start: first.Next}).Items...)
			}
			assert.Equal(t, want, first.Items, sql)
			assert.True(t, *p.form != "wrap" || sql == change, change)
		}
	}
}

func TestFormsKeepToPoliciesAndPrivileges(t *testing.T) {
	t.Parallel()
	role := "reader_" + strings.ToLower(rand.Text())
	pool := pgtest.Pool(t, posts, "CREATE INDEX ON posts (author, created_at, id)", "VACUUM ANALYZE posts")
	tx, err := pool.Begin(ctx)
	require.NoError(t, err)
	defer func() { _ = tx.Rollback(ctx) }()
	_, err = tx.Exec(ctx, strings.ReplaceAll(`CREATE ROLE reader; GRANT SELECT (id, created_at, author, blog) ON posts TO reader;
		ALTER TABLE posts ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON posts USING (kind = 1); SET LOCAL ROLE reader`, "reader", role))
	require.NoError(t, err)
	for _, filter := range []string{"author = ANY ('{1,2,3,4,5,6,7,8,9,10,11,12}')", "author = 1 OR author = 2 AND blog = 3", "author IN (1, 2, 3)"} {
		p := raw("SELECT id, created_at FROM posts WHERE " + filter).pager(t)
		first := p.page(t, tx, pgstore.Request{Limit: 3})
		second := p.page(t, tx, pgstore.Request{Limit: 3, Start: first.Next})
		assert.Equal(t, p.plain(t, tx, 0, 6), append(first.Items, second.Items...), filter)
		assert.NotEqual(t, "wrap", *p.form, filter)
	}
}

func TestAConditionSeesOnlyTheRowsThatThoseBeforeItLetThrough(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `
		CREATE TABLE t AS SELECT g AS id, abs(hashint4(g)) AS created_at, g % 200 AS kind, g % 7 AS other,
			CASE WHEN g % 200 < 10 THEN g::text ELSE 'x' END AS value, g % 200 - 1 AS divisor FROM generate_series(1, 8000) g;
		CREATE INDEX ON t (kind, created_at, id); CREATE INDEX ON t (other, created_at, id); CREATE INDEX ON t (created_at, id)`, "VACUUM ANALYZE t")
	for _, filter := range []string{"kind IN (1, 2, 3, 4, 5, 6, 7, 8, 9) AND value::int > 4", "kind = 1 OR other = 2 AND 10 / divisor > 1"} {
		p := raw("SELECT id, created_at FROM t WHERE " + filter).pager(t)
		assert.Equal(t, p.plain(t, pool, 0, 50), p.page(t, pool, pgstore.Request{Limit: 50}).Items, filter)
	}
}

func TestARefusedFormLeavesTheTransactionAlone(t *testing.T) {
	t.Parallel()
	tx, err := pgtest.Connect(t, *trackerDSN).Begin(ctx)
	require.NoError(t, err)
	// Only the server knows that author_id is not the subquery's own.
	p := raw("SELECT * FROM issues WHERE project_id IN (SELECT id FROM projects WHERE group_id = author_id)").pager(t)
	assert.Equal(t, p.plain(t, tx, 0, 5), p.page(t, tx, pgstore.Request{Limit: 5}).Items)
	assert.Equal(t, "wrap", *p.form)
	require.NoError(t, tx.Commit(ctx))
}

func TestAListOfMoreValuesThanRowsKeepsThePlainQuery(t *testing.T) {
	t.Parallel()
	m := newMeter(t, pgtest.Database(t, `
		CREATE TABLE owners AS SELECT g AS id, g % 2 AS kind FROM generate_series(1, 20000) g;
		CREATE TABLE pets AS SELECT g AS id, g * 7 % 2000 AS owner, g * 13 % 997 AS created_at FROM generate_series(1, 2000) g;
		ALTER TABLE owners ADD PRIMARY KEY (id); ALTER TABLE pets ADD PRIMARY KEY (id); CREATE INDEX ON pets (owner, created_at, id)`, "VACUUM ANALYZE owners, pets"))
	form, most := m.dearest(t, raw("SELECT * FROM pets WHERE owner IN (SELECT id FROM owners WHERE kind = 1)"))
	assert.Equal(t, "wrap", form)
	assert.LessOrEqual(t, most, 500, "a look at each owner takes 20,000")
}
