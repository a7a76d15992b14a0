package lists

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// list is a base whose pages are checked against the plain query, and measured.
type list struct {
	base    query.Base
	sort    string
	key     []string
	columns []query.Column

	adopted  query.Base // if set, pages are read from this, with nothing declared
	nullable bool       // each scan is several ranges
}

func raw(sql string, args ...any) list {
	return list{base: query.Raw(sql, args...), sort: "-created_at", key: []string{"id"}}
}

func (l list) by(sort string, key ...string) list {
	if l.sort = sort; key != nil {
		l.key = key
	}
	return l
}

func (l list) order(t *testing.T) query.Order {
	order, err := query.Sorts{Key: l.key, DefaultSort: l.sort, Columns: l.columns}.Order("")
	require.NoError(t, err)
	return order
}

// plain returns some of the rows of the plain query.
func (l list) plain(t *testing.T, db pgstore.DB, offset, limit int64) [][]any {
	sql, args, err := query.Normalize(l.base).ToSql()
	require.NoError(t, err)
	rows, _ := db.Query(ctx, fmt.Sprint("SELECT * FROM (", sql, ") p ORDER BY ", l.order(t).SQL(), " LIMIT ", limit, " OFFSET ", offset),
		append([]any{pgx.QueryExecModeDescribeExec}, args...)...)
	found, err := pgx.CollectRows(rows, values)
	require.NoError(t, err)
	return found
}

// pager reads a list through pgstore.
type pager struct {
	*pgstore.Collection[[]any]
	list
	form *string // of the last page
}

func (l list) pager(t *testing.T, forms ...string) pager {
	form := new(string)
	if l.adopted != nil {
		l = list{base: l.adopted}
	}
	return pager{collection(t, pgstore.Config[[]any]{Key: l.key, DefaultSort: l.sort, Columns: l.columns, Forms: forms, OnPage: noteForm(form)}), l, form}
}

func (p pager) page(t *testing.T, db pgstore.DB, r pgstore.Request) pgstore.Page[[]any] {
	page, err := p.Page(ctx, db, p.base, r)
	require.NoError(t, err)
	return page
}

// sent returns a page's rows and its statement, without what a first page asks too.
func (m meter) sent(t *testing.T, p pager, r pgstore.Request) ([][]any, pgtest.Statement) {
	p.page(t, m.pool, r)
	return p.page(t, m.pool, r).Items, m.trace.Last()
}

// dearest returns the form of a list, and the most buffers that any of its
// first, last and middle pages takes.
func (m meter) dearest(t *testing.T, l list) (form string, most int) {
	p := l.pager(t)
	total := p.page(t, m.pool, pgstore.Request{Limit: 1, Total: pgstore.TotalExact}).Total.Rows
	require.Greater(t, total, int64(102))
	middle := p.page(t, m.pool, pgstore.Request{Limit: 1, Offset: total / 2, Cursors: true}).Cursors[0]
	for offset, r := range map[int64]pgstore.Request{0: {}, total/2 + 1: {After: middle}, total/2 - 50: {Before: middle}, total - 50: {Last: true}} {
		r.Limit = 50
		require.Equal(t, l.plain(t, m.pool, offset, 50), p.page(t, m.pool, r).Items)
		sent := m.trace.Last()
		most = max(most, m.buffers(t, sent))
		if !strings.Contains(*p.form, "branches") && !l.nullable {
			assert.LessOrEqual(t, selects(sent), 20, sent.SQL)
		}
	}
	t.Log(*p.form, most, "buffers")
	return *p.form, most
}

