//go:build extensions

package extensions

import (
	"slices"
	"strconv"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

type item struct{ ID int64 }

func collect(t *testing.T, config pgstore.Config[item]) *pgstore.Collection[item] {
	t.Helper()
	codec, err := cursor.NewCodec([]byte("a secret of more than thirty-two bytes"))
	require.NoError(t, err)
	config.Name, config.Codec = "items", codec
	c, err := pgstore.NewCollection(config)
	require.NoError(t, err)
	return c
}

func run(t *testing.T, pool *pgxpool.Pool, statements ...string) {
	t.Helper()
	for _, sql := range statements {
		pgtest.Exec(t, pool, sql)
	}
}

func idsOf(items []item) []int64 {
	ids := make([]int64, len(items))
	for i, it := range items {
		ids[i] = it.ID
	}
	return ids
}

// walk follows Next from r to the end, or Previous if r asks for the last page.
// It returns the rows in the sort's order.
func walk(t *testing.T, c *pgstore.Collection[item], db pgstore.DB, base query.Base, r pgstore.Request) (ids []int64) {
	t.Helper()
	for range 1000 {
		page, err := c.Page(t.Context(), db, base, r)
		require.NoError(t, err)
		if r.Last {
			ids, r.Start = slices.Concat(idsOf(page.Items), ids), page.Previous
		} else {
			ids, r.Start = append(ids, idsOf(page.Items)...), page.Next
		}
		if r.Start == "" {
			return ids
		}
	}
	require.Fail(t, "the walk does not end")
	return nil
}

// runJob returns the rows that the checkpoints have left, one after another.
func runJob(t *testing.T, c *pgstore.Collection[item], db pgstore.DB, base query.Base, job pgstore.Job, checkpoints ...string) (ids []int64) {
	t.Helper()
	for _, checkpoint := range checkpoints {
		for batch, err := range c.Batches(t.Context(), db, base, job, checkpoint) {
			require.NoError(t, err)
			ids = append(ids, idsOf(batch.Items)...)
		}
	}
	return ids
}

// sameRows is require.Equal with a message that suits thousands of rows.
func sameRows(t *testing.T, want, got []int64) {
	t.Helper()
	require.NotEmpty(t, want)
	if slices.Equal(want, got) {
		return
	}
	at := 0
	for at < min(len(want), len(got)) && want[at] == got[at] {
		at++
	}
	t.Fatalf("got %d rows of %d, and the first %d are right", len(got), len(want), at)
}

// snapshotsOf returns "held" or "copied" snapshots that last as long as the test.
func snapshotsOf(t *testing.T, pool *pgxpool.Pool, kind string) (snapshots *pgstore.Snapshots) {
	var err error
	if kind == "held" {
		snapshots, err = pgstore.HeldSnapshots(pool, pgstore.SnapshotLimits{})
	} else {
		require.NoError(t, pgstore.Migrate(t.Context(), pool))
		snapshots, err = pgstore.CopiedSnapshots(pool, pgstore.SnapshotLimits{})
	}
	require.NoError(t, err)
	t.Cleanup(snapshots.Close)
	return snapshots
}

// walkEach walks the rows of each parent to their end, with PageEach.
func walkEach(t *testing.T, c *pgstore.Collection[item], db pgstore.DB, base query.Base, column string, r pgstore.Request, keys ...int) map[int][]int64 {
	t.Helper()
	ids := map[int][]int64{}
	var parents []pgstore.Parent
	for _, key := range keys {
		r.Scope = strconv.Itoa(key)
		parents = append(parents, pgstore.Parent{Key: []any{key}, Request: r})
	}
	for round := 0; len(parents) > 0; round++ {
		require.Less(t, round, 1000, "the walk does not end")
		pages, err := c.PageEach(t.Context(), db, base, []string{column}, parents)
		require.NoError(t, err)
		for i, page := range pages {
			key := parents[i].Key[0].(int)
			ids[key], parents[i].Request.Start = append(ids[key], idsOf(page.Items)...), page.Next
		}
		parents = slices.DeleteFunc(parents, func(p pgstore.Parent) bool { return p.Request.Start == "" })
	}
	return ids
}
