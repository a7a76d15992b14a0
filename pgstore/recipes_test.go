package pgstore_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestAStoredPathSeeks(t *testing.T) {
	pool, codec, _ := setUp()
	pool.Close()
	pool = pgtest.Pool(t, `CREATE TABLE comments (id bigint PRIMARY KEY, post_id int NOT NULL, path bigint[] NOT NULL, body text NOT NULL);
		CREATE INDEX ON comments (post_id, path, id)`)
	comments, err := pgstore.NewCollection(pgstore.Config[Comment]{Name: "comments", Codec: codec, DefaultSort: "path"})
	require.NoError(t, err)
	report, err := comments.Check(ctx, pool, query.Raw("SELECT * FROM comments WHERE post_id = $1", 1))
	require.NoError(t, err)
	require.NoError(t, report.Err())
}

func TestEachRowIsOnThePageThatItsNumberNames(t *testing.T) {
	pool, _, accounts := setUp()
	defer pool.Close()
	for _, sort := range []string{"", "-created_at", "last_name"} {
		for size := 1; size <= 3; size++ {
			r, row := pgstore.Request{Sort: sort, Limit: size, Scope: "all"}, 0
			for account, err := range accounts.All(ctx, pool, allAccounts, r) {
				require.NoError(t, err)
				number, err := pageNumber(ctx, accounts, pool, allAccounts, r, account.ID)
				require.NoError(t, err)
				require.Equal(t, row/size+1, number, fmt.Sprint(sort, size, account))
				row++
			}
			require.Equal(t, 5, row)
		}
	}
	number, err := pageNumber(ctx, accounts, pool, allAccounts, pgstore.Request{}, 5)
	require.NoError(t, err)
	require.Equal(t, 1, number, "at the default size")
	_, err = pageNumber(ctx, accounts, pool, allAccounts, pgstore.Request{}, 6)
	require.ErrorIs(t, err, pgstore.ErrRowNotFound)

	many := query.Raw("SELECT g AS id, '' AS last_name FROM generate_series(1, 100002) g GROUP BY g")
	_, err = pageNumber(ctx, accounts, pool, many, pgstore.Request{}, 100_002)
	require.ErrorContains(t, err, "too far")
}
