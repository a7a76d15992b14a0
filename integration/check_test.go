package integration

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const blog = `
	CREATE TABLE authors (id bigint PRIMARY KEY, name text NOT NULL, email text NOT NULL UNIQUE);
	CREATE TABLE posts (id bigint PRIMARY KEY, author_id bigint NOT NULL, state varchar(9), draft boolean, title text, "Published At" timestamptz, likes int);
	CREATE VIEW live_posts AS SELECT * FROM posts WHERE NOT draft;
	CREATE TABLE logs (id bigint, day int, at timestamptz, PRIMARY KEY (id, day)) PARTITION BY LIST (day);
	CREATE TABLE logs1 PARTITION OF logs FOR VALUES IN (1); CREATE TABLE logs2 PARTITION OF logs FOR VALUES IN (2)`

const blogRows = `
	INSERT INTO authors SELECT g, md5(g::text), g FROM generate_series(0, 9) g;
	INSERT INTO posts SELECT g, g % 10, 's' || g % 3, g % 7 = 0, md5(g::text), CASE WHEN g % 5 > 0 THEN to_timestamp(g * 7919 % 10007) END, g * 31 % 977
		FROM generate_series(1, 60000) g;
	INSERT INTO logs SELECT g, 1 + g % 2, to_timestamp(g * 7919 % 10007) FROM generate_series(1, 60000) g`

type adviceCase struct {
	sql, sort string
	columns   []query.Column
	existing  string
	want      string // the index's definition, "seeks", or part of why none can help
	filter    string // what discards rows even with that index
}

var adviceCases = []adviceCase{
	{sql: "TABLE posts", sort: "-id", want: "seeks"},
	{sql: "TABLE authors", sort: "email", want: "seeks"},
	{sql: "TABLE posts", sort: "-likes", want: "public.posts (likes, id)"},
	{sql: "TABLE posts", sort: "likes", existing: "CREATE INDEX ON posts (likes)", want: "public.posts (likes, id)"},
	{sql: "TABLE posts", sort: "state,-Published At", want: `public.posts (state, "Published At" DESC, id DESC)`},
	{sql: "TABLE posts", sort: "-likes", columns: []query.Column{{Name: "likes", Nulls: query.NullsLast}}, existing: "CREATE INDEX ON posts (likes, id)",
		want: "public.posts (likes NULLS FIRST, id)"},
	{sql: "TABLE posts", sort: "t", columns: []query.Column{{Name: "t", Expr: "lower(title)"}}, want: "public.posts ((lower(title)), id)"},
	{sql: "TABLE posts", sort: "t", columns: []query.Column{{Name: "t", Expr: `title COLLATE "POSIX"`}}, existing: "CREATE INDEX ON posts (title, id)",
		want: `public.posts (title COLLATE "POSIX", id)`},
	{sql: "TABLE posts", sort: "title", existing: "CREATE INDEX ON posts (title text_pattern_ops, id)", want: "public.posts (title, id)"},
	{sql: "SELECT * FROM posts WHERE author_id = 3 AND state = 's1' AND likes >= 0", sort: "title", existing: "CREATE INDEX ON posts (title, id)",
		want: "public.posts (author_id, state, title, id)", filter: "posts.likes >= 0"},
	{sql: "SELECT * FROM posts WHERE author_id = 3 AND state = 's1'", sort: "title", want: "seeks",
		existing: "CREATE INDEX ON posts (state, author_id, title DESC, id DESC); CREATE INDEX ON posts (title, id)"},
	{sql: "SELECT * FROM posts WHERE state = 's1'", sort: "title", existing: "CREATE INDEX ON posts (title, id) WHERE state = 's1'; CREATE INDEX ON posts (title, id)", want: "seeks"},
	{sql: "SELECT * FROM posts WHERE author_id IN (1, 2, 3) OR state = 's1'", sort: "title", want: "public.posts (state, title, id)"},
	{sql: `SELECT * FROM posts WHERE "Published At"::date = '1970-01-01'`, sort: "title", want: "public.posts (title, id)",
		filter: `(posts."Published At")::date = '1970-01-01'::date`},
	{sql: "TABLE live_posts", sort: "likes", want: "public.posts (draft, likes, id)"},
	{sql: "SELECT p.*, a.name FROM posts p LEFT JOIN authors a ON a.id = p.author_id", sort: "likes", want: "public.posts (likes, id)"},
	{sql: "SELECT p.* FROM posts p JOIN authors a ON a.id = p.author_id WHERE a.id = 3", sort: "likes", want: "public.posts (author_id, likes, id)"},
	{sql: "SELECT likes AS id, max(title) FROM posts GROUP BY likes", sort: "id", want: "public.posts (likes)"},
	{sql: "TABLE logs", sort: "at", want: "public.logs (at, id)"},
	{sql: "SELECT p.id, a.name FROM posts p JOIN authors a ON a.id = p.author_id", sort: "x", want: "more than one table",
		columns: []query.Column{{Name: "x", Expr: "name || id"}}},
	{sql: "SELECT p.id, p.likes FROM authors a LEFT JOIN posts p ON a.id = p.author_id", sort: "likes", want: "keeps every row"},
	{sql: "SELECT author_id AS id, sum(likes) FROM posts GROUP BY 1", sort: "sum", want: "must compute"},
	{sql: "SELECT id, rank() OVER (ORDER BY id) FROM posts", sort: "id", want: "must compute"},
	{sql: "SELECT * FROM posts ORDER BY id LIMIT 5000", sort: "likes", want: "must compute"},
	{sql: "TABLE posts", sort: "d", columns: []query.Column{{Name: "d", Expr: `"Published At"::date`}}, want: "not immutable"},
}

