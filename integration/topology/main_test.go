//go:build topology

// Package topology_test pages through a pooler, on a replica, across shards and
// instances, and over a restart. Run it with `make test-topology`.
package topology_test

import (
	"os"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestMain(m *testing.M) { os.Exit(command.Main(m.Run)) }

const eventsSQL = "SELECT * FROM events"

// order is a sort, and the ORDER BY that it stands for.
type order struct{ sort, sql string }

var (
	oneDirection = order{"created_at", "created_at, id"}
	mixed        = order{"status,-created_at", "status, created_at DESC, id DESC"}
	nullable     = order{"due_at", "due_at, id"}
)

func (o order) ids(t *testing.T, pool *pgxpool.Pool) []int64 {
	t.Helper()
	return pgtest.Column[int64](t, pool, "SELECT id FROM events ORDER BY "+o.sql)
}

func loadEvents(t *testing.T, dsn string, rows int) *pgxpool.Pool {
	t.Helper()
	pool := pgtest.Connect(t, dsn)
	for _, sql := range pgtest.Events(rows) {
		pgtest.Exec(t, pool, sql)
	}
	return pool
}

func newEvents(t *testing.T, snapshots *pgstore.Snapshots) *pgstore.Collection[command.Row] {
	t.Helper()
	codec, err := cursor.NewCodec([]byte(command.Secret))
	require.NoError(t, err)
	events, err := pgstore.NewCollection(pgstore.Config[command.Row]{
		Name: "events", Codec: codec, Key: []string{"id"}, Sortable: []string{"status", "created_at", "due_at"}, Snapshots: snapshots,
	})
	require.NoError(t, err)
	return events
}

func idsOf(page pgstore.Page[command.Row]) []int64 { return command.Page{Items: page.Items}.IDs() }

// walk returns the ids from where r starts to the end, in order even if r.Last
// makes it go backward.
func walk(t *testing.T, events *pgstore.Collection[command.Row], db pgstore.DB, r pgstore.Request) ([]int64, error) {
	var ids []int64
	for range 1000 {
		page, err := events.Page(t.Context(), db, query.Raw(eventsSQL), r)
		if r.Last {
			ids, r.Start = slices.Concat(idsOf(page), ids), page.Previous
		} else {
			ids, r.Start = append(ids, idsOf(page)...), page.Next
		}
		if err != nil || r.Start == "" {
			return ids, err
		}
	}
	return ids, nil
}

func serveEvents(t *testing.T, dsn string, flags ...string) *command.Process {
	t.Helper()
	return command.Listen(t, nil, slices.Concat([]string{"serve", "--dsn", dsn, "--sql", eventsSQL, "--sort", mixed.sort}, flags)...)
}
