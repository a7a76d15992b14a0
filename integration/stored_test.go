package integration

import (
	_ "embed"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// What users stored with a release must open in every later one. The tokens and
// the dump here were made with token format 1 and snapshot schema 1. Add to them,
// and never change one.

const everyKind = `CREATE TABLE t AS SELECT g::bigint AS id, g::smallint AS i, g / 3.0::float8 AS f, (g / 3.0)::real AS r,
	timestamptz '2024-02-03 04:05:06Z' + g * interval '1 microsecond' AS z, timestamp '2024-02-03' + g * interval '1 microsecond' AS s,
	date '2024-02-03' + g AS d, g * interval '1 mon -1 day 0.5 s' AS v, lpad(g::text, 32, '0')::uuid AS u, 'é' || g AS t, g * 1.10 AS n,
	ARRAY[g] AS o, CASE WHEN g > 2 THEN g END AS empty, repeat('x', 1000) || g AS long FROM generate_series(1, 4) g`

// storedTokens has, for each sort, the Next of a first page of two rows.
var storedTokens = []struct{ sort, token string }{
	{"i,f,r,z,s,d,v,u", "AWiQ9F3x-cKUT9bGtqL3bTnpbhMq6yFggihIUQdzI2FNwH8uYqApLdAUA-fPHyANEM6hIpP-0zAhbXrGgKx1VX1CiIukKyXhrU6u1OUmw2_srREEG0gwzRf_xuF4vKA9Hrc5wIg4hZltcbgUsn75a4J3oZhDSay-xKA0iVOe"},
	{"t,-n,o", "AetnN3wfh_ubfetlPyEiRYd3kw_hed09-ap1gMrq55QwJ_p51o5Jd_xrOt9bo-KGdJI"},
	{"empty,upper", "AYqrR59coawIpXDxTjIzBIev_hdiMnvn7Dv3Vt2VcEcijMhK-88"},
	{"long", "AcSyQG8WWg1v8m2GU7j2JQ7QJSlNPWD6CWXdeE1CNmpeMgXNG8LERlEbS73W4J_ZnqgsZQ"},
}

func TestStoredTokensOpen(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, everyKind)
	p := newPager(t, pool, "SELECT * FROM t", config{
		Key:          []string{"id"},
		Sortable:     []string{"i", "f", "r", "z", "s", "d", "v", "u", "t", "n", "o", "empty", "upper", "long"},
		Columns:      []query.Column{{Name: "empty", Nulls: query.NullsFirst}, {Name: "upper", Expr: "upper(id::text)"}},
		DefaultLimit: 2,
	})
	for _, stored := range storedTokens {
		r := pgstore.Request{Sort: stored.sort, Scope: "tenant 7"}
		require.Equal(t, stored.token, p.page(t, r).Next, "the same position gives the same token")
		r.Start = stored.token
		require.Equal(t, span(3, 4), ids(p.page(t, r)), stored.sort)
	}
}

//go:embed testdata/snapshot_schema_1.sql
var snapshotSchema1 string

func TestStoredSnapshotOpens(t *testing.T) {
	t.Parallel()
	// The live table has been emptied since the copy was made.
	pool := pgtest.Pool(t, numbers("0"), snapshotSchema1)
	c := collection(t, config{DefaultSort: "-grp", DefaultLimit: 2, AlwaysTotal: true, Snapshots: newSnapshots(t, "copied", pool, pgstore.SnapshotLimits{})})
	p := pager{c, pool, query.Raw("SELECT *, 1 AS twice, 2 AS twice FROM t WHERE id > $1 AND $2 <> ''", 1, "text")}
	r := pgstore.Request{Start: "AZAh-h4yCBkK3Nb8IE3G-lg-Tc1ECr5i7KthjXsx3A3s2i77Jwi8JgebT3f_rtME_zd7xhoq6IwS_A"}
	require.Equal(t, []int64{4, 6, 3}, p.forward(t, r))
	require.EqualValues(t, 5, p.page(t, r).Total.Rows)
}

func TestStoredTokenOfAHeldSnapshotIsStillRecognised(t *testing.T) {
	t.Parallel()
	p := snapshotPager(t, "held", pgtest.Pool(t, numbers("9")), pgstore.SnapshotLimits{})
	_, err := p.try(pgstore.Request{Start: "AQKp8a-kzQpew7TgpZNA6WAEDD4-Zv8iWRkqNY1R36AOmwwx4FIxBOlybhNRBXUcCLGhQKaZm9ABdT5bcf4w"})
	requireRefused(t, err, "Start", pgstore.ErrSnapshotGone)
}