func TestCheckGivesTheSameAdviceOnEmptyAndFullTables(t *testing.T) {
	t.Parallel()
	const vacuum = "VACUUM ANALYZE authors, posts, logs"
	for name, setup := range map[string][]string{"new": {blog}, "empty and vacuumed": {blog, vacuum}, "full": {blog, blogRows, vacuum}} {
		m := newMeter(t, setup...)
		for _, tc := range adviceCases {
			t.Run(name+"/"+tc.sql+" by "+tc.sort, func(t *testing.T) {
				t.Cleanup(func() {
					for _, index := range pgtest.Column[string](t, m.pool, `SELECT indexname FROM pg_indexes WHERE schemaname = 'public' AND indexname ~ '_idx\d*$' ORDER BY tablename`) {
						pgtest.Exec(t, m.pool, `DROP INDEX IF EXISTS "`+index+`"`)
					}
				})
				tc.run(t, m, name == "full")
			})
		}
	}
}

func (tc adviceCase) run(t *testing.T, m meter, hasRows bool) {
	pgtest.Exec(t, m.pool, tc.existing)
	p := newPager(t, m.pool, tc.sql, config{Key: []string{"id"}, DefaultSort: tc.sort, Columns: tc.columns})
	check := func() pgstore.Advice {
		report, err := p.Check(ctx, p.db, p.base)
		require.NoError(t, err)
		require.Len(t, report, 1)
		return report[0]
	}
	advice := check()
	require.Equal(t, tc.want == "seeks", advice.Seeks, "%+v", advice)
	if !strings.HasPrefix(tc.want, "public.") {
		require.Empty(t, advice.Create)
		require.Contains(t, pgstore.Report{advice}.String(), tc.want)
		return
	}
	require.NotEmpty(t, advice.Create, advice.Reason)
	require.Contains(t, advice.Create[0], "CREATE INDEX CONCURRENTLY ON ")
	require.Equal(t, tc.want, strings.SplitN(advice.Create[len(advice.Create)-1], " ON ", 2)[1])

	var (
		deep   pgstore.Request
		before int
	)
	// Each group is read whole, so there an index saves no buffers on a small table.
	measure := hasRows && !strings.Contains(tc.sql, "GROUP BY")
	if measure {
		deep.After = cursorAt(t, p, 900)
		before = m.buffers(t, p, deep)
	}
	for _, sql := range advice.Create {
		pgtest.Exec(t, m.pool, sql)
	}
	advice = check()
	require.Empty(t, advice.Create)
	require.Equal(t, tc.filter, strings.Join(advice.Filters, " AND "))
	require.Equal(t, tc.filter == "", advice.Seeks, advice.Reason)
	if measure {
		after := m.buffers(t, p, deep)
		require.LessOrEqual(t, after, m.buffers(t, p, pgstore.Request{})+40)
		require.Less(t, after, before)
	}
}

