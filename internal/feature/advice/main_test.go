package advice

import (
	"context"
	"os"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/query"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

var ctx = context.Background()

const tracker = `
	CREATE EXTENSION pg_trgm;
	CREATE DOMAIN stars AS int;
	CREATE TYPE mood AS ENUM ('good', 'bad');
	CREATE TABLE projects (id int PRIMARY KEY, group_id int NOT NULL, name text NOT NULL, code text NOT NULL UNIQUE);
	CREATE TABLE issues (id bigint PRIMARY KEY, project_id int NOT NULL, author_id int NOT NULL, assignee_id int, state varchar(9) NOT NULL,
		title text NOT NULL, place point, area box, at timestamptz NOT NULL, deleted_at timestamptz, draft boolean, tsv tsvector, data jsonb, votes int, stars stars);
	CREATE TABLE details (issue_id bigint PRIMARY KEY, body text);
	CREATE TABLE comments (id bigint PRIMARY KEY, issue_id bigint NOT NULL, author_id int NOT NULL, at timestamptz NOT NULL);
	CREATE VIEW unfinished AS SELECT * FROM issues WHERE state IN ('open', 'blocked');
	CREATE VIEW guarded WITH (security_barrier) AS SELECT * FROM issues WHERE project_id = 1;
	CREATE VIEW feed AS SELECT id, at FROM issues WHERE author_id = 1 UNION ALL SELECT -id, at FROM comments WHERE author_id = 1;
	CREATE TABLE logs (id bigint, day int, issue_id bigint, at timestamptz, gone boolean, PRIMARY KEY (id, day)) PARTITION BY LIST (day);
	CREATE TABLE logs1 PARTITION OF logs FOR VALUES IN (1); CREATE TABLE logs2 PARTITION OF logs FOR VALUES IN (2);
	CREATE TABLE orders (id bigint PRIMARY KEY, org int, mood mood, price numeric, at timestamptz, name text);
	ALTER TABLE orders ENABLE ROW LEVEL SECURITY;
	CREATE POLICY own ON orders USING (org = current_setting('app.org', true)::int);
	DO $$ BEGIN EXECUTE format('REVOKE TEMPORARY ON DATABASE %I FROM PUBLIC', current_database()); END $$`

// example is a base in an order, with the verdict that it gets once its advice
// has been followed.
type example struct {
	sql      string
	args     []any
	sort     string // -at if empty
	expr     string // of the column x
	key      string // id if empty
	existing string
	forms    []string // any if empty
	locks    bool     // so a role that can only read cannot run it

	create  []string // each after ON public.
	filters []string
	reason  string // part of it; empty if the sort seeks or only has filters
}

func creates(definitions ...string) []string { return definitions }

func (e example) verdict(t *testing.T, db session.DB) Verdict {
	sorts := query.Sorts{Key: []string{"id"}, DefaultSort: "-at"}
	if e.key != "" {
		sorts.Key = strings.Split(e.key, ",")
	}
	if e.sort != "" {
		sorts.DefaultSort = e.sort
	}
	if e.expr != "" {
		sorts.DefaultSort, sorts.Columns = "x", []query.Column{{Name: "x", Expr: e.expr}}
	}
	base, err := catalog.Base{}.With(query.Raw(e.sql, e.args...))
	require.NoError(t, err)
	base.Shape, err = catalog.Describe(ctx, db, base, sorts, "", nil)
	require.NoError(t, err)
	verdict, err := For(ctx, db, Setting{Base: base}, &plan.Planner{Allowed: e.forms})
	require.NoError(t, err)
	return verdict
}

// asReader returns the verdict for a role that can only read, in a read-only
// transaction.
func (e example) asReader(t *testing.T, tx pgx.Tx) (verdict Verdict) {
	if e.locks {
		return e.verdict(t, tx)
	}
	require.NoError(t, session.Scratch(ctx, tx, []string{"SET LOCAL ROLE pg_read_all_data", "SET LOCAL transaction_read_only = on"}, func(db session.DB) error {
		verdict = e.verdict(t, db)
		return nil
	}))
	return verdict
}

// follow runs each example's advice, and sees that none is left after it, and
// that none of it could be left out.
func follow(t *testing.T, examples []example) {
	t.Parallel()
	pool := pgtest.Pool(t, tracker)
	for _, e := range examples {
		t.Run(strings.TrimSpace(e.sql+" "+e.sort+e.expr), func(t *testing.T) {
			tx, err := pool.Begin(ctx)
			require.NoError(t, err)
			defer func() { require.NoError(t, tx.Rollback(ctx)) }()
			run := func(sql string) {
				_, err := tx.Exec(ctx, strings.Replace(sql, " CONCURRENTLY", "", 1))
				require.NoError(t, err, sql)
			}
			run(e.existing)

			verdict := e.asReader(t, tx)
			var definitions []string
			for _, sql := range verdict.Create {
				_, definition, _ := strings.Cut(sql, " ON public.")
				definitions = append(definitions, definition)
			}
			require.Equal(t, e.create, definitions, verdict.Reason)
			for _, sql := range verdict.Create {
				if run(sql); !strings.Contains(sql, "CONCURRENTLY") {
					continue // the parent's index is for partitions to come
				}
				require.False(t, verdict.Seeks)
				before := verdict
				verdict = e.asReader(t, tx)
				require.NotEqual(t, before, verdict, sql)
			}
			require.Empty(t, verdict.Create)
			require.Equal(t, e.filters, verdict.Filters, verdict.Reason)
			require.Contains(t, verdict.Reason, e.reason)
			require.Equal(t, e.reason == "" && e.filters == nil, verdict.Seeks, verdict.Reason)
		})
	}
}
