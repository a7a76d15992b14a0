package advice

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

func TestFiltersGoIntoTheIndexOrAreNamed(t *testing.T) {
	const plain, from = "CREATE INDEX ON issues (at, id)", "SELECT * FROM issues WHERE "
	follow(t, []example{
		{sql: from + "deleted_at IS NULL", create: creates("issues (at, id) WHERE deleted_at IS NULL")},
		{sql: from + "deleted_at IS NULL", existing: plain, create: creates("issues (at, id) WHERE deleted_at IS NULL")},
		{sql: from + "project_id = $1 AND state <> 'closed' AND assignee_id IS NOT NULL", args: []any{1},
			create: creates("issues (project_id, at, id) WHERE (assignee_id IS NOT NULL) AND ((state)::text <> 'closed'::text)")},
		{sql: "TABLE unfinished", create: creates("issues (at, id) WHERE (state)::text = ANY ('{open,blocked}'::text[])")},
		{sql: "TABLE unfinished", existing: plain + "; " + plain + " WHERE state IN ('open', 'blocked')"},
		{sql: from + "draft = false", existing: plain + "; " + plain + " WHERE draft = false"},
		{sql: from + "votes > 0", existing: plain + " WHERE votes > 0"},
		{sql: from + "at >= $1 AND '2023-01-01' > at AND at < now()", args: []any{"2021-01-01"}, create: creates("issues (at, id)")},
		{sql: from + "data->>'kind' = $1", args: []any{"bug"}, create: creates("issues ((data ->> 'kind'::text), at, id)")},
		{sql: from + "($1::int IS NULL OR project_id = $1) AND ($2::int IS NULL OR author_id = $2)", args: []any{2, nil},
			create: creates("issues (project_id, at, id)")},
		{sql: from + "draft", sort: "draft,at", create: creates("issues (draft, at, id)")},
		{sql: from + "stars = $1", args: []any{1}, create: creates("issues (stars, at, id)")},
		{sql: from + "stars > $1", args: []any{1}, sort: "stars", create: creates("issues (stars, id)")},
		{sql: "SELECT * FROM issues i (id, author_id, project_id) WHERE project_id = $1 AND author_id <> 0", args: []any{1},
			create: creates("issues (author_id, at, id) WHERE project_id <> 0")},
		{sql: from + "id = $1", args: []any{1}},
		{sql: "SELECT * FROM projects WHERE group_id = 1", sort: "code", create: creates("projects (group_id, code)")},
		{sql: "SELECT * FROM logs WHERE gone IS NULL", key: "id,day", create: creates("logs1 (at, id, day) WHERE gone IS NULL",
			"logs2 (at, id, day) WHERE gone IS NULL", "logs (at, id, day) WHERE gone IS NULL")},

		{sql: from + "votes > 10", create: creates("issues (at, id)"), filters: []string{"issues.votes > 10"}},
		{sql: from + "title LIKE $1", args: []any{"%a%"}, existing: plain, filters: []string{"issues.title ~~ '%a%'::text"}},
		{sql: from + "deleted_at > now()", existing: plain, filters: []string{"issues.deleted_at > now()"}},
		{sql: from + "area = '(1,1),(0,0)'::box AND id > $1", args: []any{5}, existing: plain + " WHERE area = '(1,1),(0,0)'", filters: []string{"issues.id > '5'::bigint"}},
		// The index has the column, but too late to lead to its rows.
		{sql: from + "project_id = 1", existing: "CREATE INDEX ON issues (at, id, project_id)", create: creates("issues (project_id, at, id)")},
	})
}