func TestOtherSpellingsAndMixtures(t *testing.T) {
	t.Parallel()
	const (
		issues   = "SELECT * FROM issues WHERE "
		feed     = "SELECT 'issue' kind, id, created_at, title FROM issues WHERE %s UNION ALL SELECT 'comment', id, created_at, NULL FROM comments WHERE %[1]s"
		counting = "SELECT i.id, i.created_at, count(c.id) n FROM issues i LEFT JOIN comments c ON c.issue_id = i.id WHERE "
	)
	m, some := newMeter(t, *trackerDSN), []int32{3, 10, 17, 10, 24}
	builder := func(b sq.SelectBuilder) list { return list{base: b, sort: "-created_at", key: []string{"id"}} }
	for name, tc := range map[string]struct {
		list
		form   string
		budget int
	}{
		"squirrel's IN":                {builder(sq.Select("*").From("issues").Where(sq.Eq{"state": []string{"open", "blocked"}})), "list", 170},
		"squirrel's IN of one value":   {builder(sq.Select("*").From("issues").Where(sq.Eq{"project_id": []int{1}})), "wrap", 70},
		"squirrel's OR":                {builder(sq.Select("i.id", "i.created_at").From("issues i").Where(sq.Or{sq.Eq{"i.author_id": 9}, sq.Eq{"i.assignee_id": 9}})), "arms", 170},
		"an array of one":              {raw(issues+"project_id = ANY ($1)", []int32{1}), "list", 80},
		"repeats and NULLs":            {raw(issues + "project_id = ANY ('{3,3,NULL,10}')").by("created_at"), "list", 120},
		"sqlc's cast":                  {raw(issues+"project_id = ANY ($1::bigint[])", some), "list", 150},
		"an optional list":             {raw(issues+"($1::int[] IS NULL OR project_id = ANY ($1))", some), "settled+list", 150},
		"equalities in an OR":          {raw(issues+"project_id = $1 OR project_id = $2", 3, 3), "list", 80},
		"not selected":                 {raw("SELECT id, created_at FROM public.issues AS x WHERE x.project_id = ANY ($1)", some), "list", 80},
		"a further filter":             {raw(issues+"deleted_at IS NULL AND project_id = ANY ($1)", some), "list", 450},
		"by id":                        {raw(issues+"project_id = ANY ($1)", some).by("id"), "list", 150},
		"in a subquery":                {raw("SELECT * FROM (SELECT * FROM issues) f WHERE f.project_id IN ($1, $2) AND f.id > 0", 3, 10), "list", 120},
		"in a CTE":                     {raw("WITH m AS ("+issues+"project_id = ANY ($1)) SELECT id, title, created_at FROM m", some), "list", 150},
		"from a CTE":                   {raw("WITH g AS (SELECT id FROM projects WHERE group_id = $1) "+issues+"project_id IN (SELECT id FROM g)", 3), "list", 350},
		"EXISTS":                       {raw("SELECT * FROM issues i WHERE EXISTS (SELECT 1 FROM projects p WHERE p.id = i.project_id AND p.group_id = $1)", 3), "list", 350},
		"a comma join":                 {raw("SELECT i.*, name FROM projects p, issues i WHERE i.project_id = p.id AND group_id = $1", 3), "joined", 450},
		"an outer join":                {raw("SELECT i.*, d.body FROM issues i LEFT JOIN details d ON d.issue_id = i.id WHERE i.project_id = ANY ($1)", some), "list", 400},
		"three arms":                   {raw(issues+"author_id = $1 OR assignee_id = $1 OR project_id = $2", 9, 3), "arms", 170},
		"arms with the same rows":      {raw(issues+"author_id = $1 OR author_id = $1 AND id > 0", 1), "arms", 170},
		"a list in an arm":             {raw(issues+"author_id = $1 OR project_id = ANY ($2)", 9, some), "arms+list", 220},
		"a list of literals in an arm": {raw(issues + "author_id = 9 OR state IN ('open', 'blocked')"), "arms+values", 120},
		"an OR of two lists":           {raw(issues+"author_id = ANY ($1) OR project_id = ANY ($1)", some), "arms+list", 300},
		"three branches": {raw(fmt.Sprintf(feed, "author_id = $1")+" UNION ALL SELECT 'task', id, created_at, title FROM issues WHERE assignee_id = $1", 1).
			by("-created_at", "kind", "id"), "branches", 130},
		"a feed in a CTE":          {raw("WITH f AS ("+fmt.Sprintf(feed, "author_id = $1")+") SELECT * FROM f WHERE id > 0", 1).by("created_at", "kind", "id"), "branches", 100},
		"a feed of a list":         {raw(fmt.Sprintf(feed, "author_id = ANY ($1)"), some).by("-created_at", "kind", "id"), "branches+list", 300},
		"a grouped list":           {raw(counting+"i.project_id = ANY ($1) GROUP BY i.id", some), "keys+list", 1800},
		"a grouped CTE":            {raw("WITH g AS ("+counting+"i.project_id = $1 GROUP BY i.id) SELECT * FROM g", 1).by("id"), "appended", 500},
		"the last of each":         {raw("SELECT DISTINCT ON (c.issue_id) c.* FROM comments c ORDER BY c.issue_id DESC, c.created_at DESC, c.id DESC").by("-issue_id"), "steps", 450},
		"one to one, optional":     {raw("SELECT i.id, d.body FROM issues i LEFT JOIN details d ON i.id = d.issue_id").by("-id"), "bounded", 250},
		"locks on one of two":      {raw("SELECT i.*, p.name FROM issues i JOIN projects p ON p.id = i.project_id WHERE i.state = 'open' FOR UPDATE OF i"), "locking", 400},
		"a list of the sort's own": {raw(issues+"project_id = ANY ($1)", some).by("project_id,created_at"), "", 170},
	} {
		t.Run(name, func(t *testing.T) {
			form, most := m.dearest(t, tc.list)
			if tc.form != "" {
				assert.Equal(t, tc.form, form)
			}
			assert.LessOrEqual(t, most, tc.budget)
		})
	}
}

