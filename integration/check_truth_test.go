package integration

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// skewed lies in the order of at. Every filter below passes only old rows, so a
// scan from the newest reads nearly all the table before it finds one.
const skewed = `
	CREATE TABLE tasks (id bigint PRIMARY KEY, project int NOT NULL, owner int NOT NULL, helper int, at timestamptz NOT NULL, deleted_at timestamptz, title text);
	INSERT INTO tasks SELECT g, CASE WHEN g <= 3000 THEN g % 3 ELSE 3 + g % 97 END, CASE WHEN g <= 900 THEN g % 2 ELSE 2 + g % 50 END,
		CASE WHEN g <= 900 THEN g % 3 END, to_timestamp(g), CASE WHEN g > 900 THEN to_timestamp(g) END, g || repeat('.', 200)
		FROM generate_series(1, 30000) g;
	CREATE TABLE projects AS SELECT g AS id, g / 3 AS team FROM generate_series(0, 99) g; ALTER TABLE projects ADD PRIMARY KEY (id);
	CREATE TABLE notes AS SELECT g AS id, g AS task, repeat('.', 200) AS body FROM generate_series(1, 30000) g;
	CREATE INDEX newest ON tasks (at, id)`

// A scan of tasks costs about 1,000 buffers.
const seekBudget = 250

func TestAPageCostsWhatCheckSays(t *testing.T) {
	t.Parallel()
	m := newMeter(t, skewed, "VACUUM ANALYZE tasks, projects, notes")
	const from = "SELECT * FROM tasks WHERE "
	for _, tc := range []struct {
		base  query.Base
		seeks bool // once the advice has been run
	}{
		{query.Raw(from + "deleted_at IS NULL"), true},
		{query.Raw(from + "project IN (0, 1, 2)"), true},
		{query.Raw(from+"project = ANY ($1) AND deleted_at IS NULL", "{0,1}"), true},
		{query.Raw(from+"project IN (SELECT id FROM projects WHERE team = $1)", 0), true},
		{query.Raw("SELECT t.* FROM tasks t JOIN projects p ON p.id = t.project WHERE p.team = $1", 0), true},
		{query.Raw(from+"owner = $1 OR helper = $1", 1), true},
		{query.Raw("SELECT t.*, (SELECT count(*) FROM notes WHERE task = t.id) FROM tasks t"), true},
		{query.Raw(from+"length(title) < $1", 204), false},
		{query.Raw(from + "project < 3"), false},
	} {
		sql, _, _ := tc.base.ToSql()
		t.Run(sql, func(t *testing.T) {
			t.Cleanup(func() {
				for _, index := range pgtest.Column[string](t, m.pool, `SELECT indexname FROM pg_indexes WHERE schemaname = 'public' AND indexname ~ '_idx\d*$'`) {
					pgtest.Exec(t, m.pool, "DROP INDEX "+index)
				}
			})
			p := pager{collection(t, config{Key: []string{"id"}, DefaultSort: "-at", DefaultLimit: 20}), m.pool, tc.base}
			before := m.requireTrueVerdict(t, p)
			require.False(t, before.Seeks)
			for _, sql := range before.Create {
				pgtest.Exec(t, m.pool, sql)
			}
			after := m.requireTrueVerdict(t, p)
			require.Empty(t, after.Create)
			require.Equal(t, tc.seeks, after.Seeks, after.Reason)
			require.Equal(t, tc.seeks, len(after.Filters) == 0, after.Reason)
		})
	}
}

func TestCheckSeesThePlannerPassOverTheRightIndex(t *testing.T) {
	t.Parallel()
	m := newMeter(t, skewed, "UPDATE tasks SET owner = CASE WHEN id <= 20000 THEN 25 ELSE 26 END WHERE id <= 20000 OR owner = 25; CLUSTER tasks USING newest; CREATE INDEX ON tasks (owner, at DESC, id DESC)", "VACUUM ANALYZE tasks, projects, notes")
	p := pager{collection(t, config{DefaultSort: "-at", DefaultLimit: 20}), m.pool, query.Raw("SELECT * FROM tasks WHERE owner = $1", 25)}
	advice := m.requireTrueVerdict(t, p)
	require.Equal(t, []string{"tasks.owner = 25"}, advice.Filters)
	require.Contains(t, advice.Reason, "prefers that to tasks_owner_at_id_idx")
}

func TestCheckSeesThatAWindowSeeksOneWay(t *testing.T) {
	t.Parallel()
	m := newMeter(t, skewed, "VACUUM ANALYZE tasks")
	p := pager{collection(t, config{Key: []string{"id"}, DefaultLimit: 20}), m.pool, query.Raw("SELECT *, row_number() OVER (PARTITION BY id) FROM tasks")}
	require.Contains(t, m.requireTrueVerdict(t, p).Reason, "forward pages seek")
	deep := cursorAt(t, p, 20000)
	require.LessOrEqual(t, m.buffers(t, p, pgstore.Request{After: deep}), seekBudget)
	require.Greater(t, m.buffers(t, p, pgstore.Request{Before: deep}), seekBudget)
}

// requireTrueVerdict sees that the dearest of four pages is cheap if and only if
// Check says that the sort seeks.
func (m meter) requireTrueVerdict(t *testing.T, p pager) pgstore.Advice {
	report, err := p.Check(ctx, p.db, p.base)
	require.NoError(t, err)
	middle, worst := cursorAt(t, p, 300), 0
	for _, r := range []pgstore.Request{{}, {After: middle}, {Before: middle}, {Last: true}} {
		worst = max(worst, m.buffers(t, p, r))
	}
	require.Equal(t, report[0].Seeks, worst <= seekBudget, "%d buffers: %s", worst, report)
	return report[0]
}

func TestCheckOnAForeignTable(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("10"))
	addLoopback(t, pool)
	pgtest.Exec(t, pool, pgtest.Value[string](t, pool, `SELECT format($$DROP USER MAPPING FOR CURRENT_USER SERVER loopback;
		CREATE USER MAPPING FOR CURRENT_USER SERVER loopback OPTIONS (user %L, password %L)$$, current_user, $1::text)`, pool.Config().ConnConfig.Password))
	pgtest.Exec(t, pool, "CREATE FOREIGN TABLE far (id bigint, grp int) SERVER loopback OPTIONS (table_name 't')")
	p := newPager(t, pool, "TABLE far", config{Key: []string{"id"}, DefaultSort: "grp", Sortable: []string{"word"},
		Columns: []query.Column{{Name: "word", Expr: "to_char(grp, '9')"}}})
	report, err := p.Check(ctx, pool, p.base)
	require.NoError(t, err)
	require.Empty(t, report.Missing())
	require.True(t, report[0].Seeks, report)
	require.Contains(t, report[0].Reason, "must be checked there")
	require.False(t, report[1].Seeks, report)
	require.Contains(t, report[1].Reason, "not sent the order")
}