func TestNoIndexIsForOneArgument(t *testing.T) {
	const from = "SELECT * FROM issues WHERE "
	follow(t, []example{
		{sql: from + "state <> $1", args: []any{"closed"}, create: creates("issues (at, id)"), filters: []string{"(issues.state)::text <> 'closed'::text"}},
		{sql: from + "deleted_at IS NULL OR $1", args: []any{false}, forms: []string{"wrap"},
			create: creates("issues (at, id)"), filters: []string{"issues.deleted_at IS NULL"}},
		// A condition on the arguments alone is settled, and each outcome has a statement of its own.
		{sql: from + "deleted_at IS NULL OR $1", args: []any{false}, create: creates("issues (at, id) WHERE deleted_at IS NULL")},
		{sql: from + "$1::text[]::mood[] IS NULL OR state::mood = ANY ($1::text[]::mood[])", args: []any{nil}, create: creates("issues (at, id)")},
		{sql: from + "data->>$1::text = 'x'", args: []any{"kind"}, create: creates("issues (at, id)"), filters: []string{"(issues.data ->> 'kind'::text) = 'x'::text"}},
		{sql: "SELECT id, ts_rank(tsv, to_tsquery('english', $1)) rank FROM issues", args: []any{"cat"}, sort: "-rank", reason: "depends on an argument"},
		{sql: "SELECT id, md5(id || $1::text) shuffled FROM issues", args: []any{"seed"}, sort: "shuffled", reason: "depends on an argument"},
		{sql: from + "project_id = $1", args: []any{1}, expr: "left(title, 3)", create: creates(`issues (project_id, ("left"(title, 3)), id)`)},
	})
}

func TestTheReasonIsTheTrueOne(t *testing.T) {
	const byDay = "date_trunc('day', at)"
	follow(t, []example{
		{sql: "TABLE issues", expr: byDay, reason: "not immutable"},
		{sql: "TABLE issues", expr: "at < now()", reason: "not immutable"},
		{sql: "TABLE issues", expr: "date_trunc('day', at AT TIME ZONE 'UTC')", create: creates("issues ((date_trunc('day'::text, (at AT TIME ZONE 'UTC'::text))), id)")},
		{sql: "SELECT ctid AS place, id FROM issues", sort: "place", reason: "system column"},
		{sql: "SELECT xmin::text::bigint AS age, id FROM issues", sort: "age", reason: "system column"},
		{sql: "SELECT oid AS id, relpages FROM pg_class", sort: "relpages", reason: "system catalogs"},
		{sql: "SELECT * FROM issues WHERE project_id = $1 ORDER BY id LIMIT $2 OFFSET $3", args: []any{1, 20, 0}, sort: "id", reason: "LIMIT or OFFSET of its own"},
		{sql: "SELECT * FROM issues ORDER BY id LIMIT $1 OFFSET $2", args: []any{nil, 0}, sort: "id", reason: "LIMIT or OFFSET of its own"},
		{sql: "SELECT * FROM (SELECT * FROM issues LIMIT 9) i", reason: "LIMIT or OFFSET of its own"},
		{sql: "SELECT i.id, count(c.id) n FROM issues i JOIN comments c ON c.issue_id = i.id GROUP BY i.id", sort: "n", reason: "by an aggregate, count(c.id)"},
		{sql: "SELECT i.id, s.n FROM issues i JOIN (SELECT issue_id, count(*) n FROM comments GROUP BY 1) s ON s.issue_id = i.id", sort: "n", reason: "by an aggregate"},
		{sql: "SELECT i.id, (SELECT count(*) FROM comments c WHERE c.issue_id = i.id) n FROM issues i", sort: "n", reason: "by a subquery"},
		{sql: "SELECT i.id, p.name || i.title x FROM issues i JOIN projects p ON p.id = i.project_id", sort: "x", reason: "name || title draws on more than one table"},
		{sql: "SELECT i.id, p.name FROM issues i JOIN projects p ON p.id = i.project_id WHERE p.id = 1", sort: "name", create: creates("issues (project_id)"),
			filters: []string{"i.project_id = 1"}, reason: "a page sorts all the rows by the rest"},
		{sql: "SELECT id, at, rank() OVER (ORDER BY votes) FROM issues", reason: "window function, rank() OVER (ORDER BY votes)"},
		{sql: "WITH i AS MATERIALIZED (TABLE issues) TABLE i", reason: "the CTE i is materialized"},
		{sql: "WITH p AS MATERIALIZED (TABLE projects), i AS (TABLE issues) SELECT i.* FROM p, i JOIN i twin USING (id) WHERE p.id = i.project_id", reason: "the CTE i is read more than once"},
		{sql: "WITH RECURSIVE up (id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM up WHERE id < 9) TABLE up", sort: "id", reason: "the CTE up is recursive"},
		{sql: "SELECT id, clock_timestamp() AS at FROM issues", reason: "the volatile function clock_timestamp"},
		{sql: "SELECT * FROM (WITH i AS (TABLE issues) TABLE i) x, projects p (pid) WHERE pid = project_id", reason: "the subquery x has a WITH of its own"},
		{sql: "SELECT id, at FROM issues EXCEPT SELECT id, at FROM comments", reason: "it has EXCEPT"},
		{sql: "SELECT id, at FROM issues UNION SELECT id, at FROM comments", reason: "it has UNION, which"},
		{sql: "SELECT DISTINCT ON (issue_id) * FROM comments ORDER BY issue_id", reason: "it has DISTINCT ON (issue_id), in another order"},
		{sql: "SELECT DISTINCT ON (author_id) * FROM guarded ORDER BY author_id, at", sort: "author_id", reason: "the view guarded is a security barrier"},
		{sql: "SELECT id, at, regexp_split_to_table(title, ' ') FROM issues", reason: "returns a set, regexp_split_to_table(title, ' ')"},
		{sql: "SELECT * FROM issues TABLESAMPLE SYSTEM (1) REPEATABLE (1)", reason: "TABLESAMPLE"},
		{sql: "SELECT * FROM generate_series(1, 9) id", sort: "id", reason: "from a function, generate_series(1, 9)"},
		{sql: "TABLE guarded", reason: "the view guarded is a security barrier"},
		{sql: "TABLE feed", reason: "the view feed has a UNION ALL"},
		{sql: "SELECT * FROM issues WHERE project_id = $1", args: []any{nil}, reason: "no row can match"},
	})
}

