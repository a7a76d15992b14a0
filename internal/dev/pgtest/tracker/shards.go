package tracker

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

// ShardedLists returns [Lists], and the kinds that have no budget there, in SQL
// that needs no primary key, since a sharded table may lack one.
func ShardedLists() []List {
	lists := append(Lists(),
		List{Name: "An optional list", SQL: "SELECT * FROM issues WHERE $1::int[] IS NULL OR project_id = ANY ($1) AND author_id = COALESCE($2, author_id)", Args: []any{[]int32{1, 2}, nil}},
		List{Name: "A sort by CASE", SQL: "SELECT id, CASE WHEN $1 THEN created_at END AS at FROM issues", Args: []any{true}, Sort: "-at"},
		List{Name: "A total by window", SQL: "SELECT id, created_at, count(*) OVER () FROM issues WHERE author_id = $1", Args: []any{1}},
		List{Name: "A grouped join", SQL: "SELECT i.id, i.created_at, c.n FROM issues i LEFT JOIN (SELECT issue_id, count(*) n FROM comments GROUP BY 1) c ON c.issue_id = i.id"},
		List{Name: "Row locks in a project", SQL: "SELECT * FROM issues WHERE project_id = $1 FOR UPDATE SKIP LOCKED", Args: []any{1}},
		List{Name: "Nearest first", SQL: "SELECT id, title, place <-> point($1, $2) AS distance FROM issues", Args: []any{500.0, 500.0}, Sort: "distance"})
	for i := range lists {
		lists[i].SQL = strings.Replace(lists[i].SQL, "GROUP BY i.id", "GROUP BY i.id, i.title, i.created_at", 1)
	}
	return lists
}

// RequireSameRows reads four pages of l, and compares them with the plain
// statement's. It does so in a transaction, which a form that the server refused
// would abort, and then on the pool, after each page of which it calls sent.
func (l List) RequireSameRows(t *testing.T, pool *pgxpool.Pool, sent func(Page)) {
	read := func(db pgstore.DB, sent func(Page)) {
		paged := l.Open(t, db, 50)
		for _, page := range paged.Pages {
			want, err := page.Read(t.Context(), db, page.Plain)
			require.NoError(t, err)
			require.NotEmpty(t, want)
			got, err := paged.Page(t.Context(), db, paged.Base, page.Request)
			require.NoError(t, err, page.Name)
			require.Equal(t, want, got.Items, page.Name)
			sent(page)
		}
	}
	require.NoError(t, pgx.BeginFunc(t.Context(), pool, func(tx pgx.Tx) error {
		read(tx, func(Page) {})
		return nil
	}))
	read(pool, sent)
}

func idsByDate(t *testing.T) *pgstore.Collection[int64] {
	codec, err := cursor.NewCodec([]byte(strings.Repeat("shard ", 6)))
	require.NoError(t, err)
	c, err := pgstore.NewCollection(pgstore.Config[int64]{Name: "ids", Codec: codec, Key: []string{"id"}, DefaultSort: "-created_at",
		Scan: func(row pgx.CollectableRow) (id int64, err error) { return id, row.Scan(&id, nil, nil) }})
	require.NoError(t, err)
	return c
}

func plainIDs(t *testing.T, db pgstore.DB, from string) []int64 {
	rows, _ := db.Query(t.Context(), "SELECT id FROM "+from+" ORDER BY created_at DESC, id DESC")
	ids, err := pgx.CollectRows(rows, pgx.RowTo[int64])
	require.NoError(t, err)
	return ids
}

// RequirePagesUnderParents reads two pages under each of a few parents, with totals.
func RequirePagesUnderParents(t *testing.T, db pgstore.DB) {
	for table, column := range map[string]string{"comments": "issue_id", "issues": "project_id"} {
		c, base := idsByDate(t), query.Raw("SELECT id, created_at, "+column+" FROM "+table)
		parents := make([]pgstore.Parent, 5)
		for i := range parents {
			parents[i] = pgstore.Parent{Key: []any{i + 1}, Request: pgstore.Request{Scope: fmt.Sprint(i), Limit: 2, Total: pgstore.TotalExact}}
		}
		for at := 0; at < 4; at += 2 {
			pages, err := c.PageEach(t.Context(), db, base, []string{column}, parents)
			require.NoError(t, err, table)
			for i, page := range pages {
				want := plainIDs(t, db, fmt.Sprint(table, " WHERE ", column, " = ", i+1))
				require.Equal(t, want[at:at+2], page.Items, table)
				require.EqualValues(t, len(want), page.Total.Rows)
				parents[i].Request.Start = page.Next
			}
		}
	}
}

// RequireJobRanges splits bounded jobs in three. The ranges must have each row
// once, and none may have more than twice its share.
func RequireJobRanges(t *testing.T, db pgstore.DB) {
	for _, from := range []string{"issues", "issues WHERE project_id = 1"} {
		c, base, want := idsByDate(t), query.Raw("SELECT id, created_at, project_id FROM "+from), plainIDs(t, db, from)
		job := pgstore.Job{Bounded: true, BatchSize: len(want) / 7}
		checkpoints, err := c.Split(t.Context(), db, base, job, 3)
		require.NoError(t, err, from)
		var got []int64
		for _, checkpoint := range checkpoints {
			before := len(got)
			for batch, err := range c.Batches(t.Context(), db, base, job, checkpoint) {
				require.NoError(t, err, from)
				got = append(got, batch.Items...)
			}
			require.LessOrEqual(t, len(got)-before, len(want)*2/3, from)
		}
		require.True(t, slices.Equal(want, got), from)
	}
}
