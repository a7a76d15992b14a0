package integration

import (
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestCheckAllSetsTheSwitches(t *testing.T) {
	t.Parallel()
	dsn := pgtest.Database(t, `CREATE TYPE mood AS ENUM ('good', 'bad');
		CREATE TABLE t (id bigint PRIMARY KEY, org int NOT NULL, team int, owner uuid, name text, mood mood, at timestamptz NOT NULL, gone timestamptz, host inet)`)
	const from, three = "SELECT * FROM t WHERE ", "org = $1 AND ($2::int IS NULL OR team = $2) AND ($3::uuid IS NULL OR owner = $3) AND ($4::text = '' OR name = $4)"
	alone := []string{"(org, id)", "(org, team, id)", "(org, owner, id)", "(org, name, id)"}
	for n, tc := range []struct {
		base  query.Base
		want  []string
		lists int
	}{
		{query.Raw(from+"org = $1", 1), []string{"(org, id)"}, 1},
		{query.Raw(from+three, 1, nil, nil, ""), alone, 4},
		{query.Raw(from+three, 1, pgtype.Int4{}, pgtype.UUID{}, ""), alone, 4},
		{query.Raw(from+three, 1, 5, nil, "x"), append(alone, "(org, team, name, id)"), 5},
		{query.Raw(from+"team = COALESCE($1, team) AND ($2 OR gone IS NULL) AND org = 1", nil, true),
			[]string{"(org, id) WHERE team IS NOT NULL", "(team, org, id)", "(org, id) WHERE (team IS NOT NULL) AND (gone IS NULL)"}, 3},
		{query.Raw(from+"CASE WHEN cardinality($1::int[]) > 0 THEN team = ANY ($1) ELSE true END", "{}"), []string{"(team, id)"}, 2},
		{query.Raw(from+"$1::mood IS NULL OR mood = $1", "bad"), []string{"(mood, id)"}, 2},
		{query.Raw(from+"($1::text IS NULL OR team = $1::int) AND ($2::text IS NULL OR owner = $2::uuid)", nil, nil), []string{"(team, id)", "(owner, id)"}, 3},
		{query.Raw(from+"($1::uuid[] IS NULL OR owner = ANY ($1)) AND ($2::timestamptz[] IS NULL OR at = ANY ($2)) AND ($3::inet IS NULL OR host = $3)", nil, nil, nil),
			[]string{"(owner, id)", "(at, id)", "(host, id)"}, 4},
		{query.Raw(from+"$1 = 'mine' AND team = $2 OR $1 = 'ours' AND org = $2", "mine", 1), []string{"(team, id)", "(org, id)"}, 2},
		{query.Adopt(from+`$1::int IS NULL OR team = $1 ORDER BY CASE WHEN $2 = 'name' AND NOT $3 THEN name END,
			CASE WHEN $2 = 'at' AND $3 THEN at END DESC LIMIT $4`, nil, "name", false),
			[]string{"(name, id DESC)", "(at, id)", "(team, name, id DESC)", "(team, at, id)"}, 4},
	} {
		sql, _, _ := tc.base.ToSql()
		t.Run(sql, func(t *testing.T) {
			tx, err := pgtest.Connect(t, dsn, pgtest.Mode(pgtest.Modes[n%len(pgtest.Modes)])).Begin(ctx)
			require.NoError(t, err)
			defer func() { require.NoError(t, tx.Rollback(ctx)) }()
			c := collection(t, config{})
			report, err := c.CheckAll(ctx, tx, tc.base)
			require.NoError(t, err)
			require.Len(t, report, tc.lists, "%s", report)
			var got []string
			for _, sql := range report.Missing() {
				got = append(got, strings.TrimPrefix(sql, "CREATE INDEX CONCURRENTLY ON public.t "))
			}
			require.ElementsMatch(t, tc.want, got, "%s", report)

			_, err = tx.Exec(ctx, strings.ReplaceAll(pgstore.NewMigration(report).Up(), " CONCURRENTLY", ""))
			require.NoError(t, err)
			report, err = c.CheckAll(ctx, tx, tc.base)
			require.NoError(t, err)
			require.NoError(t, report.Err())
			require.Equal(t, tc.lists > 1, !slices.ContainsFunc(report, func(a pgstore.Advice) bool { return a.When == "" }))
		})
	}

	for _, sql := range []string{"$1::mood IS NULL OR mood = $1", "$1::mood[] IS NULL OR mood = ANY ($1)", "$1::text IS NULL OR mood = $1::mood"} {
		_, err := collection(t, config{}).CheckAll(ctx, pgtest.Connect(t, dsn), query.Raw(from+sql, nil))
		require.ErrorContains(t, err, "no value was found for $1")
	}
}

func TestAMadeUpValueStandsForAny(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE t (id int PRIMARY KEY, state text NOT NULL, at int NOT NULL);
		INSERT INTO t SELECT g, 's' || g % 20, g * 7919 % 10007 FROM generate_series(1, 20000) g; CREATE INDEX ON t (state); CREATE INDEX ON t (at, id); ANALYZE t;
		CREATE TABLE days (id int, day date, at int NOT NULL, PRIMARY KEY (id, day)) PARTITION BY RANGE (day);
		CREATE TABLE days26 PARTITION OF days FOR VALUES FROM ('2026-01-01') TO ('2027-01-01')`)
	const byState = "SELECT * FROM t WHERE ($1::text IS NULL OR state = $1)"
	check := func(sql string, arg any) (pgstore.Report, error) {
		return collection(t, config{DefaultSort: "at"}).CheckAll(ctx, pool, query.Raw(sql, arg))
	}
	t.Run("no row has it", func(t *testing.T) {
		given, err := check(byState, "s1")
		require.NoError(t, err)
		madeUp, err := check(byState, nil)
		require.NoError(t, err)
		require.Equal(t, []string{"CREATE INDEX CONCURRENTLY ON public.t (state, at, id)"}, madeUp.Missing(), "%s", madeUp)
		require.Equal(t, pgstore.NewMigration(given).Up(), pgstore.NewMigration(madeUp).Up())
	})
	t.Run("no partition is for it", func(t *testing.T) {
		report, err := check("SELECT * FROM days WHERE $1::date IS NULL OR day = $1", nil)
		require.NoError(t, err)
		require.Contains(t, report.Missing(), "CREATE INDEX ON public.days (day, at, id)")
	})
	t.Run("the base makes NULL of it", func(t *testing.T) {
		_, err := check("SELECT * FROM t WHERE $1::int IS NULL OR at = nullif($1, 1)", nil)
		require.ErrorContains(t, err, "no row can match: pass a value")
	})
}
