package integration

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// under returns the request r for the parent with the given key.
func under(r pgstore.Request, key ...any) pgstore.Parent {
	r.Scope = fmt.Sprintf("parent %q", fmt.Sprint(key...))
	return pgstore.Parent{Key: key, Request: r}
}

func (p pager) each(t require.TestingT, column string, parents ...pgstore.Parent) []pgstore.Page[row] {
	pages, err := p.PageEach(ctx, p.db, p.base, strings.Split(column, ","), parents)
	require.NoError(t, err)
	require.Len(t, pages, len(parents))
	return pages
}

func poolsInEveryMode(t *testing.T, dsn string) (pools []*pgxpool.Pool) {
	for _, mode := range pgtest.Modes {
		pools = append(pools, pgtest.Connect(t, dsn, pgtest.Mode(mode)))
	}
	return pools
}

func TestEachParentsPageEqualsItsOwn(t *testing.T) {
	t.Parallel()
	pools, n := poolsInEveryMode(t, pgtest.Database(t, userTypes)), 0
	rapid.Check(t, func(t *rapid.T) {
		n++
		table := drawTable(t, pools[0], fmt.Sprint("t", n), sortables)
		// Most rows have the parent 0, and a few have NULL. None has 9.
		base := "SELECT *, CASE WHEN id < 14 THEN 0 WHEN id < 22 THEN id % 2 + 1 END AS a, nullif(k2, 'b') AS b FROM " + table.name
		p := newPager(t, rapid.SampledFrom(pools).Draw(t, "mode"), base, config{Key: table.sorts.Key, DefaultSort: table.sorts.DefaultSort, Columns: table.sorts.Columns})
		columns := rapid.SampledFrom([]string{"a", "a,b"}).Draw(t, "columns")

		var parents []pgstore.Parent
		var want []pgstore.Page[row]
		for range rapid.IntRange(1, 5).Draw(t, "parents") {
			key := []any{rapid.SampledFrom([]any{0, 1, 2, 9, nil}).Draw(t, "a")}
			where := fmt.Sprintf(" WHERE a IS NOT DISTINCT FROM %v", key[0])
			if columns == "a,b" {
				key = append(key, rapid.SampledFrom([]any{"a", nil}).Draw(t, "b"))
				where += fmt.Sprintf(" AND (b IS NULL) = %t", key[1] == nil)
			}
			own := pager{p.Collection, p.db, query.Raw("SELECT * FROM (" + base + ") t" + strings.ReplaceAll(where, "<nil>", "NULL"))}
			ownSQL, _, _ := own.base.ToSql()
			mine := oracle(t, pools[0], "SELECT id FROM ("+ownSQL+") t")
			children := slices.DeleteFunc(slices.Clone(table.want), func(id int64) bool { return !slices.Contains(mine, id) })

			parent := under(pgstore.Request{Limit: rapid.IntRange(1, 12).Draw(t, "limit")}, key...)
			first := p.each(t, columns, parent)[0]
			require.Equal(t, children[:min(len(children), first.Limit)], ids(first), "the plain query")
			whole := own.page(t, pgstore.Request{Scope: parent.Request.Scope, Cursors: true})
			drawPlace(t, &parent.Request, append(whole.Cursors, whole.Last))
			parents, want = append(parents, parent), append(want, own.page(t, parent.Request))
		}
		require.Equal(t, want, p.each(t, columns, parents...))
	})
}

// drawPlace gives r some way to place its page, and perhaps a total.
func drawPlace(t *rapid.T, r *pgstore.Request, tokens []string) {
	token := func() string { return rapid.SampledFrom(tokens).Draw(t, "token") }
	switch rapid.IntRange(0, 6).Draw(t, "place") {
	case 1:
		r.Start = token()
	case 2:
		r.After = token()
	case 3:
		r.Before = token()
	case 4:
		r.After, r.Before = token(), token()
	case 5:
		r.Last = true
	case 6:
		r.Offset = 1
	}
	r.Total, r.Cursors = pgstore.TotalKind(rapid.IntRange(0, 2).Draw(t, "total")), rapid.Bool().Draw(t, "cursors")
}