func TestCheckUnderRowLevelSecurity(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE t (id bigint PRIMARY KEY, org int, price numeric, at timestamptz);
		CREATE INDEX ON t (org, price, id); CREATE INDEX ON t (org, at, id);
		ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON t USING (org = 7)`)
	tx, err := pool.Begin(ctx)
	require.NoError(t, err)
	defer func() { require.NoError(t, tx.Rollback(ctx)) }()
	_, err = tx.Exec(ctx, "SET LOCAL ROLE pg_read_all_data")
	require.NoError(t, err)
	for sort, seeks := range map[string]bool{"at": true, "price": false} {
		p := newPager(t, tx, "TABLE t", config{DefaultSort: sort})
		report, err := p.Check(ctx, tx, p.base)
		require.NoError(t, err)
		require.Equal(t, seeks, report[0].Seeks, report)
		require.Equal(t, !seeks, strings.Contains(report[0].Reason, "row-level security"))
	}
}

func TestCheckCoversEverySortOnOffer(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, blog)
	p := pager{collection(t, config{Sortable: []string{"likes", "title"}, Immutable: []string{"title"}}), pool, query.Raw("SELECT * FROM posts WHERE id > $1", 0)}
	report, err := p.Check(ctx, pool, p.base)
	require.NoError(t, err)
	require.Equal(t, []string{"CREATE INDEX CONCURRENTLY ON public.posts (title, id)"}, report.Missing())
	require.Equal(t, `-- id: seeks (through posts_pkey)
-- title,id: missing index (each page sorts the rows)
CREATE INDEX CONCURRENTLY ON public.posts (title, id);
-- -title,-id: missing index (each page sorts the rows)
`, report.String())
	require.EqualError(t, report.Err(), "not every sort seeks:\n"+strings.TrimSpace(report[1:].String()))
	require.NoError(t, report[:1].Err())

	_, err = p.Check(ctx, pool, p.base, "nope")
	requireRefused(t, err, "Sort", nil)
}

func TestAnAdoptedSortIsNamedInTheUsersWords(t *testing.T) {
	t.Parallel()
	var last pgstore.PageEvent
	p := newPager(t, pgtest.Pool(t, blog), "", config{OnPage: func(_ context.Context, e pgstore.PageEvent) { last = e }})
	report, err := p.Check(ctx, p.db, query.Adopt("SELECT id FROM posts ORDER BY lower(title) DESC NULLS LAST, likes"))
	require.NoError(t, err)
	require.Equal(t, "-lower(title),likes,id", report[0].Sort)
	require.NotContains(t, pgstore.NewMigration(report).Up(), "pgseek_")

	p.base = query.Adopt("SELECT id FROM posts ORDER BY ROW(likes, 'private')")
	_, err = p.try(pgstore.Request{})
	require.ErrorContains(t, err, `column "ROW(likes, 'private')": PostgreSQL cannot read`)
	var bad *pgstore.ColumnError
	require.ErrorAs(t, err, &bad)
	require.Equal(t, "ROW(likes, 'private')", bad.Column)
	require.EqualError(t, last.Err, "an expression of the sort cannot be used")

	_, err = collection(t, config{Immutable: []string{"id"}, Key: []string{"id"}}).Page(ctx, p.db, query.Adopt("SELECT id FROM posts ORDER BY abs(likes)"), pgstore.Request{})
	require.ErrorContains(t, err, `cannot sort by "abs(likes)"`)
}

func TestCheckLeavesOutASortThatTheBaseDoesNotOffer(t *testing.T) {
	t.Parallel()
	p := newPager(t, pgtest.Pool(t, blog), "TABLE posts", config{Sortable: []string{"relevance", "id"}, Optional: []string{"relevance"}})
	report, err := p.Check(ctx, p.db, p.base)
	require.NoError(t, err)
	require.Equal(t, "-- id: seeks (through posts_pkey)\n-- -id: seeks (through posts_pkey)\n", report.String())

	_, err = p.Check(ctx, p.db, p.base, "relevance")
	requireRefused(t, err, "Sort", nil)
}