func TestUnderRowLevelSecurity(t *testing.T) {
	follow(t, []example{
		{sql: "TABLE orders", create: creates("orders (org, at, id)")},
		{sql: "TABLE orders", sort: "price", reason: "row-level security PostgreSQL will not seek by price,"},
		{sql: "TABLE orders", sort: "price", existing: "CREATE INDEX ON orders (org, price, id)", reason: "row-level security"},
		{sql: "TABLE orders", expr: "lower(name)", reason: "row-level security"},
		{sql: "SELECT * FROM orders WHERE mood = $1", args: []any{"good"}, create: creates("orders (org, at, id)"), filters: []string{"orders.mood = 'good'::mood"}},
	})
}

func TestOtherTablesAreFoundByIndex(t *testing.T) {
	const plain = "CREATE INDEX ON issues (at, id)"
	follow(t, []example{
		{sql: "SELECT i.*, p.name FROM issues i JOIN projects p ON p.id = i.project_id", existing: plain},
		{sql: "SELECT i.*, p.name FROM issues i LEFT JOIN projects p ON p.id = i.project_id AND p.group_id = 1", existing: plain},
		{sql: "SELECT i.*, (SELECT count(*) FROM comments c WHERE c.issue_id = i.id) n FROM issues i", create: creates("issues (at, id)", "comments (issue_id)")},
		{sql: "SELECT i.*, n FROM issues i, LATERAL (SELECT count(*) n FROM comments c WHERE c.issue_id = i.id) c", existing: plain, create: creates("comments (issue_id)")},
		{sql: "SELECT i.*, (SELECT count(*) FROM logs l WHERE l.issue_id = i.id) n FROM issues i", existing: plain,
			create: creates("logs1 (issue_id)", "logs2 (issue_id)", "logs (issue_id)")},
		{sql: "SELECT i.*, c.at last FROM issues i LEFT JOIN LATERAL (SELECT at FROM comments WHERE issue_id = i.id ORDER BY at DESC LIMIT 1) c ON true",
			existing: plain + "; CREATE INDEX ON comments (issue_id)", create: creates("comments (issue_id, at)")},
		{sql: "SELECT i.id, p.name FROM issues i JOIN projects p ON p.id = i.project_id", sort: "name", create: creates("projects (name)", "issues (project_id)")},
		{sql: "SELECT c.id, c.at, i.project_id FROM comments c JOIN issues i ON i.id = c.issue_id", sort: "at,project_id", create: creates("comments (at)")},
		{sql: "SELECT d.issue_id id, i.at FROM issues i JOIN details d ON d.issue_id = i.id", create: creates("issues (at, id)")},
		{sql: "SELECT * FROM issues i WHERE EXISTS (SELECT FROM comments c WHERE c.issue_id = i.id AND c.author_id = 1)",
			create: creates("issues (at, id)", "comments (issue_id)"), filters: []string{"c.author_id = 1", "i.id = c.issue_id"}},
		{sql: "SELECT i.*, (SELECT max(id) FROM comments) newest FROM issues i", existing: plain},
		{sql: "SELECT i.*, (SELECT count(*) FROM comments) n FROM issues i", existing: plain, reason: "may read all of comments"},
		{sql: "SELECT i.*, n FROM issues i LEFT JOIN (SELECT issue_id, count(*) n FROM comments GROUP BY 1) c ON c.issue_id = i.id",
			existing: plain, create: creates("comments (issue_id)")},
		{sql: "SELECT i.*, n FROM issues i LEFT JOIN (SELECT issue_id, count(*) n FROM comments GROUP BY 1) c ON c.issue_id = i.id", forms: []string{"wrap"},
			existing: plain + "; CREATE INDEX ON comments (issue_id)", reason: "may read all of comments"},
		{sql: "SELECT *, count(*) OVER () FROM issues WHERE author_id = 1", create: creates("issues (author_id, at, id)"), reason: "Request.Total"},
		{sql: "SELECT * FROM issues i WHERE NOT EXISTS (SELECT FROM details d WHERE d.issue_id = i.id)", existing: plain, filters: []string{"i.id = d.issue_id"}},
		{sql: "SELECT i.* FROM issues i LEFT JOIN projects p ON p.id = i.project_id WHERE p.name IS NULL", existing: plain, filters: []string{"p.name IS NULL"}},
	})
}

