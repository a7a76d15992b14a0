//go:build extensions

package extensions

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// PostgreSQL 18 can skip over the values of an index's first column. That finds
// rows, but gives them in the index's order.
func TestWhatASkipScanSaves(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, `
		CREATE TABLE tasks (id bigint PRIMARY KEY, state int NOT NULL, project int NOT NULL, at bigint NOT NULL, title text NOT NULL);
		INSERT INTO tasks SELECT id, abs(hashint4(id)) % 4, abs(hashint4(-id)) % 200, hashint4(id + 1000000), md5(id::text) FROM generate_series(1, 100000) id`,
		"VACUUM ANALYZE tasks"), trace.Attach, pgtest.Setting("max_parallel_workers_per_gather", "0"))
	require.GreaterOrEqual(t, pgtest.Value[int](t, pool, "SELECT current_setting('server_version_num')::int"), 180000)

	const (
		ofProject = "SELECT * FROM tasks WHERE project = 7"
		ofList    = "SELECT * FROM tasks WHERE project IN (1, 2, 3, 4, 5, 6, 7, 8, 9, 10)"
		firsts    = "SELECT DISTINCT ON (project) * FROM tasks ORDER BY project, at, id"
	)
	has := ""
	index := func(columns string) {
		if columns != has {
			run(t, pool, "DROP INDEX IF EXISTS tried", "CREATE INDEX tried ON tasks ("+columns+")")
			has = columns
		}
	}
	cases := []struct {
		sql, sort, skipped, advised string
		enough                      bool
	}{
		{ofList, "at", "project, at, id", "project, at, id", false},
		{firsts, "project", "project, at, id", "project, at, id", false},
		{ofProject, "at", "state, project, at, id", "project, at, id", false},
		{"SELECT * FROM tasks", "at", "state, at, id", "at, id", false},
		{ofProject, "state,at", "state, project, at, id", "project, state, at, id", true},
	}
	for _, c := range cases {
		index(c.skipped)
		plain := pgtest.Statement{SQL: "SELECT * FROM (" + c.sql + ") p ORDER BY " + c.sort + ", id LIMIT 51"}.Analyze(t, pool, pgtest.CustomPlan).Buffers()
		index(c.advised)
		_, err := collect(t, pgstore.Config[item]{Key: []string{"id"}, DefaultSort: c.sort}).Page(t.Context(), pool, query.Raw(c.sql), pgstore.Request{Limit: 50})
		require.NoError(t, err)
		page := trace.Last().Analyze(t, pool, pgtest.CustomPlan).Buffers()
		t.Logf("%s by %s: the plain query takes %d buffers with (%s), and a page %d with (%s)", c.sql, c.sort, plain, c.skipped, page, c.advised)
		assert.Equal(t, c.enough, plain < 2*page)
	}
}
