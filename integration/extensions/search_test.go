//go:build extensions

package extensions

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// The snippets of docs/reference/vectors.md.

func nearest(vector string) query.Base {
	return query.Raw("SELECT id, title, embedding <=> $1 AS distance FROM articles", vector)
}

func best(vector string) query.Base {
	return query.Raw("SELECT id, title, embedding <=> $1 AS distance FROM articles ORDER BY distance LIMIT 300", vector)
}

var fencedByHand = query.Column{Name: "d", Expr: "GREATEST(d)"}

var vectors = flag.Int("vectors", 1000, "the number of rows in TestWhatAVectorSearchCosts")

func TestWhatAVectorSearchCosts(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, "CREATE EXTENSION vector", fmt.Sprintf(`
		SELECT setseed(0);
		SET maintenance_work_mem = '256MB'; SET max_parallel_maintenance_workers = 0;
		CREATE TABLE articles (id bigint PRIMARY KEY, title text, embedding vector(128));
		INSERT INTO articles SELECT id, 'article ' || id, ARRAY(SELECT random() FROM generate_series(1, 128) WHERE id > 0) FROM generate_series(1, %d) id;
		CREATE INDEX ON articles USING hnsw (embedding vector_cosine_ops) WITH (ef_construction = 32)`, *vectors), "VACUUM ANALYZE articles")
	var trace pgtest.Trace
	pool := pgtest.Connect(t, dsn, trace.Attach, pgtest.Setting("hnsw.ef_search", "300"), pgtest.Setting("enable_seqscan", "off"), pgtest.Setting("jit", "off"))
	plain := pgtest.Connect(t, dsn, trace.Attach, pgtest.Setting("max_parallel_workers_per_gather", "0"))
	vector := pgtest.Value[string](t, pool, "SELECT embedding::text FROM articles WHERE id = 1")
	config := pgstore.Config[item]{Key: []string{"id"}, DefaultSort: "distance"}

	measure := func(name string, db *pgxpool.Pool, base query.Base) {
		c, request := collect(t, config), pgstore.Request{Limit: 20}
		for number := 1; number <= 10; number++ {
			page, err := c.Page(t.Context(), db, base, request)
			require.NoError(t, err)
			if number == 1 || number == 10 {
				var times []time.Duration
				for range 15 {
					start := time.Now()
					_, err := c.Page(t.Context(), db, base, request)
					require.NoError(t, err)
					times = append(times, time.Since(start))
				}
				t.Logf("%s, page %d: %d buffers, %v at best", name, number, trace.Last().Analyze(t, db, pgtest.CustomPlan).Buffers(), slices.Min(times))
			}
			request.Start = page.Next
		}
	}
	measure("exact", plain, nearest(vector))
	measure("the best 300", pool, best(vector))

	all, _, _ := nearest(vector).ToSql()
	some, _, _ := best(vector).ToSql()
	sameRows(t, exactly(t, plain, all, "distance, id", vector), walk(t, collect(t, config), pool, nearest(vector), pgstore.Request{Limit: 1000}))
	want := exactly(t, pool, some, "distance, id", vector)
	require.Len(t, want, 300)
	sameRows(t, want, walk(t, collect(t, config), pool, best(vector), pgstore.Request{Limit: 70}))

	// The index does choose those rows, and by default it stops at 40.
	narrow := pgtest.Connect(t, dsn, pgtest.Setting("enable_seqscan", "off"))
	require.Len(t, walk(t, collect(t, config), narrow, best(vector), pgstore.Request{Limit: 70}), 40)

	config.Snapshots = snapshotsOf(t, plain, "copied")
	c := collect(t, config)
	page, err := c.Page(t.Context(), pool, best(vector), pgstore.Request{Limit: 20})
	require.NoError(t, err)
	pgtest.Exec(t, pool, "INSERT INTO articles SELECT -id, title, embedding FROM articles WHERE id = ANY ($1)", want[:50])
	sameRows(t, want[20:], walk(t, c, pool, best(vector), pgstore.Request{Limit: 70, Start: page.Next}))
}