func TestEachFormGetsItsIndexes(t *testing.T) {
	const (
		plain, from = "CREATE INDEX ON issues (at, id)", "SELECT * FROM issues WHERE "
		byProject   = "issues (project_id, at, id)"
		grouped     = "SELECT i.id, i.title, i.at, count(c.id) n FROM issues i LEFT JOIN comments c ON c.issue_id = i.id WHERE i.project_id = $1 GROUP BY i.id"
		nearest     = "SELECT id, place <-> point($1, $2) distance FROM issues"
	)
	one := []any{1}
	follow(t, []example{
		{sql: from + "project_id IN (0, 1, 2)", create: creates(byProject)},
		{sql: from + "project_id IN (0, 1, 2)", existing: plain, create: creates(byProject)},
		{sql: from + "project_id IN (0, 1, 2)", existing: plain + " WHERE project_id IN (0, 1, 2)"},
		{sql: from + "project_id IN ($1)", args: one, create: creates(byProject)},
		{sql: from + "project_id IN ($1, $2)", args: []any{1, 2}, sort: "project_id", create: creates("issues (project_id, id)")},
		{sql: from + "state IN ('open', 'blocked') AND deleted_at IS NULL", create: creates("issues (state, at, id) WHERE deleted_at IS NULL")},
		{sql: from + "project_id = ANY ($1)", args: []any{[]int{1, 2}}, existing: plain, create: creates(byProject)},
		{sql: from + "project_id = ANY ($1) AND title LIKE $2", args: []any{[]int{1, 2}, "%a"}, create: creates(byProject), filters: []string{"issues.title ~~ '%a'::text"}},
		{sql: from + "id = ANY ($1)", args: []any{[]int{1, 2}}},
		{sql: from + "$1::int[] IS NULL OR project_id = ANY ($1)", args: []any{[]int{1, 2}}, create: creates(byProject)},
		{sql: from + "$1::int[] IS NULL OR project_id = ANY ($1)", args: []any{nil}, create: creates("issues (at, id)")},
		{sql: from + "project_id IN (SELECT id FROM projects WHERE group_id = $1)", args: one, create: creates(byProject, "projects (group_id)")},
		{sql: "SELECT i.*, p.name FROM issues i JOIN projects p ON p.id = i.project_id WHERE p.group_id = $1", args: one, existing: plain,
			create: creates(byProject, "projects (group_id)")},
		{sql: from + "author_id = $1 OR assignee_id = $1", args: one, create: creates("issues (author_id, at, id)", "issues (assignee_id, at, id)")},
		{sql: from + "author_id = $1 OR title LIKE $2", args: []any{1, "%a"}, create: creates("issues (at, id)"),
			filters: []string{"(issues.author_id = 1) OR (issues.title ~~ '%a'::text)"}},
		{sql: "SELECT 'issue' kind, id, at FROM issues WHERE author_id = $1 UNION ALL SELECT 'comment', id, at FROM comments WHERE author_id = $1", args: one,
			key: "kind,id", create: creates("issues (author_id, at, id)", "comments (author_id, at, id)")},
		{sql: "WITH mine AS (SELECT * FROM issues WHERE author_id = $1) SELECT * FROM mine", args: one, create: creates("issues (author_id, at, id)")},
		{sql: "WITH shown AS (SELECT * FROM issues WHERE deleted_at IS NULL) SELECT * FROM shown WHERE author_id = $1", args: one,
			create: creates("issues (author_id, at, id) WHERE deleted_at IS NULL")},
		{sql: from + "state = 'open' FOR UPDATE SKIP LOCKED", create: creates("issues (state, at, id)"), locks: true},
		{sql: grouped, args: one, sort: "-id", create: creates("issues (project_id, id)", "comments (issue_id)")},
		{sql: grouped, args: one, create: creates(byProject, "comments (issue_id)")},
		{sql: grouped + " HAVING count(c.id) > 5", args: one, sort: "-id", create: creates("issues (project_id, id)", "comments (issue_id)"), filters: []string{"count(c.id) > 5"}},
		{sql: "SELECT DISTINCT i.id, i.title, i.at FROM issues i JOIN comments c ON c.issue_id = i.id WHERE i.author_id = $1", args: one,
			create: creates("issues (author_id, at, id)", "comments (issue_id)"), filters: []string{"c.issue_id = i.id"}},
		{sql: "SELECT DISTINCT author_id id FROM issues", sort: "id", create: creates("issues (author_id)"), filters: []string{"DISTINCT"}},
		{sql: "SELECT DISTINCT ON (issue_id) * FROM comments ORDER BY issue_id, at, id", sort: "issue_id", key: "issue_id", create: creates("comments (issue_id, at, id)")},
		{sql: "SELECT DISTINCT ON (issue_id) * FROM comments ORDER BY issue_id, at DESC", sort: "-issue_id", create: creates("comments (issue_id, at DESC)")},
		{sql: "SELECT i.id, i.title, d.body FROM issues i JOIN details d ON d.issue_id = i.id", sort: "id"},
		{sql: nearest, args: []any{1, 2}, sort: "distance", create: creates("issues USING gist (place)"), reason: "costs by its depth"},
		{sql: nearest, args: []any{1, 2}, sort: "-distance", reason: "only nearest first"},
		{sql: "SELECT id, title <-> $1 distance FROM issues", args: []any{"cat"}, sort: "distance", create: creates("issues USING gist (title gist_trgm_ops)"), reason: "costs by its depth"},
	})
}

