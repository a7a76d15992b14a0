package integration

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const smallService = `
	CREATE TABLE issues (id bigint PRIMARY KEY, project_id int NOT NULL, state int NOT NULL, at int NOT NULL, votes int NOT NULL);
	INSERT INTO issues SELECT g, g % 20, g % 7, g / 2, g * 31 % 977 FROM generate_series(1, 20000) g;
	CREATE INDEX by_time ON issues (at); CREATE INDEX ON issues (project_id, id);
	CREATE TABLE notes (id bigint PRIMARY KEY, issue_id bigint NOT NULL, kind int NOT NULL);
	INSERT INTO notes SELECT g, g % 1000, g % 3 FROM generate_series(1, 5000) g;
	ANALYZE issues, notes`

func TestOneMigrationServesAService(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, smallService)
	issues, notes := collection(t, config{Name: "issues"}), collection(t, config{Name: "notes"})
	sorted := func(name string) *pgstore.Collection[row] {
		return collection(t, config{Name: "issues", Sortable: []string{name}})
	}
	check := func() (reports []pgstore.Report) {
		for _, p := range []pager{
			{issues, pool, query.Raw("SELECT * FROM issues WHERE state = $1 AND project_id = $2", 1, 1)},
			{sorted("state"), pool, query.Raw("SELECT * FROM issues WHERE project_id = $1", 1)},
			{sorted("votes"), pool, query.Raw("-- name: ListIssues :many\nSELECT * FROM issues")},
			{sorted("at"), pool, query.Raw("SELECT * FROM issues")},
			{issues, pool, query.Raw("SELECT i.*, (SELECT count(*) FROM notes WHERE issue_id = i.id) FROM issues i")},
			{notes, pool, query.Raw("SELECT * FROM notes WHERE kind = $1 AND issue_id = $2", 1, 1)},
		} {
			report, err := p.Check(ctx, p.db, p.base)
			require.NoError(t, err)
			reports = append(reports, report)
		}
		return reports
	}
	reports := check()
	require.Len(t, slices.Concat(reports...).Missing(), 6)
	require.Contains(t, reports[3][1].Reason, "by_time gives the order but for ties, so a page reads and sorts about 2 more")

	m := pgstore.NewMigration(reports...)
	_, up, _ := strings.Cut(m.Up(), "END';\n\n")
	up, _, _ = strings.Cut(up, "\n-- Fail unless")
	require.Equal(t, `-- Saves reading about 20,000 rows a page. It is for
-- - issues by votes,id or -votes,-id: ListIssues
CREATE INDEX CONCURRENTLY IF NOT EXISTS issues_votes_id_1b8a1464 ON public.issues (votes, id);

-- Saves reading about 5,000 rows a page. It is for
-- - notes by id: SELECT * FROM notes WHERE kind = $1 AND issue_id = $2
-- - issues by id: SELECT i.*, (SELECT count(*) FROM notes WHERE issue_id = i.id) FROM issues i
CREATE INDEX CONCURRENTLY IF NOT EXISTS notes_issue_id_kind_id_09bc347b ON public.notes (issue_id, kind, id);

-- Saves reading about 950 rows a page. It is for
-- - issues by state,id or -state,-id: SELECT * FROM issues WHERE project_id = $1
-- - issues by id: SELECT * FROM issues WHERE state = $1 AND project_id = $2
CREATE INDEX CONCURRENTLY IF NOT EXISTS issues_project_id_state_id_fca67cf2 ON public.issues (project_id, state, id);

-- The indexes below save next to nothing more today. Leave out those whose tables will stay as they are.

-- Saves reading about 2 rows a page. It is for
-- - issues by at,id or -at,-id: SELECT * FROM issues
CREATE INDEX CONCURRENTLY IF NOT EXISTS issues_at_id_217e27b4 ON public.issues (at, id);
`, up)
	require.Equal(t, pgstore.Migration{m[3]}.Down(), slices.DeleteFunc(slices.Clone(m), func(i pgstore.Index) bool { return !i.Minor }).Down())
	slices.Reverse(reports)
	require.Equal(t, m.Up(), pgstore.NewMigration(reports...).Up())

	require.NoError(t, runScript(pool, m.Up()))
	require.NoError(t, slices.Concat(check()...).Err())
}

func TestAnIndexIsMinorOnceAnotherDoesMostOfItsWork(t *testing.T) {
	t.Parallel()
	report, err := collection(t, config{Sortable: []string{"at"}}).CheckAll(ctx, pgtest.Pool(t, smallService),
		query.Raw("SELECT * FROM issues WHERE votes = $1 AND ($2::int IS NULL OR state = $2)", 3, nil))
	require.NoError(t, err)
	m := pgstore.NewMigration(report)
	require.Len(t, m, 4)
	require.Equal(t, "issues_votes_id_1b8a1464", m[0].Name)
	require.Equal(t, []bool{false, true, true, true}, []bool{m[0].Minor, m[1].Minor, m[2].Minor, m[3].Minor}, "about 20 issues have each number of votes")
}

func TestCheckFeedAdvisesTheIndexForItsOrder(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, "CREATE TABLE t (id bigint PRIMARY KEY, org int, name text)", pgtest.Feed("t"))
	p := pager{collection(t, config{DefaultSort: "-name", Sortable: []string{"n"}, Columns: []query.Column{{Name: "n", Expr: "lower(name)"}}}), pool, query.Raw("TABLE t")}
	feed := pgstore.Feed{Column: "xid"}
	report, err := p.CheckFeed(ctx, pool, p.base, feed)
	require.NoError(t, err)
	require.Equal(t, "-- xid,id: seeks (through t_xid_id_idx)\n", report.String())

	ofOne := query.Raw("SELECT * FROM t WHERE org = $1", 1)
	report, err = p.CheckFeed(ctx, pool, ofOne, feed)
	require.NoError(t, err)
	require.Equal(t, []string{"CREATE INDEX CONCURRENTLY ON public.t (org, xid, id)"}, report.Missing())
	require.Len(t, pgstore.NewMigration(report), 1)

	_, err = p.CheckFeed(ctx, pool, ofOne, pgstore.Feed{})
	require.ErrorContains(t, err, "field Column")
	_, err = p.CheckFeed(ctx, pool, query.Adopt("SELECT * FROM t ORDER BY name"), feed)
	require.ErrorContains(t, err, "an order of its own")
}
