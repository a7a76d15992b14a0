package integration

import (
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestKeywordsAsNamesDoNotHideAJoin(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE SCHEMA shop; CREATE TABLE shop.item (id int PRIMARY KEY, order_id int);
		INSERT INTO shop.item SELECT g, g FROM generate_series(1, 4) g`)
	for _, word := range []string{"order", "where", "limit", "offset", "fetch", "for", "window", "group", "union", "from", "as"} {
		pgtest.Exec(t, pool, "CREATE TABLE shop."+word+" (id bigint PRIMARY KEY); INSERT INTO shop."+word+" SELECT generate_series(1, 6)")
		join := "SELECT i.id AS item_id, o.id, 1 AS " + word + " FROM shop." + word + " o LEFT JOIN shop.item i ON i.order_id = o.id"
		newPager(t, pool, join, config{Key: []string{"item_id", "id"}}).requireWalks(t, span(1, 6), pgstore.Request{Limit: 2})
		newPager(t, pool, join, config{DefaultSort: "id"}).requireWalks(t, span(1, 6), pgstore.Request{Limit: 2})
		_, err := newPager(t, pool, strings.Replace(join, "i.id AS item_id, ", "", 1), config{}).try(pgstore.Request{})
		require.ErrorIs(t, err, pgstore.ErrNoKey, word)

		alone := "SELECT id, 1 AS " + word + " FROM shop." + word + " WHERE shop." + word + ".id > 0"
		newPager(t, pool, alone, config{}).requireWalks(t, span(1, 6), pgstore.Request{Limit: 4})
	}
}

func TestLimitAfterAnyNumberOrNameIsKept(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE t AS SELECT g::bigint id, 7 - g n, 7 - g AS "as" FROM generate_series(1, 6) g`)
	for _, order := range []string{"n / 100.", "n / .5", "n * 1.e2", "n * 1e-2", "t.as", "n + 1./* a */"} {
		for _, limit := range []string{"LIMIT 3", "FETCH FIRST 3 ROWS ONLY", "FOR SHARE LIMIT 3", "DESC OFFSET 3"} {
			p := newPager(t, pool, "SELECT id FROM t ORDER BY "+order+" "+limit, config{Key: []string{"id"}})
			require.Equal(t, span(4, 6), p.forward(t, pgstore.Request{}), "%s %s", order, limit)
		}
	}
}

// ownSQL is a Sqlizer of a user's.
type ownSQL string

//nolint:revive // squirrel chose the name
func (s ownSQL) ToSql() (string, []any, error) { return string(s), nil, nil }

func TestQuestionMarksInASqlizersLiteralsStay(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE t (id bigint PRIMARY KEY, "q??" text, doc jsonb DEFAULT '{"a": 1}'); INSERT INTO t VALUES (1, 'what?'), (2, 'what??')`)
	for _, base := range []query.Base{
		ownSQL(`SELECT id FROM t WHERE "q??" = 'what??'`),
		ownSQL(`SELECT id FROM t WHERE "q??" = $$what??$$ AND doc ? 'a'`),
		ownSQL(`SELECT id FROM t WHERE "q??" = E'what??' AND doc ?? 'a'`),
		sq.Select("id").From("t").Where(`"q????" = 'what????'`),
	} {
		require.Equal(t, []int64{2}, pager{collection(t, config{}), pool, base}.forward(t, pgstore.Request{}), base)
	}
}

func TestDeepBracketsArePaged(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, numbers("6"))
	nest := func(n int, sql string) string { return strings.Repeat("(", n) + sql + strings.Repeat(")", n) }
	for _, sql := range []string{nest(100_000, "SELECT id FROM t"), "SELECT id FROM t WHERE " + nest(1000, "true") + " ORDER BY grp"} {
		require.Equal(t, span(1, 6), newPager(t, pool, sql, config{}).forward(t, pgstore.Request{}))
	}
}