func TestAnIndexInAnotherCollationTakesNoEquality(t *testing.T) {
	const inC, codes = `CREATE INDEX ON issues (title COLLATE "C", at, id)`, `CREATE TABLE codes (id int PRIMARY KEY, code text COLLATE "C"); `
	const uniqueInC = `CREATE UNIQUE INDEX ON projects (name COLLATE "C")`
	one := []any{"a"}
	follow(t, []example{
		{sql: "SELECT * FROM issues WHERE title = $1", args: one, existing: inC, create: creates("issues (title, at, id)")},
		{sql: "SELECT * FROM issues WHERE lower(title) = $1", args: one, existing: `CREATE INDEX ON issues (lower(title) COLLATE "C", at, id)`,
			create: creates("issues ((lower(title)), at, id)")},
		{sql: "SELECT * FROM projects WHERE name = $1", args: one, sort: "id", existing: uniqueInC, create: creates("projects (name)")},
		{sql: "SELECT i.* FROM issues i JOIN projects p ON p.name = i.title", sort: "id", existing: uniqueInC, create: creates("projects (name)")},
		{sql: "SELECT * FROM codes WHERE code = $1", args: one, sort: "id", existing: codes, create: creates("codes (code, id)")},
		{sql: "SELECT * FROM codes WHERE lower(code) = $1", args: one, sort: "id", existing: codes, create: creates("codes ((lower(code)), id)")},
	})
}

