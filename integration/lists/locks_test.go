package lists

import (
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

const jobs = `
	CREATE TABLE jobs (id int PRIMARY KEY, queue int, due int, rank int); CREATE TABLE queues AS SELECT 1 AS queue;
	INSERT INTO jobs SELECT g, 1, CASE WHEN g <= 150 THEN g END, g / 20 FROM generate_series(1, 200) g; CREATE INDEX ON jobs (due, id); ANALYZE jobs, queues`

func begin(t *testing.T, pool *pgxpool.Pool) pgx.Tx {
	tx, err := pool.Begin(ctx)
	require.NoError(t, err)
	t.Cleanup(func() { _ = tx.Rollback(ctx) })
	return tx
}

func ids(page pgstore.Page[[]any]) []int32 {
	return pgstore.Map(page, func(row []any) int32 { return row[0].(int32) }).Items
}

func TestALockingBaseLocksItsPageAndOneMore(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, jobs)
	for _, sql := range []string{
		"SELECT * FROM jobs FOR UPDATE SKIP LOCKED",
		"SELECT j.* FROM jobs j JOIN queues q USING (queue) FOR NO KEY UPDATE OF j",
	} {
		for _, sort := range []string{"due", "-due", "rank,-due"} {
			p := raw(sql).by(sort).pager(t)
			all := p.page(t, pool, pgstore.Request{Limit: 1, Offset: 144, Cursors: true}).Cursors[0]
			soon := p.page(t, pool, pgstore.Request{Limit: 1, Offset: 148, Cursors: true}).Cursors[0]
			for name, r := range map[string]pgstore.Request{
				"first": {}, "next": {After: all}, "previous": {Before: all}, "last": {Last: true},
				"offset": {Offset: 145}, "total": {Total: pgstore.TotalExact}, "between": {After: all, Before: soon},
			} {
				tx := begin(t, pool)
				r.Limit = 11
				page := p.page(t, tx, r)
				locked := pgtest.Column[int32](t, pool, "SELECT id FROM jobs EXCEPT SELECT * FROM (SELECT id FROM jobs FOR UPDATE SKIP LOCKED) free")
				require.NoError(t, tx.Rollback(ctx))
				require.NotEmpty(t, page.Items)
				assert.Subset(t, locked, ids(page), "%s by %s, %s", sql, sort, name)
				assert.LessOrEqual(t, len(locked), len(page.Items)+1, "%s by %s, %s", sql, sort, name)
			}
		}
	}
}

func TestASecondWorkerGetsTheNextRows(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, jobs)
	p := raw("SELECT * FROM jobs FOR UPDATE SKIP LOCKED").by("due").pager(t)
	assert.Equal(t, []int32{1, 2, 3}, ids(p.page(t, begin(t, pool), pgstore.Request{Limit: 3})))
	assert.Equal(t, []int32{5, 6, 7}, ids(p.page(t, begin(t, pool), pgstore.Request{Limit: 3})))
}

func TestRowsThatMoveWhileAPageWaitsDoNotCarryItAway(t *testing.T) {
	t.Parallel()
	for _, sql := range []string{"SELECT * FROM jobs FOR UPDATE", "SELECT * FROM jobs j JOIN queues q USING (queue) FOR UPDATE OF j"} {
		pool := pgtest.Pool(t, jobs)
		p := raw(sql).by("due").pager(t)
		p.page(t, pool, pgstore.Request{})
		writer := begin(t, pool)
		_, err := writer.Exec(ctx, "UPDATE jobs SET due = 100 + id WHERE id IN (2, 3); UPDATE jobs SET rank = -1 WHERE id = 4")
		require.NoError(t, err)
		var committed sync.WaitGroup
		committed.Go(func() {
			assert.Eventually(t, func() bool {
				return pgtest.Value[bool](t, pool, "SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'")
			}, time.Minute, 5*time.Millisecond)
			assert.NoError(t, writer.Commit(ctx))
		})
		var dues []any
		for _, row := range p.page(t, pool, pgstore.Request{Limit: 3}).Items {
			dues = append(dues, row[2])
		}
		committed.Wait()
		assert.Equal(t, []any{int32(1), int32(4), int32(5)}, dues, sql)
	}
}
