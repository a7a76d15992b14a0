//go:build citus

package citus

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// schema is a test's own part of the cluster. A Citus cluster is one database.
type schema struct {
	*pgxpool.Pool
	name  string
	trace *pgtest.Trace
}

func newSchema(t *testing.T, setup ...string) schema {
	s := schema{name: "pgseek_test_" + strings.ToLower(rand.Text()[:8])}.connect(t)
	s.exec(t, "CREATE SCHEMA "+s.name)
	t.Cleanup(func() {
		require.NoError(t, execOnce(context.Background(), coordinator, "DROP SCHEMA "+s.name+" CASCADE"))
	})
	s.exec(t, setup...)
	return s
}

func (s schema) connect(t *testing.T, options ...pgtest.Option) schema {
	s.trace = new(pgtest.Trace)
	s.Pool = pgtest.Connect(t, coordinator, append(options, pgtest.Setting("search_path", s.name), s.trace.Attach)...)
	return s
}

func (s schema) exec(t *testing.T, statements ...string) {
	for _, sql := range statements {
		pgtest.Exec(t, s.Pool, sql)
	}
}

func distribute(table, column string, shards int) string {
	return fmt.Sprintf("SELECT create_distributed_table('%s', '%s', shard_count => %d)", table, column, shards)
}

// newEvents returns a schema with the table events, distributed by its key.
func newEvents(t *testing.T, rows, shards int) schema {
	setup := pgtest.Events(rows)
	return newSchema(t, slices.Insert(setup, 1, distribute("events", "id", shards))...)
}

// addTenants adds events distributed by tenant, notes that lie beside them, and
// a reference table.
func (s schema) addTenants(t *testing.T) {
	s.exec(t, `CREATE TABLE tenant_events (LIKE events, PRIMARY KEY (tenant, id)); CREATE INDEX ON tenant_events (tenant, created_at, id);
		CREATE TABLE notes (tenant int, id bigint, note text, PRIMARY KEY (tenant, id)); CREATE TABLE tenants (tenant int PRIMARY KEY, name text)`,
		distribute("tenant_events", "tenant", 8), distribute("notes", "tenant", 8), "SELECT create_reference_table('tenants')",
		"INSERT INTO tenant_events SELECT id, tenant % 10, status, created_at, due_at, score, title FROM events",
		"INSERT INTO notes SELECT tenant, id, title FROM tenant_events", "INSERT INTO tenants SELECT n, 'tenant ' || n FROM generate_series(0, 99) n",
		"VACUUM ANALYZE tenant_events", "VACUUM ANALYZE notes", "ANALYZE tenants")
}

type row struct{ ID int64 }

func newCollection(t *testing.T, config pgstore.Config[row]) *pgstore.Collection[row] {
	codec, err := cursor.NewCodec([]byte(strings.Repeat("citus", 8)))
	require.NoError(t, err)
	config.Name, config.Codec = "events", codec
	c, err := pgstore.NewCollection(config)
	require.NoError(t, err)
	return c
}

var byID = pgstore.Config[row]{Key: []string{"id"}, Sortable: []string{"id", "status", "created_at", "due_at", "score"}}

// orders has the ORDER BY of some sorts.
var orders = map[string]string{"id": "id", "created_at": "created_at, id", "status,-created_at": "status, created_at DESC, id DESC", "due_at": "due_at, id"}

func (s schema) ids(t *testing.T, base query.Base, orderBy string) []int64 {
	sql, args, err := base.ToSql()
	require.NoError(t, err)
	return pgtest.Column[int64](t, s.Pool, "SELECT id FROM ("+sql+") p ORDER BY "+orderBy, args...)
}

func ids(page pgstore.Page[row]) []int64 {
	return pgstore.Map(page, func(r row) int64 { return r.ID }).Items
}

// cost is what the shards did for a statement, in all.
type cost struct{ tasks, buffers, rows int }

// costOf runs a statement, and adds up the plans of its tasks.
func (s schema) costOf(t *testing.T, stmt pgtest.Statement) (c cost) {
	var text string
	require.NoError(t, pgx.BeginFunc(t.Context(), s, func(tx pgx.Tx) error {
		if _, err := tx.Exec(t.Context(), "SET LOCAL citus.explain_all_tasks = on"); err != nil {
			return err
		}
		return tx.QueryRow(t.Context(), "EXPLAIN (ANALYZE, BUFFERS, TIMING OFF, FORMAT JSON) "+stmt.SQL, stmt.Args...).Scan(&text)
	}))
	for _, rest := range strings.Split(text, `"Remote Plan":`)[1:] {
		var task [][]struct{ Plan pgtest.Plan }
		require.NoError(t, json.NewDecoder(strings.NewReader(rest)).Decode(&task))
		if root := task[0][0].Plan; slices.ContainsFunc(root.Nodes(), func(n pgtest.Plan) bool { return n.Relation != "" }) {
			c = cost{c.tasks + 1, c.buffers + root.Buffers(), c.rows + int(root.Rows)}
		}
	}
	return c
}

// read returns a page, and what it costs once the collection knows the base.
func (s schema) read(t *testing.T, c *pgstore.Collection[row], base query.Base, r pgstore.Request) (page pgstore.Page[row], spent cost) {
	for range 2 {
		var err error
		s.trace.Take()
		page, err = c.Page(t.Context(), s.Pool, base, r)
		require.NoError(t, err)
	}
	return page, s.costOf(t, s.trace.Last())
}
