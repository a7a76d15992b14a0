package integration

import (
	"slices"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// write runs the statements in turn, alongside the test. It reports each on the
// channel before it starts the next.
func write(t *testing.T, pool *pgxpool.Pool, statements ...string) <-chan struct{} {
	writes := make(chan struct{})
	var writer sync.WaitGroup
	writer.Go(func() {
		defer close(writes)
		for n := 0; ; n++ {
			if _, err := pool.Exec(ctx, statements[n%len(statements)]); err != nil {
				t.Error(err)
			}
			select {
			case writes <- struct{}{}:
			case <-t.Context().Done():
				return
			}
		}
	})
	t.Cleanup(writer.Wait)
	return writes
}

// awaitWrites returns after n writes, with the next under way.
func awaitWrites(writes <-chan struct{}, n int) {
	for range n {
		<-writes
	}
}

const changing = `CREATE TABLE t (id bigserial PRIMARY KEY, born int DEFAULT random() * 20, rank int DEFAULT random() * 20);
	INSERT INTO t SELECT FROM generate_series(1, 120); CREATE INDEX ON t (born, id); CREATE INDEX ON t (rank, id)`

var churn = []string{
	"INSERT INTO t DEFAULT VALUES",
	"UPDATE t SET rank = nullif((random() * 20)::int, 0) WHERE random() < 0.2",
	"DELETE FROM t WHERE id = (SELECT id FROM t WHERE id > 120 OR id % 3 = 0 ORDER BY random() LIMIT 1)",
}

func TestSnapshotWalkEqualsTheTableAtItsFirstRequest(t *testing.T) {
	t.Parallel()
	type ranked struct {
		ID   int64
		Rank *int64
	}
	forEachKind(t, func(t *testing.T, kind string) {
		dsn := pgtest.Database(t, changing)
		var instances []func(pgstore.Request) pgstore.Page[ranked]
		for _, mode := range pgtest.Modes {
			pool := pgtest.Connect(t, dsn, pgtest.Mode(mode))
			c := collection(t, pgstore.Config[ranked]{DefaultSort: "-rank", DefaultLimit: 7, AlwaysTotal: true, Snapshots: newSnapshots(t, kind, pool, pgstore.SnapshotLimits{})})
			instances = append(instances, func(r pgstore.Request) pgstore.Page[ranked] {
				page, err := c.Page(ctx, pool, query.Raw("SELECT * FROM t WHERE id > $1", 0), r)
				require.NoError(t, err)
				return page
			})
		}
		pool := pgtest.Connect(t, dsn)
		want := pgtest.Column[ranked](t, pool, "SELECT (id, rank::bigint) FROM t ORDER BY rank DESC, id DESC")
		var firsts []pgstore.Page[ranked]
		for _, instance := range instances {
			firsts = append(firsts, instance(pgstore.Request{}))
		}
		writes := write(t, pool, churn...)

		turn := 0
		fetch := func(token string) pgstore.Page[ranked] {
			awaitWrites(writes, 1)
			turn++
			page := instances[turn%len(instances)](pgstore.Request{Start: token})
			require.Equal(t, pgstore.Total{Rows: 120, Kind: pgstore.TotalExact}, page.Total)
			return page
		}
		for _, first := range firsts {
			got := first.Items
			for page := first; page.Next != ""; got = append(got, page.Items...) {
				page = fetch(page.Next)
			}
			require.Equal(t, want, got)
			require.Equal(t, first, fetch(first.First))
		}
		var got []ranked
		for token := firsts[0].Last; token != ""; {
			page := fetch(token)
			require.Equal(t, page, fetch(token), "the same token gives the same page")
			got, token = slices.Concat(page.Items, got), page.Previous
		}
		require.Equal(t, want, got)
		require.NotEqual(t, want, pgtest.Column[ranked](t, pool, "SELECT (id, rank::bigint) FROM t ORDER BY rank DESC, id DESC"))
	})
}

func TestLiveWalkOnImmutableColumnsGivesEachLastingRowOnce(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, changing)
	c := config{Sortable: []string{"born", "rank", "id"}, Immutable: []string{"born"}, DefaultLimit: 5}
	instances := []pager{newPager(t, pgtest.Connect(t, dsn), "TABLE t", c), newPager(t, pgtest.Connect(t, dsn), "TABLE t", c)}

	_, err := instances[0].try(pgstore.Request{Sort: "born,-rank"})
	requireRefused(t, err, "Sort", nil)
	require.ErrorContains(t, err, `cannot sort by "rank": its value can change during a walk; allowed: born, id`)
	require.NotEmpty(t, instances[0].page(t, pgstore.Request{Sort: "-id"}).Items, "the key is immutable")

	pool := pgtest.Connect(t, dsn)
	writes := write(t, pool, churn...)
	var got []int64
	for r, turn := (pgstore.Request{Sort: "-born"}), 0; turn == 0 || r.Start != ""; turn++ {
		awaitWrites(writes, 4)
		page := instances[turn%2].page(t, r)
		got, r.Start = append(got, ids(page)...), page.Next
	}
	lasting := oracle(t, pool, "SELECT id FROM t WHERE id <= 120 ORDER BY born DESC, id DESC")
	require.Len(t, slices.Compact(slices.Sorted(slices.Values(got))), len(got), "no row comes twice")
	require.Equal(t, lasting, slices.DeleteFunc(got, func(id int64) bool { return !slices.Contains(lasting, id) }))
}