func TestANeedlessTestForNullChangesNoAdvice(t *testing.T) {
	const from, listed = "SELECT * FROM issues WHERE ", "votes = ANY ($1) AND votes IS NOT NULL"
	const rival = "CREATE INDEX ON issues (title, votes, id) WHERE votes IS NOT NULL"
	list := []any{[]int{1, 2}}
	follow(t, []example{
		{sql: from + "author_id = coalesce($1, author_id)", args: []any{nil}, create: creates("issues (at, id)")},
		{sql: from + listed, args: list, sort: "title", existing: rival, create: creates("issues (votes, title, id)")},
		{sql: from + listed, args: list, sort: "title", existing: rival + "; CREATE INDEX ON issues (votes, title, id) WHERE votes IS NOT NULL"},
	})
}

func TestAnOrderPassesAWindowThatIsPartitionedByIt(t *testing.T) {
	follow(t, []example{
		{sql: "SELECT *, row_number() OVER (PARTITION BY id) FROM issues", sort: "id", reason: "forward pages seek"},
		{sql: "SELECT *, row_number() OVER (PARTITION BY at, id) FROM issues", sort: "at", create: creates("issues (at, id)"), reason: "forward pages seek"},
		{sql: "SELECT *, row_number() OVER (PARTITION BY id) FROM issues", sort: "-id", reason: "window function"},
		{sql: "SELECT *, row_number() OVER (ORDER BY id) FROM issues", sort: "id", reason: "window function"},
		{sql: "SELECT *, row_number() OVER (PARTITION BY at ORDER BY id) FROM issues", sort: "at", reason: "window function"},
	})
}

