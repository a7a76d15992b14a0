//go:build extensions

package extensions

import (
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const perChunk = " WITH (timescaledb.transaction_per_chunk)"

// advise returns the verdict on base in one sort, for a role that can only read.
func advise(t *testing.T, pool *pgxpool.Pool, config pgstore.Config[item], base query.Base) pgstore.Advice {
	t.Helper()
	tx, err := pool.BeginTx(t.Context(), pgx.TxOptions{AccessMode: pgx.ReadOnly})
	require.NoError(t, err)
	defer func() { require.NoError(t, tx.Rollback(t.Context())) }()
	settings := func() (all string) {
		require.NoError(t, tx.QueryRow(t.Context(), "SELECT string_agg(name || setting, ' ') FROM pg_settings WHERE name ~ 'enable'").Scan(&all))
		return all
	}
	_, err = tx.Exec(t.Context(), "SET LOCAL ROLE pg_read_all_data")
	require.NoError(t, err)
	before := settings()
	report, err := collect(t, config).Check(t.Context(), tx, base)
	require.NoError(t, err)
	require.Equal(t, before, settings())
	require.Len(t, report, 1)
	return report[0]
}

func TestCheckJudgesAHypertable(t *testing.T) {
	t.Parallel()
	cases := []struct {
		name, sql, sort string
		args            []any
		create          string // after ON public.readings
		through         string
		filtered        bool
	}{
		{name: "by time", sql: "SELECT * FROM readings", sort: "-at", through: "readings_pkey"},
		{name: "by a value", sql: "SELECT * FROM readings", sort: "v", create: "(v, at, id)" + perChunk, through: "readings_v_at_id_idx"},
		{name: "of a device", sql: "SELECT * FROM readings WHERE device = $1", args: []any{3}, sort: "-at",
			create: "(device, at, id)" + perChunk, through: "readings_device_at_id_idx"},
		{name: "of some devices", sql: "SELECT * FROM readings WHERE device = ANY ($1)", args: []any{[]int{3, 4}}, sort: "-at",
			create: "(device, at, id)" + perChunk, through: "readings_device_at_id_idx"},
		{name: "of a site's devices", sql: "SELECT * FROM readings WHERE device IN (SELECT device FROM devices WHERE site = $1)", args: []any{1}, sort: "-at",
			create: "(device, at, id)" + perChunk, through: "readings_device_at_id_idx"},
		{name: "under an OR", sql: "SELECT * FROM readings WHERE device = $1 OR device = $2", args: []any{3, 4}, sort: "at",
			create: "(device, at, id)" + perChunk, through: "readings_device_at_id_idx"},
		{name: "under a predicate", sql: "SELECT * FROM readings WHERE device <> 3", sort: "at",
			create: "(at, id)" + perChunk + " WHERE device <> 3", through: "readings_at_id_idx"},
		{name: "until now", sql: "SELECT * FROM readings WHERE device = $1 AND at < now()", args: []any{3}, sort: "-at",
			create: "(device, at, id)" + perChunk, through: "readings_device_at_id_idx"},
		{name: "in one chunk", sql: "SELECT * FROM readings WHERE device = $1 AND at < $2", args: []any{3, "2025-01-01 20:00Z"}, sort: "at",
			create: "(device, at, id)" + perChunk, through: "readings_device_at_id_idx"},
		{name: "in no chunk", sql: "SELECT * FROM readings WHERE device = $1 AND at < $2", args: []any{3, "2020-01-01Z"}, sort: "at",
			create: "(device, at, id)" + perChunk, through: "readings_device_at_id_idx"},
		{name: "with a join", sql: "SELECT r.*, site FROM readings r JOIN devices USING (device)", sort: "-at", through: "readings_pkey"},
		{name: "with a filter", sql: "SELECT * FROM readings WHERE v > $1", args: []any{5}, sort: "at", through: "readings_pkey", filtered: true},
	}
	pool := pgtest.Pool(t, timescale)
	t.Run("no chunk", func(t *testing.T) {
		run(t, pool, readingsDDL)
		got := advise(t, pool, pgstore.Config[item]{}, query.Raw("SELECT * FROM readings"))
		require.False(t, got.Seeks)
		require.Contains(t, got.Reason, "insert a row first")
	})
	for name, setup := range map[string][]string{
		"one row":     {readingsDDL, "INSERT INTO readings VALUES (1, '2025-01-01Z', 1)"},
		"with chunks": {readingsDDL, hashByID, fillReadings(1, 6000)},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, pool, setup...)
			for _, c := range cases {
				t.Run(c.name, func(t *testing.T) {
					config, base := pgstore.Config[item]{Key: []string{"at", "id"}, DefaultSort: c.sort}, query.Raw(c.sql, c.args...)
					if c.create != "" {
						create := "CREATE INDEX ON public.readings " + c.create
						require.Equal(t, []string{create}, advise(t, pool, config, base).Create)
						pgtest.Exec(t, pool, create)
						defer pgtest.Exec(t, pool, "DROP INDEX "+c.through)
					}
					got := advise(t, pool, config, base)
					require.Empty(t, got.Create)
					require.Equal(t, !c.filtered, got.Seeks, got.Reason)
					require.Contains(t, got.Reason, "through "+c.through)
					require.NotContains(t, got.Reason, "_hyper_")
				})
			}
		})
	}
}

