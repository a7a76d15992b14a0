package integration

import (
	"fmt"
	"slices"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/sqldb"
)

func TestParentsJobsAndFeedsTakeEveryKindOfBaseAndDB(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("30"), "ALTER TABLE t ADD at timestamptz; UPDATE t SET at = to_timestamp(id % 7);"+pgtest.Feed("t"))
	std := stdlib.OpenDBFromPool(pool)
	defer std.Close()
	tx := beginWith(t, pool, "SELECT 1")
	for name, base := range map[string]query.Base{
		"a list of one":   sq.Select("*").From("t").Where(sq.Eq{"grp": []int{1}}).Where(sq.Gt{"id": 2}),
		"a list":          sq.Select("*").From("t").Where(sq.Eq{"grp": []int{1, 2}}).Where(sq.Gt{"id": 2}),
		"named arguments": query.Raw("-- name: List :many\nSELECT * FROM t WHERE id > @id OR grp = @id AND '$2' <> ''", pgx.NamedArgs{"id": 2}),
		"a CTE":           query.Raw("WITH w AS (SELECT * FROM t WHERE id > $1) SELECT * FROM w", 2),
		"a union":         query.Raw("SELECT * FROM t WHERE id < $1 UNION ALL SELECT * FROM t WHERE id > $1", 9),
		"groups":          query.Raw("SELECT t.*, count(*) FROM t JOIN t u USING (grp) GROUP BY t.id"),
		"row locks":       query.Raw("SELECT * FROM t FOR SHARE"),
	} {
		for _, db := range []pgstore.DB{pool, tx, sqldb.Wrap(std)} {
			p := pager{collection(t, config{Key: []string{"id"}, DefaultSort: "-at"}), db, base}
			about := fmt.Sprintf("%s on %T", name, db)
			want := p.all(t, pgstore.Request{}, nil)

			children, parents := []int64{}, []pgstore.Parent{under(pgstore.Request{Limit: 4, Total: pgstore.TotalExact}, 1), under(pgstore.Request{}, 2)}
			for more := true; more; more = parents[0].Request.Start != "" {
				page := p.each(t, "grp", parents...)[0]
				children, parents[0].Request.Start = append(children, ids(page)...), page.Next
			}
			require.Equal(t, slices.DeleteFunc(slices.Clone(want), func(id int64) bool { return id%3 != 1 }), children, about)

			got, j := []int64{}, pgstore.Job{BatchSize: 6, Bounded: true}
			for _, checkpoint := range p.split(t, j, 2) {
				got = append(got, p.work(t, j, checkpoint, nil)...)
			}
			require.Equal(t, want, got, about)

			got = nil
			for changes := (pgstore.Changes[row]{More: true}); changes.More; {
				var err error
				changes, err = p.Changes(ctx, db, base, pgstore.Feed{Column: "xid", Limit: 12}, changes.Position)
				require.NoError(t, err, about)
				got = append(got, ids(pgstore.Page[row]{Items: changes.Items})...)
			}
			require.ElementsMatch(t, want, got, about)
		}
	}
}