func TestAJoinThatMostlyMissesIsAFilter(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE users (id int PRIMARY KEY); CREATE TABLE admins (LIKE users INCLUDING ALL);
		INSERT INTO users SELECT generate_series(1, 1000); INSERT INTO admins VALUES (1000); ANALYZE`)
	verdict := example{sql: "SELECT u.id FROM users u JOIN admins a ON a.id = u.id", sort: "id"}.verdict(t, pool)
	require.False(t, verdict.Seeks)
	require.Equal(t, []string{"u.id = a.id"}, verdict.Filters)
}

// These verdicts need a large table, and its statistics.
func TestWhatThePlannerWouldDoCounts(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE posts (id int PRIMARY KEY, author int NOT NULL, topic int NOT NULL, at int NOT NULL);
		INSERT INTO posts SELECT g, g % 2000, g % 10, g * 7919 % 10007 FROM generate_series(1, 20000) g; CREATE INDEX ON posts (author);
		CREATE TABLE authors (id int PRIMARY KEY, rank int NOT NULL); INSERT INTO authors SELECT g, g FROM generate_series(0, 19999) g; CREATE INDEX ON authors (rank);
		CREATE TABLE topics (id int PRIMARY KEY, name text NOT NULL); INSERT INTO topics SELECT g, g FROM generate_series(0, 9) g;
		CREATE INDEX ON topics (name); CREATE INDEX ON posts (topic); ANALYZE`)

	few := example{sql: "SELECT * FROM posts WHERE author < $1", args: []any{3}}.verdict(t, pool)
	require.Empty(t, few.Create)
	require.Contains(t, few.Reason, "so few rows for these arguments")
	require.NotEmpty(t, example{sql: "SELECT * FROM posts WHERE author < $1", args: []any{1500}}.verdict(t, pool).Create)

	const listed = "SELECT * FROM posts WHERE author IN (SELECT id FROM authors WHERE rank < $1)"
	require.Equal(t, []string{"CREATE INDEX CONCURRENTLY ON public.posts (author, at, id)"}, example{sql: listed, args: []any{20}}.verdict(t, pool).Create)
	require.Equal(t, []string{"CREATE INDEX CONCURRENTLY ON public.posts (at, id)"}, example{sql: listed, args: []any{15000}}.verdict(t, pool).Create,
		"the list has nearly as many values as rows")

	futile := example{sql: "SELECT p.*, n FROM posts p LEFT JOIN (SELECT max(id) AS id, count(*) AS n FROM authors GROUP BY rank) a USING (id)"}.verdict(t, pool)
	require.Empty(t, futile.Create)
	require.Contains(t, futile.Reason, "may read all of authors, since no equality leads to its rows; beside that, an index on posts would gain little")

	ties := example{sql: "SELECT p.id, t.name FROM posts p JOIN topics t ON t.id = p.topic", sort: "name"}.verdict(t, pool)
	require.False(t, ties.Seeks)
	require.Contains(t, ties.Reason, "the rows that tie in name, which are about 2000")

	// Without its forms, this join is a merge that reads authors from the first.
	pgtest.Exec(t, pool, "CREATE INDEX ON posts (author, id)")
	merged := example{sql: "SELECT p.id, p.author, a.rank FROM posts p JOIN authors a ON a.id = p.author", sort: "author", forms: []string{"wrap"}}.verdict(t, pool)
	require.False(t, merged.Seeks)
	require.Contains(t, merged.Reason, "plans to read much of authors")
}

func TestTheSessionIsLeftAsItWas(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, tracker)
	e := example{sql: "SELECT * FROM issues WHERE project_id = $1 AND deleted_at IS NULL AND xmin = '5'", args: []any{1}, expr: "lower(title)"}
	const state = `SELECT (SELECT string_agg(setting, ',' ORDER BY name) FROM pg_settings)
		|| (SELECT count(*) FROM pg_prepared_statements WHERE from_sql) || (SELECT count(*) FROM details)`
	for _, mode := range pgtest.Modes {
		tx, err := pgtest.Connect(t, dsn, pgtest.Mode(mode)).Begin(ctx)
		require.NoError(t, err)
		defer func() { require.NoError(t, tx.Rollback(ctx)) }()
		_, err = tx.Exec(ctx, "SET LOCAL enable_seqscan = off; INSERT INTO details VALUES ("+strconv.Itoa(int(mode))+")")
		require.NoError(t, err)
		var before, after string
		require.NoError(t, tx.QueryRow(ctx, state).Scan(&before))
		require.Equal(t, []string{"CREATE INDEX CONCURRENTLY ON public.issues (project_id, (lower(title)), id) WHERE deleted_at IS NULL"}, e.verdict(t, tx).Create, mode)
		require.NoError(t, tx.QueryRow(ctx, state).Scan(&after))
		require.Equal(t, before, after)
		_, err = tx.Exec(ctx, "SELECT pg_export_snapshot()")
		require.NoError(t, err, "a savepoint is open")
	}
}

func TestThePartitionsOfAJoinedTableAreFoundAlike(t *testing.T) {
	follow(t, []example{
		{sql: "SELECT i.id, i.at FROM issues i JOIN logs l ON l.issue_id = i.id JOIN projects p ON p.id = l.day AND p.group_id = 1", forms: []string{"wrap"},
			existing: "CREATE INDEX ON issues (at, id)", create: creates("logs1 (issue_id)", "logs2 (issue_id)", "logs (issue_id)"),
			filters: []string{"i.id = l.issue_id", "p.group_id = 1", "l.day = p.id"}},
	})
}