func TestTheMigrationIndexesAHypertable(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, timescale, readingsDDL, fillReadings(1, 6000), "ANALYZE readings",
		"CREATE FUNCTION checked(n bigint) RETURNS bigint IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN 100000 / (n - 5000); END'")
	check := func() pgstore.Migration {
		return pgstore.NewMigration(pgstore.Report{
			advise(t, pool, pgstore.Config[item]{DefaultSort: "v"}, query.Raw("SELECT * FROM readings")),
			advise(t, pool, pgstore.Config[item]{DefaultSort: "c"}, query.Raw("SELECT *, checked(id) AS c FROM readings WHERE device <> 3")),
		})
	}
	apply := func(script string) error {
		for sql := range strings.SplitAfterSeq(script, ";") {
			if _, err := pool.Exec(t.Context(), sql); err != nil {
				return err
			}
		}
		return nil
	}
	indexes := func() []uint32 {
		return pgtest.Column[uint32](t, pool, "SELECT indexrelid FROM pg_index WHERE indrelid::regclass::text ~ 'readings|_hyper_' ORDER BY 1")
	}
	pgtest.Exec(t, pool, "UPDATE readings SET device = 1 WHERE id = 5000")
	before, m := indexes(), check()
	require.Len(t, m, 2)
	require.InDelta(t, 6000, m[0].Saves, 200)

	// The build fails at a later chunk.
	for range 2 {
		require.ErrorContains(t, apply(m.Up()), "division by zero")
		require.NotEmpty(t, check())
	}
	pgtest.Exec(t, pool, "CREATE OR REPLACE FUNCTION checked(n bigint) RETURNS bigint IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN n; END'")
	require.NoError(t, apply(m.Up()))
	require.Empty(t, check())
	built := indexes()
	require.NoError(t, apply(m.Up()))
	require.Equal(t, built, indexes())
	for range 2 {
		require.NoError(t, apply(m.Down()))
		require.Equal(t, before, indexes())
	}
}

func TestCheckFindsAJoinedHypertableByAnIndex(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, timescale, readingsDDL, fillReadings(1, 3000))
	config := pgstore.Config[item]{Key: []string{"id"}}
	base := query.Raw(`SELECT d.device AS id, latest.v FROM devices d
		LEFT JOIN LATERAL (SELECT v FROM readings r WHERE r.device = d.device ORDER BY at DESC LIMIT 1) latest ON true`)
	create := "CREATE INDEX ON public.readings (device, at)" + perChunk
	require.Equal(t, []string{create}, advise(t, pool, config, base).Create)
	pgtest.Exec(t, pool, create)
	got := advise(t, pool, config, base)
	require.True(t, got.Seeks, got.Reason)
}

func TestAdviceServesTheChunksThatComeLater(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, timescale), trace.Attach)
	for _, c := range []struct{ sql, sort string }{
		{"SELECT * FROM readings WHERE device = 3", "-at"},
		{"SELECT * FROM readings WHERE device IN (3, 4)", "at"},
		{"SELECT * FROM readings", "v"},
	} {
		t.Run(c.sql, func(t *testing.T) {
			run(t, pool, readingsDDL, fillReadings(1, 100))
			config, base := pgstore.Config[item]{DefaultSort: c.sort}, query.Raw(c.sql)
			advice := advise(t, pool, config, base)
			require.Len(t, advice.Create, 1)
			pgtest.Exec(t, pool, advice.Create[0])
			pgtest.Exec(t, pool, fillReadings(101, 20000))
			require.True(t, advise(t, pool, config, base).Seeks)

			readings := collect(t, config)
			page, err := readings.Page(t.Context(), pool, base, pgstore.Request{Limit: 20, Offset: 400})
			require.NoError(t, err)
			_, err = readings.Page(t.Context(), pool, base, pgstore.Request{Limit: 20, Start: page.Next})
			require.NoError(t, err)
			read, plan := 0.0, trace.Last().Analyze(t, pool, pgtest.CustomPlan)
			for _, n := range plan.Nodes() {
				if strings.HasPrefix(n.Relation, "_hyper_") {
					read += (n.Rows + n.Removed) * n.Loops
				}
			}
			require.Positive(t, read)
			require.Less(t, read, 100.0)
		})
	}
}

