package integration

import (
	_ "embed"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// opaqueTenant shows its value only to a parameter that is known to be an integer.
type opaqueTenant struct{ id int64 }

func (t opaqueTenant) Int64Value() (pgtype.Int8, error) {
	return pgtype.Int8{Int64: t.id, Valid: true}, nil
}

func ofOpaqueTenant(id int64) query.Base {
	return query.Raw("SELECT * FROM t WHERE grp = $1", opaqueTenant{id})
}

func TestACopyTellsOpaqueArgumentsApart(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t)
	p := snapshotPager(t, "copied", pool, pgstore.SnapshotLimits{})
	for _, of := range []func(int64) query.Base{
		ofOpaqueTenant,
		func(id int64) query.Base { return query.Raw("SELECT * FROM t WHERE grp = $1", &opaqueTenant{id}) },
		func(id int64) query.Base {
			return query.Raw("SELECT * FROM t WHERE grp = ANY ($1)", []opaqueTenant{{id}})
		},
		func(id int64) query.Base {
			return sq.Select("*").From("t").Where(sq.Eq{"grp": []opaqueTenant{{id}, {5}}})
		},
	} {
		pgtest.Exec(t, pool, "DROP TABLE IF EXISTS t;"+numbers("9"))
		p.base = of(1)
		r := pgstore.Request{Start: p.page(t, pgstore.Request{Limit: 1}).Next}
		pgtest.Exec(t, pool, "DELETE FROM t")
		p.base = of(2)
		_, err := p.try(r)
		requireRefused(t, err, "Start", cursor.ErrOtherQuery)
		p.base = of(1)
		require.Equal(t, []int64{4, 7}, p.forward(t, r))
	}
}

//go:embed testdata/snapshot_schema_1_arguments.sql
var copiesOfTheFirstRelease string

// The copies and the tokens were made by the first release. Never change one.
func TestStoredCopiesOpenOnlyForTheirOwnArguments(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("9"), copiesOfTheFirstRelease)
	p := snapshotPager(t, "copied", pool, pgstore.SnapshotLimits{})

	// Its digest is the same for every opaqueTenant, so the rows must vouch for one.
	opaque := pgstore.Request{Start: "AUPIlR6f-_2MOPzQt_rqgeIq4ebcIzARLwMUwDG_e6ctMxJyb9yMPI_Bo3A8U5Ki"}
	pgtest.Exec(t, pool, "INSERT INTO t VALUES (10, 1); ALTER TABLE t ADD note text")
	p.base = ofOpaqueTenant(1)
	require.Equal(t, []int64{4, 7}, p.forward(t, opaque))
	p.base = ofOpaqueTenant(2)
	_, err := p.try(opaque)
	requireRefused(t, err, "Start", pgstore.ErrSnapshotGone)

	pgtest.Exec(t, pool, "DELETE FROM t")
	p.base = ofOpaqueTenant(1)
	_, err = p.try(opaque)
	requireRefused(t, err, "Start", pgstore.ErrSnapshotGone)

	for token, of := range map[string]func(int) query.Base{
		"AR5e1bcwoDr8RiVQ3FB4LKfh42xLv93Zbt7Xi1HHhweJ68l1bKjyueLnXd8ZL1kg": func(tenant int) query.Base {
			return query.Raw("SELECT * FROM t WHERE grp = $1 AND id <> ALL ($2) AND $3::jsonb ? 'a' AND now() > $4",
				&tenant, []pgtype.Int8{{Int64: 9, Valid: true}}, map[string]int{"a": 1, "b": 2}, time.Now())
		},
		"ARyCXHHQO5mIPsGnSacvK0YfMejKmUNpy5xelZLMSxnzXKR-4U3UT_1z4Kj4Gdrc": func(tenant int) query.Base {
			return sq.Select("*").From("t").Where(sq.Eq{"grp": []int{tenant, 5, 6}})
		},
	} {
		p.base = of(1)
		require.Equal(t, []int64{4, 7}, p.forward(t, pgstore.Request{Start: token}))
		p.base = of(2)
		_, err := p.try(pgstore.Request{Start: token})
		requireRefused(t, err, "Start", cursor.ErrOtherQuery)
	}

	// An instance of that release, in a rolling deploy, finds its digest on a new copy.
	pgtest.Exec(t, pool, "INSERT INTO t SELECT generate_series(1, 9), 1")
	p.base = sq.Select("*").From("t").Where(sq.Eq{"grp": []int{1, 5, 6}})
	p.page(t, pgstore.Request{})
	require.Equal(t, 1, pgtest.Value[int](t, pool, "SELECT count(DISTINCT base_digest) FROM pgseek.snapshots WHERE slot IN (3, 4) HAVING count(*) = 2"))
}

func TestACopyIsKeptFromOtherRoles(t *testing.T) {
	t.Parallel()
	// Roles that every server has stand in for the service's and an analyst's.
	const service, analyst, readsAll = "pg_monitor", "pg_signal_backend", "pg_read_all_data"
	dsn := pgtest.Database(t, numbers("9"), "CREATE SCHEMA pgseek AUTHORIZATION "+service, `
		CREATE TABLE secured (LIKE t INCLUDING ALL); INSERT INTO secured TABLE t; ALTER TABLE secured ENABLE ROW LEVEL SECURITY;
		CREATE POLICY mine ON secured TO `+service+` USING (true);
		CREATE VIEW through_view WITH (security_invoker) AS TABLE secured;
		CREATE TABLE private AS TABLE t;
		GRANT SELECT ON t, secured, through_view TO PUBLIC; GRANT SELECT ON private TO `+service+`;
		GRANT USAGE ON SCHEMA pgseek TO PUBLIC;
		ALTER DEFAULT PRIVILEGES FOR ROLE `+service+" GRANT SELECT ON TABLES TO "+analyst)
	as := map[string]*pgxpool.Pool{}
	for _, role := range []string{service, analyst, readsAll} {
		as[role] = pgtest.Connect(t, dsn, pgtest.Setting("role", role))
	}
	c := config{Key: []string{"id"}, DefaultLimit: 3, Snapshots: newSnapshots(t, "copied", as[service], pgstore.SnapshotLimits{})}

	for table, readers := range map[string]map[string]int{
		"secured": {analyst: 0, readsAll: 0}, "through_view": {analyst: 0, readsAll: 0},
		"private": {analyst: 0, readsAll: 9}, "t": {analyst: 9, readsAll: 9},
	} {
		p := newPager(t, as[service], "TABLE "+table, c)
		r := pgstore.Request{Start: p.page(t, pgstore.Request{}).Next}
		require.Equal(t, span(4, 9), p.forward(t, r))
		id := pgtest.Value[string](t, as[service], "SELECT id FROM pgseek.snapshots ORDER BY slot DESC LIMIT 1")
		for role, want := range readers {
			var got int
			if err := as[role].QueryRow(ctx, "SELECT count(*) FROM pgseek.snapshot_"+id).Scan(&got); err != nil {
				require.ErrorContains(t, err, "permission denied for table")
			}
			require.Equal(t, want, got, "%s reads the copy of %s", role, table)
		}
		if table == "secured" {
			p.db = as[analyst]
			_, err := p.try(r)
			requireRefused(t, err, "Start", cursor.ErrOtherQuery)
		}
	}
}
