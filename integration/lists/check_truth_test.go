package lists

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

var checked = flag.Int("checked", usualChecked, "how many generated bases to hold Check against")

const usualChecked = 16

// largeTables returns the statements that add rows to [awkwardTables], about ten to a block.
// A filter's value is in one row of 60 or 40, so that to pass over the others shows. Nothing
// is vacuumed, and so an index alone never answers.
func largeTables() []string {
	draw := func(stream, values int) string {
		return fmt.Sprintf("((hashint8extended(g, %d) & 2147483647) %% %d)::int", stream, values)
	}
	var roomy string
	for table := range strings.FieldsSeq("t part0 part1 child one parent label team") {
		roomy += "ALTER TABLE " + table + " SET (fillfactor = 10, autovacuum_enabled = off);"
	}
	return []string{roomy + `
		INSERT INTO t SELECT g, nullif(a, 0), nullif(` + draw(2, 40) + `, 0), coalesce((ARRAY['p', 'q', 'r'])[` + draw(3, 40) + `], 's' || g % 9),
			nullif(` + draw(4, 900) + `, 0), chr(97 + ` + draw(5, 26) + `), ` + draw(6, 40) + `, chr(112 + g % 2), point(` + draw(7, 999) + `, ` + draw(8, 999) + `),
			CASE WHEN a > 10 THEN 'none' ELSE nullif(g % 6, 0)::text END, ` + draw(9, 60) + `
			FROM generate_series(101, 20000) g, LATERAL (SELECT ` + draw(1, 60) + `) drawn (a);
		INSERT INTO parted SELECT * FROM t WHERE id > 100;
		INSERT INTO child SELECT g, ` + draw(1, 20000) + `, ` + draw(2, 900) + `, ` + draw(3, 60) + `, chr(97 + ` + draw(4, 26) + `), g % 7 / 2.0 FROM generate_series(101, 20000) g;
		INSERT INTO one SELECT g, g, 'b' || g, 'o' || g % 3 FROM generate_series(101, 20000) g WHERE g % 7 > 0;
		INSERT INTO parent SELECT g, g, 'n' || g, 1000 + g FROM generate_series(17, 5000) g;
		INSERT INTO label SELECT g, g % 4, 'l' || g FROM generate_series(12, 5000) g;
		INSERT INTO team SELECT g, false, 'a' || g, g FROM generate_series(6, 5000) g;
		ANALYZE t, parted, child, one, parent, label, team`}
}

// A page has 20 rows, and a scan of t takes over 2,000 buffers.
const (
	flatAtMost    = 700 // for a page that seeks
	growsFrom     = 100 // for one that no index can help
	longEnough    = 400 // rows, for a list to show that its pages grow
	measuredLimit = 20
)

// Check's verdict on each base is held against the buffers that its pages take, before and
// after the migration.
func TestCheckIsConfirmedByMeasurement(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, slices.Concat(awkwardTables(), largeTables())...)
	// One backend reads all of a page, and so counts all its buffers.
	options := []pgtest.Option{pgtest.MaxConns(1), pgtest.Setting("max_parallel_workers_per_gather", "0"), pgtest.Setting("statement_timeout", "10s")}
	owner, policed := pgtest.Connect(t, dsn, options...), pgtest.Connect(t, dsn, append(options, pgtest.Setting("role", policedRole))...)
	seen := tally{}
	for n, done := 0, 0; done < *checked; n++ {
		c := generate(*seed, n)
		// Only the tables of the first kind are large, and its own turn is always a plain list.
		small := slices.ContainsFunc(typeKinds[1:], func(k typeKind) bool { return strings.Contains(c.sql, "t_"+k.name) })
		if small || strings.Contains(c.sql, "SELECT * FROM up") || n%listTurn == 0 && n > 0 {
			continue
		}
		done++
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			l := checkedList{t: t, pool: owner, sql: c.sql, base: query.Raw(c.sql, c.args...), seen: seen}
			if c.policed {
				l.pool = policed
			}
			l.Collection = collection(t, pgstore.Config[[]any]{Key: c.key, DefaultSort: c.sort, Columns: c.columns, DefaultLimit: measuredLimit})
			t.Logf("-seed %d -checked %d -run 'TestCheckIsConfirmed/^%d$':\n%s", *seed, done, n, c)
			seen["bases"]++
			l.confirm(owner)
		})
	}
	t.Log(seen)
	if seen["bases"] >= usualChecked {
		for _, kind := range []string{"seeks", "no index can help", "indexes"} {
			assert.Positive(t, seen[kind], kind)
		}
	}
}