func TestMixedAndNullableSortsOfAList(t *testing.T) {
	t.Parallel()
	m := newMeter(t, pgtest.Database(t, `
		CREATE TABLE tasks AS SELECT g AS id, abs(hashint4(g)) % 40 AS owner, abs(hashint4(g + 1)) % 3 AS rank,
			CASE WHEN g % 2 = 0 THEN abs(hashint4(g + 2)) % 5000 END AS due, md5(g::text) FROM generate_series(1, 40000) g;
		ALTER TABLE tasks ADD PRIMARY KEY (id); CREATE INDEX ON tasks (owner, due, id); CREATE INDEX ON tasks (owner, rank, due DESC, id DESC)`, "VACUUM ANALYZE tasks"))
	for _, sort := range []string{"due", "-due", "rank,-due"} {
		l := raw("SELECT * FROM tasks WHERE owner = ANY ($1)", []int32{1, 2, 3}).by(sort)
		l.nullable = true
		form, most := m.dearest(t, l)
		assert.Equal(t, "list", form, sort)
		assert.LessOrEqual(t, most, 300, sort)
	}
}

func TestPackageQueryAloneSplitsWhereItIsToldOfTheIndexes(t *testing.T) {
	t.Parallel()
	m := newMeter(t, *trackerDSN)
	cost := func(l list, access query.Access) int {
		stmt, err := query.Request{Order: l.order(t), Limit: 50, Select: "p.*", Access: access}.Build(l.base)
		require.NoError(t, err)
		rows, _ := m.pool.Query(ctx, stmt.SQL, stmt.Args...)
		got, err := pgx.CollectRows(rows, values)
		require.NoError(t, err)
		require.Equal(t, l.plain(t, m.pool, 0, 51), got)
		require.True(t, access.Split || !strings.Contains(stmt.SQL, "LATERAL"))
		return m.buffers(t, pgtest.Statement{SQL: stmt.SQL, Args: stmt.Args})
	}
	for _, l := range []list{
		raw("SELECT * FROM issues WHERE state IN ('open', 'blocked')"),
		raw("SELECT * FROM issues WHERE state IN ($1, $2)", "open", "blocked"),
		raw("SELECT * FROM issues WHERE project_id = ANY ($1)", []int32{3, 10, 17, 24, 3}),
		raw("SELECT * FROM issues WHERE author_id = $1 OR assignee_id = $1", 90),
		raw("WITH m AS (SELECT * FROM issues WHERE author_id = $1) SELECT * FROM m", 1),
		raw("SELECT 'issue' kind, id, created_at FROM issues WHERE author_id = $1 UNION ALL SELECT 'comment', id, created_at FROM comments WHERE author_id = $1", 1).
			by("-created_at", "kind", "id"),
	} {
		assert.LessOrEqual(t, cost(l, query.Access{Split: true}), 120, "%v", l.base)
	}

	// To define this CTE again inside its own scope would make it read itself.
	shadowing := raw(`WITH projects AS (SELECT id AS pid, group_id AS g FROM projects)
		SELECT i.id, i.created_at FROM issues i JOIN projects ON pid = i.project_id WHERE lower(i.state) IN ('open', 'blocked')`)
	assert.Positive(t, cost(shadowing, query.Access{Split: true}))

	// No index begins with title, so the scan for a title that no row has would read them all.
	common := raw("SELECT * FROM issues WHERE deleted_at IS NULL OR title = 'none'")
	titled := raw("SELECT * FROM issues WHERE state = 'closed' OR title = 'none'")
	for _, l := range []list{common, titled} {
		assert.LessOrEqual(t, cost(l, query.Access{}), cost(l, query.Access{Unindexed: 2})+20)
	}
}

func TestAHundredThousandValues(t *testing.T) {
	t.Parallel()
	m := newMeter(t, *trackerDSN)
	all := make([]int, 100_000)
	for i := range all {
		all[i] = i
	}
	var texts []string
	for _, ids := range [][]int{all, all[130:], all[:700]} {
		l := list{base: sq.Select("*").From("issues").Where(sq.Eq{"project_id": ids}), sort: "-created_at", key: []string{"id"}}
		p := l.pager(t)
		got, stmt := m.sent(t, p, pgstore.Request{Limit: 50})
		texts = append(texts, stmt.SQL)
		assert.Equal(t, "list", *p.form)
		assert.Equal(t, raw("SELECT * FROM issues WHERE project_id BETWEEN $1 AND $2", ids[0], ids[len(ids)-1]).plain(t, m.pool, 0, 50), got)
	}
	assert.Len(t, slices.Compact(texts), 1)
	assert.Less(t, strings.Count(texts[0], "$"), 20)
}
