package integration

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const postsAndAuthors = `CREATE TABLE authors AS SELECT g AS author, 'a' || g AS name FROM generate_series(0, 3) g;
	CREATE TABLE posts (id bigint PRIMARY KEY, author int, votes int, title text);
	INSERT INTO posts SELECT g, g % 4, g * 7 % 31, 't' || g % 3 FROM generate_series(1, 30) g`

func TestAdoptDropsTheInnerLimitThatPages(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, postsAndAuthors)
	const (
		inner   = "SELECT * FROM posts ORDER BY votes DESC LIMIT $1 OFFSET $2"
		few     = "WITH few AS (" + inner + ") "
		byVotes = "SELECT id FROM posts ORDER BY votes DESC"
		byID    = "SELECT id FROM posts ORDER BY id"
	)
	c, page := collection(t, config{Key: []string{"id"}}), []any{5, 10}
	for _, tc := range []struct {
		sql  string
		args []any
		want string
	}{
		{few + "SELECT few.id, name FROM few JOIN authors USING (author)", page, byVotes},
		{few + "SELECT few.*, name FROM few LEFT JOIN authors USING (author)", nil, byVotes},
		{few + "SELECT * FROM authors JOIN few f USING (author) ORDER BY f.votes DESC", page, byVotes},
		{few + "SELECT few.id, count(name) FROM few JOIN authors USING (author) GROUP BY few.id, few.votes", page, byVotes},
		{few + "SELECT id, (SELECT count(*) FROM authors) FROM few LIMIT $1", page, byVotes},
		{few + "SELECT * FROM posts WHERE id IN (SELECT id FROM few) ORDER BY votes DESC", page, byVotes},
		{"SELECT * FROM posts WHERE id IN (SELECT id FROM posts ORDER BY id LIMIT $1 OFFSET $2)", page, byID},
		{"SELECT p.* FROM (SELECT id FROM posts ORDER BY -votes OFFSET $1 LIMIT 5) k JOIN posts p USING (id)", []any{10}, byVotes},
		{"SELECT * FROM (SELECT id FROM posts WHERE id > $2 ORDER BY votes DESC LIMIT $1) k", []any{0}, byVotes},

		// These limits are not the paging.
		{"WITH top AS (" + byVotes + " LIMIT 9) SELECT * FROM top ORDER BY id LIMIT $1 OFFSET $2", page, "SELECT id FROM (" + byVotes + " LIMIT 9) p ORDER BY id"},
		{"WITH top AS (" + byID + " LIMIT $1) SELECT * FROM top", []any{9}, byID + " LIMIT 9"},
		{"SELECT * FROM (" + byID + " LIMIT $1 OFFSET $2) p LIMIT $3 OFFSET $4", []any{9, 2, 1, 1}, byID + " LIMIT 9 OFFSET 2"},
		{"SELECT p.id FROM authors a, LATERAL (SELECT id FROM posts WHERE author = a.author ORDER BY id LIMIT $1 OFFSET $2) p", []any{1, 1}, byID + " LIMIT 4 OFFSET 4"},
		{"SELECT id FROM posts WHERE id > (" + byID + " LIMIT $1 OFFSET $2)", []any{1, 19}, byID + " OFFSET 20"},
	} {
		require.Equal(t, oracle(t, pool, tc.want), pager{c, pool, query.Adopt(tc.sql, tc.args...)}.forward(t, pgstore.Request{Limit: 7}), tc.sql)
	}

	for sql, why := range map[string]string{
		few + "SELECT id, rank() OVER (ORDER BY votes) FROM few":                 "window",
		few + "SELECT DISTINCT author AS id FROM few":                            "DISTINCT",
		few + "SELECT author AS id, count(*) FROM few GROUP BY author":           "aggregate",
		few + "SELECT max(id) AS id FROM few":                                    "aggregate",
		few + "SELECT id, (SELECT sum(votes) FROM few) FROM few":                 "more than once",
		few + "SELECT few.id FROM authors LEFT JOIN few USING (author)":          "nullable",
		few + "SELECT id FROM few UNION ALL SELECT 0":                            "set operation",
		few + "SELECT * FROM (SELECT id FROM few) p":                             "cannot see its order",
		"WITH few AS (" + inner + " FOR UPDATE SKIP LOCKED) SELECT id FROM few ": "lock",
	} {
		_, err := c.Page(ctx, pool, query.Adopt(sql, page...), pgstore.Request{})
		require.ErrorContains(t, err, "LIMIT $1 OFFSET $2", sql)
		require.ErrorContains(t, err, why, sql)
	}
}

func TestAnAdoptedOrderKeepsItsArgumentsTypes(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, postsAndAuthors)
	const order = " ORDER BY CASE WHEN $1 IS NULL THEN votes ELSE -votes END, id"
	c := collection(t, config{Key: []string{"id"}})
	for rest, args := range map[string][]any{
		"$1::text IS NULL OR title = $1" + order:                  {nil, "t1"},
		"CAST($1 AS varchar(2)) IS NULL OR title = $1" + order:    {nil, "t1"},
		"$1::int[] IS NULL OR author = ANY ($1)" + order:          {nil, []int{1, 2}},
		"id > 0 AND (author = $1 OR $1 IS NULL)" + order:          {nil, 2},
		"$1::double precision > 0 ORDER BY floor(votes * $1), id": {0.25},
	} {
		for _, arg := range args {
			sql := "SELECT id FROM posts WHERE " + rest
			want := pgtest.Column[int64](t, pool, sql, arg)
			require.Equal(t, want, pager{c, pool, query.Adopt(sql, arg)}.forward(t, pgstore.Request{Limit: 7}), sql)
		}
	}

	// Tokens are bound to the hidden name, and copied snapshots to this text.
	written, _ := basequery.Adopt("SELECT id FROM posts WHERE $1::text IS NULL"+order, []any{nil}).Written()
	require.Equal(t, "SELECT id, CASE WHEN $1 IS NULL THEN votes ELSE -votes END AS pgseek_order_9e65f9af FROM posts WHERE $1::text IS NULL", written)
}