type checkedList struct {
	*pgstore.Collection[[]any]
	t    *testing.T
	pool *pgxpool.Pool
	sql  string
	base query.Base
	seen tally

	rows  int64
	pages []pgstore.Request
}

func (l *checkedList) confirm(owner *pgxpool.Pool) {
	t := l.t
	first, err := l.Page(ctx, l.pool, l.base, pgstore.Request{Total: pgstore.TotalExact})
	require.NoError(t, err)
	l.rows, l.pages = first.Total.Rows, []pgstore.Request{{}, {Last: true}}
	if strings.Contains(l.sql, "<->") {
		l.pages = l.pages[:1] // a later one costs by its depth, with an index, as Check says
	} else if l.rows > 0 {
		middle, err := l.Page(ctx, l.pool, l.base, pgstore.Request{Offset: l.rows / 2, Limit: 1, Cursors: true})
		require.NoError(t, err)
		l.pages = append(l.pages, pgstore.Request{After: middle.Cursors[0]}, pgstore.Request{Before: middle.Cursors[0]})
	}

	report, before, _ := l.verdict()
	m := pgstore.NewMigration(report)
	if len(m) == 0 {
		return
	}
	run := func(script string) {
		for sql := range strings.SplitAfterSeq(script, ";") {
			pgtest.Exec(t, owner, strings.Replace(sql, " CONCURRENTLY", "", 1)) // which would wait for other tests
		}
	}
	defer run(m.Down())
	run(m.Up())
	l.pool.Reset() // or PostgreSQL would weigh a generic plan against what pages cost before
	report, after, used := l.verdict()
	assert.Empty(t, report.Missing(), "a second Check asks for more")
	assert.LessOrEqual(t, after, before+before/4+50, "the list is dearer")
	for _, index := range m {
		l.seen["indexes"]++
		if l.rows > 0 {
			assert.Contains(t, used, index.Name, "no page uses it")
		}
	}
}

// verdict returns Check's, once it has been compared with the buffers of the dearest page.
// It also returns those, and the indexes that pages use.
func (l *checkedList) verdict() (report pgstore.Report, worst int, used []string) {
	report, err := l.Check(ctx, l.pool, l.base)
	require.NoError(l.t, err)
	advice, calls := report[0], 2
	if advice.Seeks {
		calls = 10
	}
	worst, used = l.measure(calls)
	l.t.Logf("%d rows, and at most %d buffers a page:\n%s", l.rows, worst, report)
	switch {
	case advice.Seeks:
		l.seen["seeks"]++
		assert.LessOrEqual(l.t, worst, flatAtMost, "it does not seek")
	case strings.Contains(report.String(), ": no index can help") && l.rows >= longEnough:
		l.seen["no index can help"]++
		assert.Greater(l.t, worst, growsFrom, "it needs no help")
	}
	return report, worst, used
}

// measure asks for each page so many times. The first call may have something to learn, so
// the second and the last count.
func (l *checkedList) measure(calls int) (worst int, used []string) {
	tx, err := l.pool.Begin(ctx)
	require.NoError(l.t, err)
	defer func() { require.NoError(l.t, tx.Rollback(ctx)) }()
	buffers := func() (n int) {
		require.NoError(l.t, tx.QueryRow(ctx, "SELECT sum(pg_stat_get_xact_blocks_fetched(oid))::int FROM pg_class WHERE oid >= 16384").Scan(&n))
		return n
	}
	for _, r := range l.pages {
		for call := 1; call <= calls; call++ {
			counts, before := call == 2 || call == calls, 0
			if counts {
				before = buffers()
			}
			_, err := l.Page(ctx, tx, l.base, r)
			require.NoError(l.t, err)
			if counts {
				worst = max(worst, buffers()-before)
			}
		}
	}
	rows, _ := tx.Query(ctx, `SELECT coalesce(pg_partition_root(oid), oid)::regclass::text FROM pg_class
		WHERE oid >= 16384 AND relkind = 'i' AND pg_stat_get_xact_numscans(oid) > 0`)
	used, err = pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(l.t, err)
	return worst, used
}
