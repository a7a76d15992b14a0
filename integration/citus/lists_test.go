//go:build citus

package citus

import (
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest/tracker"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// newTracker returns a schema with the tracker's tables, which lie as layout says.
func newTracker(t *testing.T, layout ...string) schema {
	setup := slices.Insert(tracker.Tables(tracker.Size{Issues: 10_000, Projects: 200, Users: 110}), 1, layout...)
	// Citus takes DDL one statement at a time.
	return newSchema(t, strings.Split(strings.Join(setup, ";"), ";")...)
}

var layouts = map[string][]string{
	"by issue": {
		"ALTER TABLE comments DROP CONSTRAINT comments_pkey, ADD PRIMARY KEY (issue_id, id)", "SELECT create_reference_table('projects')",
		distribute("issues", "id", 4), distribute("details", "issue_id", 4), distribute("comments", "issue_id", 4),
	},
	"by project": {
		"ALTER TABLE issues DROP CONSTRAINT issues_pkey, ADD PRIMARY KEY (project_id, id); CREATE INDEX ON issues (id)",
		distribute("projects", "id", 4), distribute("issues", "project_id", 4),
		"SELECT create_reference_table('details')", "SELECT create_reference_table('comments')",
	},
}

func TestEveryListRunsOrFallsBack(t *testing.T) {
	for name, layout := range layouts {
		t.Run(name, func(t *testing.T) {
			s := newTracker(t, layout...)
			for _, list := range tracker.ShardedLists() {
				t.Run(list.Name, func(t *testing.T) { s.checkList(t, list) })
			}
			t.Run("parents", func(t *testing.T) { s.alsoInATransaction(t, tracker.RequirePagesUnderParents) })
			t.Run("jobs", func(t *testing.T) { s.alsoInATransaction(t, tracker.RequireJobRanges) })
		})
	}
}

func (s schema) checkList(t *testing.T, list tracker.List) {
	if _, err := s.Exec(t.Context(), list.SQL, list.Args...); err != nil {
		require.ErrorContains(t, err, "FOR UPDATE", "Citus refuses only to lock the rows of several shards")
		return
	}
	list.RequireSameRows(t, s.Pool, func(page tracker.Page) {
		own := s.costOf(t, s.trace.Last())
		plain := s.costOf(t, page.Plain)
		t.Logf("%s: %+v; the plain statement %+v", page.Name, own, plain)
		assert.LessOrEqual(t, own.buffers, 3*plain.buffers+50, page.Name)
	})
}

func (s schema) alsoInATransaction(t *testing.T, test func(*testing.T, pgstore.DB)) {
	test(t, s.Pool)
	require.NoError(t, pgx.BeginFunc(t.Context(), s, func(tx pgx.Tx) error {
		test(t, tx)
		return nil
	}))
}

func TestAFeedOfADistributedTableIsRefused(t *testing.T) {
	s := newSchema(t, "CREATE TABLE t (id bigint PRIMARY KEY, written xid8 NOT NULL DEFAULT pg_current_xact_id())", distribute("t", "id", 2))
	_, err := newCollection(t, pgstore.Config[row]{}).Changes(t.Context(), s.Pool, query.Raw("TABLE t"), pgstore.Feed{Column: "written"}, "")
	require.ErrorContains(t, err, "distributed table")
}