func TestAParentsKeyCanBeOfAnyType(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, userTypes)
	for i, typ := range append(slices.Clone(sortables), sortable{"text", []string{`"`, `a,b}`, `\`, "{"}}) {
		if typ.name == "unlisted.ltree" {
			continue // its = cannot be reached in the parent's own query either
		}
		name := fmt.Sprint("t", i)
		pgtest.Exec(t, pool, fmt.Sprintf("CREATE TABLE %s (id serial PRIMARY KEY, parent %s)", name, typ.name))
		var parents []pgstore.Parent
		for _, v := range typ.values {
			pgtest.Exec(t, pool, fmt.Sprintf("INSERT INTO %s (parent) VALUES (%s)", name, literal(v)))
			parents = append(parents, under(pgstore.Request{}, v))
		}
		for n, page := range newPager(t, pool, "SELECT * FROM "+name, config{}).each(t, "parent", parents...) {
			want := oracle(t, pool, fmt.Sprintf("SELECT a.id FROM %s a, %[1]s b WHERE ARRAY[a.parent] = ARRAY[b.parent] AND b.id = %d ORDER BY 1", name, n+1))
			require.Equal(t, want, ids(page), "%s %q", typ.name, typ.values[n])
		}
	}

	pgtest.Exec(t, pool, `CREATE TABLE t AS SELECT 1 AS id, date '2024-02-03' AS d, lpad('1', 32, '0')::uuid AS u, '\x00ff'::bytea AS b`)
	page := newPager(t, pool, "SELECT * FROM t", config{Key: []string{"id"}}).
		each(t, "d,u,b", under(pgstore.Request{}, time.Date(2024, 2, 3, 0, 0, 0, 0, time.UTC), [16]byte{15: 1}, []byte{0, 255}))[0]
	require.Equal(t, span(1, 1), ids(page))
}

func TestParentsShareOneCheapStatement(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, `
		CREATE TABLE t (id bigint PRIMARY KEY, parent int NOT NULL, at timestamptz NOT NULL, body text);
		INSERT INTO t SELECT g, g % 100, to_timestamp(g / 300), md5(g::text) FROM generate_series(1, 30000) g;
		CREATE INDEX ON t (parent, at, id); ANALYZE t`), trace.Attach)
	p := newPager(t, pool, "SELECT * FROM t", config{DefaultSort: "-at"})
	var parents []pgstore.Parent
	for id := range 50 {
		parents = append(parents, under(pgstore.Request{Limit: 5}, id))
	}
	for range 2 {
		p.each(t, "parent", parents[0])
	}
	text := trace.Last().SQL
	byHand := pgtest.Statement{SQL: `SELECT c.* FROM generate_series(0, 49) k, LATERAL (SELECT * FROM t WHERE parent = k ORDER BY at DESC, id DESC LIMIT 5) c`}
	budget := 2 * byHand.Analyze(t, pool, pgtest.CustomPlan).Buffers()

	for round := range 3 {
		pages := p.each(t, "parent", parents...)
		sent := trace.Take()
		require.Len(t, sent, 1)
		require.Equal(t, round == 0, sent[0].SQL == text, "the text does not depend on the number of parents")
		for _, mode := range []string{pgtest.CustomPlan, pgtest.GenericPlan} {
			require.LessOrEqual(t, sent[0].Analyze(t, pool, mode).Buffers(), budget, "round %d, %s", round, mode)
		}
		for i := round; i < len(parents); i += 2 {
			parents[i].Request.Start = pages[i].Next // so that the parents stand at different places
		}
	}
}

func TestAParentsTokensOpenForItAlone(t *testing.T) {
	t.Parallel()
	p := newPager(t, pgtest.Pool(t, numbers("12")), "SELECT * FROM t", config{DefaultLimit: 2, Sortable: []string{"id"}})
	one, two := under(pgstore.Request{}, 1), under(pgstore.Request{Sort: "-id", Total: pgstore.TotalEstimate}, 2)
	pages := p.each(t, "grp", one, two, one)
	require.Equal(t, [][]int64{{1, 4}, {11, 8}, {1, 4}}, [][]int64{ids(pages[0]), ids(pages[1]), ids(pages[2])})
	require.Equal(t, pgstore.Total{Rows: 4, Kind: pgstore.TotalExact}, pages[1].Total)

	own := pager{p.Collection, p.db, query.Raw("SELECT * FROM t WHERE grp = $1", 1)}
	require.Equal(t, []int64{7, 10}, own.forward(t, pgstore.Request{Scope: one.Request.Scope, Start: pages[0].Next}))
	_, err := p.PageEach(ctx, p.db, p.base, []string{"grp"}, []pgstore.Parent{one, under(pgstore.Request{Start: pages[0].Next}, 2)})
	requireRefused(t, err, "Start", cursor.ErrOtherQuery)
	require.ErrorContains(t, err, "parent 1")
}

func TestWithoutAScopeTokensAreBoundToTheParentsKey(t *testing.T) {
	t.Parallel()
	const base = "SELECT *, grp AS twin, (ARRAY[NULL, '', 'a'])[grp + 1] AS tag FROM t"
	p := newPager(t, pgtest.Pool(t, numbers("12")), base, config{DefaultLimit: 3})
	from := func(token string, key any) pgstore.Parent {
		return pgstore.Parent{Key: []any{key}, Request: pgstore.Request{Start: token}}
	}
	first := p.each(t, "grp", from("", 1), from("", 2))
	require.Equal(t, [][]int64{{1, 4, 7}, {2, 5, 8}}, [][]int64{ids(first[0]), ids(first[1])})
	second := p.each(t, "grp", from(first[1].Next, int64(2)), from(first[0].Next, "1"))
	require.Equal(t, [][]int64{{11}, {10}}, [][]int64{ids(second[0]), ids(second[1])})
	require.Empty(t, second[0].Next)

	for _, other := range []struct {
		column string
		parent pgstore.Parent
	}{
		{"grp", from(first[0].Next, 2)},
		{"twin", from(first[0].Next, 1)},
		{"tag", from(p.each(t, "tag", from("", nil))[0].Next, "")},
		{"grp", from(p.page(t, pgstore.Request{}).Next, 1)},
		{"grp", under(pgstore.Request{Start: first[0].Next}, 1)},
	} {
		_, err := p.PageEach(ctx, p.db, p.base, []string{other.column}, []pgstore.Parent{other.parent})
		requireRefused(t, err, "Start", cursor.ErrOtherQuery)
	}
	_, err := p.try(pgstore.Request{Start: first[0].Next})
	requireRefused(t, err, "Start", cursor.ErrOtherQuery)
}

func TestEachParentsConnectionEqualsItsOwn(t *testing.T) {
	t.Parallel()
	p := newPager(t, pgtest.Pool(t, numbers("20")), "SELECT * FROM t", config{})
	var parents []pgstore.ConnectionParent
	var want []pgstore.Connection[row]
	for grp := range 4 {
		own, scope := query.Raw("SELECT * FROM t WHERE grp = $1", grp), fmt.Sprint(grp)
		all, err := p.Connection(ctx, p.db, own, pgstore.ConnectionRequest{Scope: scope})
		require.NoError(t, err)
		start, end := all.PageInfo.StartCursor, all.PageInfo.EndCursor
		for _, r := range []pgstore.ConnectionRequest{{}, {First: new(0)}, {First: new(2), After: start, Total: pgstore.TotalExact},
			{Last: new(2)}, {Last: new(2), After: start, Before: end}, {First: new(3), Last: new(2)}} {
			r.Scope = scope
			conn, err := p.Connection(ctx, p.db, own, r)
			require.NoError(t, err)
			parents, want = append(parents, pgstore.ConnectionParent{Key: []any{grp}, Request: r}), append(want, conn)
		}
	}
	got, err := p.ConnectionEach(ctx, p.db, p.base, []string{"grp"}, parents)
	require.NoError(t, err)
	require.Equal(t, want, got)

	parents[3].Request.First = new(-1)
	_, err = p.ConnectionEach(ctx, p.db, p.base, []string{"grp"}, parents)
	requireRefused(t, err, "First", nil)
}

func TestParentsAreScannedInEveryWay(t *testing.T) {
	t.Parallel()
	pool, base := pgtest.Pool(t, numbers("2")), query.Raw("SELECT * FROM t WHERE id > $1", 0)
	parents := []pgstore.Parent{under(pgstore.Request{Total: pgstore.TotalExact}, 0), under(pgstore.Request{}, 1), under(pgstore.Request{Total: pgstore.TotalExact}, 2)}
	asJSON := func(pages any, err error) string {
		require.NoError(t, err)
		text, _ := json.Marshal(pages)
		var parsed []struct{ Items []json.RawMessage }
		require.NoError(t, json.Unmarshal(text, &parsed))
		return strings.ToLower(fmt.Sprintf("%s", parsed))
	}
	type both struct{ Grp, ID int }
	grp := []string{"grp"}
	require.Equal(t, `[{[]} {[{"id":1,"grp":1}]} {[{"id":2,"grp":2}]}]`, asJSON(collection(t, pgstore.Config[json.RawMessage]{}).PageEach(ctx, pool, base, grp, parents)))
	const want = `[{[]} {[{"grp":1,"id":1}]} {[{"grp":2,"id":2}]}]`
	require.Equal(t, want, asJSON(collection(t, pgstore.Config[map[string]any]{Scan: pgx.RowToMap}).PageEach(ctx, pool, base, grp, parents)))
	require.Equal(t, want, asJSON(collection(t, pgstore.Config[both]{Scan: pgx.RowToStructByName[both]}).PageEach(ctx, pool, base, grp, parents)))
}

func TestParentsGoOnFromALongValue(t *testing.T) {
	t.Parallel()
	p := newPager(t, pgtest.Pool(t, numbers("9")), "SELECT *, repeat('x', 900) || id AS body FROM t", config{DefaultSort: "body", DefaultLimit: 2})
	first := p.each(t, "grp", under(pgstore.Request{}, 1))[0]
	pages := p.each(t, "grp", under(pgstore.Request{}, 2), under(pgstore.Request{Start: first.Next}, 1))
	require.Equal(t, [][]int64{{2, 5}, {7}}, [][]int64{ids(pages[0]), ids(pages[1])})
}

func TestParentsFallBackWhereLateralIsRefused(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"), `CREATE FUNCTION plain() RETURNS bool STABLE LANGUAGE plpgsql AS $$ BEGIN
		IF current_query() LIKE '%LATERAL%' THEN RAISE feature_not_supported; END IF; RETURN true; END $$`)
	tx, err := pool.Begin(ctx)
	require.NoError(t, err)
	defer func() { _ = tx.Rollback(ctx) }()
	p := newPager(t, tx, "SELECT * FROM t WHERE plain()", config{})
	for range 2 {
		pages := p.each(t, "grp", under(pgstore.Request{}, 2), under(pgstore.Request{}, 1))
		require.Equal(t, [][]int64{{2, 5, 8}, {1, 4, 7}}, [][]int64{ids(pages[0]), ids(pages[1])})
	}
	require.NoError(t, tx.Commit(ctx))
}

func TestParentsNoticeThatTheirColumnChangedType(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, "CREATE TABLE t (id int PRIMARY KEY, at timestamp); INSERT INTO t VALUES (1, '2024-01-01 12:00')")
	pool := pgtest.Connect(t, dsn, pgtest.Mode(pgx.QueryExecModeDescribeExec), pgtest.Setting("timezone", "America/New_York"))
	p, noon := newPager(t, pool, "SELECT * FROM t", config{}), under(pgstore.Request{}, time.Date(2024, 1, 1, 12, 0, 0, 0, time.UTC))
	require.Len(t, p.each(t, "at", noon)[0].Items, 1)
	pgtest.Exec(t, pool, "ALTER TABLE t ALTER at TYPE timestamptz USING at AT TIME ZONE 'UTC'")
	require.Len(t, p.each(t, "at", noon)[0].Items, 1)
}

func TestMistakesAboutParentsAreNamed(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"))
	p, none := newPager(t, pool, "SELECT * FROM t", config{}), pgstore.Request{}
	require.Empty(t, p.each(t, "grp"))
	same := pgstore.Request{Scope: "tenant 7"}
	for message, tc := range map[string]struct {
		columns []string
		parents []pgstore.Parent
	}{
		"no parent column":             {nil, []pgstore.Parent{under(none, 1)}},
		`it selects "id" "grp"`:        {[]string{"t.grp"}, []pgstore.Parent{under(none, 1)}},
		"2 values for 1 columns":       {[]string{"grp"}, []pgstore.Parent{under(none, 1, 2)}},
		"does not suit the column":     {[]string{"grp"}, []pgstore.Parent{under(none, struct{}{})}},
		"invalid input syntax":         {[]string{"grp"}, []pgstore.Parent{under(none, "1); --")}},
		"it has the Scope of parent 0": {[]string{"grp"}, []pgstore.Parent{{Key: []any{1}, Request: same}, {Key: []any{2}, Request: same}}},
		"parent 0: Limit":              {[]string{"grp"}, []pgstore.Parent{under(pgstore.Request{Limit: -1}, 1)}},
	} {
		_, err := p.PageEach(ctx, pool, p.base, tc.columns, tc.parents)
		require.ErrorContains(t, err, message)
	}
	_, err := snapshotPager(t, "held", pool, pgstore.SnapshotLimits{}).PageEach(ctx, pool, p.base, []string{"grp"}, nil)
	require.ErrorContains(t, err, "without Snapshots")
}