func TestCheckAdvisesNoIndexOnADistanceToAVector(t *testing.T) {
	const literal = "'" + target + "'"
	t.Parallel()
	pool := pgtest.Pool(t, "CREATE EXTENSION vector", documentsDDL)
	for _, index := range []string{"SELECT", vectorIndex("hnsw", "docs", "e vector_l2_ops")} {
		pgtest.Exec(t, pool, index)
		for _, base := range []query.Base{
			query.Raw(byDistance, target),
			query.Raw("SELECT id, shelf, e <-> " + literal + " AS d FROM docs"),
			query.Raw("SELECT id, shelf, e <#> " + literal + " AS d FROM docs WHERE shelf IN (0, 1)"),
			query.Raw("SELECT id, shelf, 1 - (e <=> " + literal + ") AS d FROM docs"),
			query.Raw("SELECT id, shelf, cosine_distance(e, " + literal + ") AS d FROM docs"),
			query.Raw("SELECT id, shelf, binary_quantize(e)::bit(3) <~> '101' AS d FROM docs"),
			query.Raw("SELECT id, shelf, apart(e, " + literal + ") AS d FROM docs"),
			query.Raw("SELECT * FROM ranked"),
		} {
			for _, sort := range []string{"d", "-d", "shelf,d"} {
				got := advise(t, pool, pgstore.Config[item]{Key: []string{"id"}, DefaultSort: sort}, base)
				require.Empty(t, got.Create, "%v by %s", base, sort)
				require.False(t, got.Seeks)
				require.Contains(t, got.Reason, "computes the distance for every row")
			}
		}
	}
}

// Pages may fence a sort that is no distance. The verdict must be on what they send.
func TestCheckTellsTheTruthWherePgvectorIsInstalled(t *testing.T) {
	t.Parallel()
	var trace pgtest.Trace
	pool := pgtest.Connect(t, pgtest.Database(t, "CREATE EXTENSION vector", documentsDDL,
		"ALTER TABLE docs ADD n bigint; UPDATE docs SET n = id * 7 % 1000; CREATE INDEX ON docs (n, id); CREATE VIEW sized AS SELECT id, n FROM docs; ANALYZE docs"), trace.Attach)
	for name, sql := range map[string]string{
		"a column":             "SELECT id, n AS d FROM docs",
		"the greater of two":   "SELECT id, GREATEST(shelf, n::int) AS d FROM docs",
		"a norm":               "SELECT id, vector_norm(e) AS d FROM docs",
		"between two columns":  "SELECT id, e <-> (e + e) AS d FROM docs",
		"the column of a view": "SELECT id, n AS d FROM sized",
	} {
		t.Run(name, func(t *testing.T) {
			config := pgstore.Config[item]{Key: []string{"id"}, DefaultSort: "d"}
			advice := advise(t, pool, config, query.Raw(sql))
			run(t, pool, advice.Create...)
			seeks := advise(t, pool, config, query.Raw(sql)).Seeks
			require.True(t, seeks || len(advice.Create) == 0, "%s did not help", advice.Create)

			c := collect(t, config)
			page, err := c.Page(t.Context(), pool, query.Raw(sql), pgstore.Request{Limit: 1000})
			require.NoError(t, err)
			_, err = c.Page(t.Context(), pool, query.Raw(sql), pgstore.Request{Limit: 20, Start: page.Next})
			require.NoError(t, err)
			scans := slices.ContainsFunc(trace.Last().Analyze(t, pool, pgtest.CustomPlan).Nodes(), func(n pgtest.Plan) bool { return n.Rows+n.Removed > 200 })
			require.Equal(t, seeks, !scans)
		})
	}
}
