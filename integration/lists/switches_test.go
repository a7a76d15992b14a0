package lists

import (
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const notes = `CREATE TABLE notes AS SELECT g AS id, g * 7 % 10 AS rank, nullif(g % 4, 0) AS team, g::text AS code FROM generate_series(1, 30) g;
	ALTER TABLE notes ADD PRIMARY KEY (id)`

func idsOf(t *testing.T, config pgstore.Config[int]) *pgstore.Collection[int] {
	config.Scan = func(row pgx.CollectableRow) (id int, err error) {
		return id, row.Scan(append([]any{&id}, make([]any, len(row.FieldDescriptions())-1)...)...)
	}
	return declared(t, config)
}

func plainIDs(t *testing.T, db pgstore.DB, sql string, args ...any) []int {
	rows, _ := db.Query(ctx, "SELECT id FROM ("+sql+") p ORDER BY id", args...)
	found, err := pgx.CollectRows(rows, pgx.RowTo[int])
	require.NoError(t, err)
	return found
}

// Each pair of calls has arguments of one class, and switches that come out otherwise.
func TestAWrongGuessAtASwitchGivesTheRightRows(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, notes, "CREATE TYPE pair AS (a int, b int)")
	for sql, calls := range map[string][]any{
		"SELECT id, team FROM notes WHERE $1::int > 10 OR rank = $1":                                                            {50, 3, 60},
		"SELECT id, team FROM notes WHERE $1::pair IS NULL OR rank = ($1).a":                                                    {"(3,1)", "(,)", "(4,1)"},
		"SELECT id, team FROM notes WHERE $1::char(3) = '' OR code = $1 FOR UPDATE":                                             {"  ", "7", " "},
		"SELECT id, team FROM notes WHERE id IN (SELECT id FROM notes WHERE CASE WHEN $1 ~ '^[0-9]+$' THEN rank = $1::int END)": {"3", "three", "4"},
		"SELECT n.id, n.team FROM notes n JOIN notes m ON m.id = n.id AND (trim($1) = '' OR m.rank = $1::int)":                  {"3", " "},
		"WITH s AS (SELECT * FROM notes WHERE CASE WHEN $1::bigint <= 2147483647 THEN id = $1::int END) SELECT id, team FROM s": {3, 99999999999},
		"SELECT id, team FROM notes WHERE ($1::int IS NULL OR rank = 3) AND (true OR team = $1::numeric)":                       {nil, 3},
	} {
		for _, db := range []pgstore.DB{pool, begin(t, pool)} {
			var form string
			alone, each := idsOf(t, pgstore.Config[int]{OnPage: noteForm(&form)}), idsOf(t, pgstore.Config[int]{})
			for _, arg := range calls {
				page, err := alone.Page(ctx, db, query.Raw(sql, arg), pgstore.Request{Limit: 50, Total: pgstore.TotalExact})
				require.NoError(t, err, sql)
				want := plainIDs(t, db, sql, arg)
				assert.Equal(t, want, page.Items, "%s with %v", sql, arg)
				assert.EqualValues(t, len(want), page.Total.Rows)
				assert.Contains(t, form, "settled")

				pages, err := each.PageEach(ctx, db, query.Raw(sql, arg), []string{"team"}, []pgstore.Parent{{Key: []any{1}}, {Key: []any{nil}}})
				require.NoError(t, err, sql)
				assert.Equal(t, plainIDs(t, db, "SELECT * FROM ("+sql+") p WHERE team = 1", arg), pages[0].Items)
				assert.Equal(t, plainIDs(t, db, "SELECT * FROM ("+sql+") p WHERE team IS NULL", arg), pages[1].Items)
			}
			if tx, ok := db.(pgx.Tx); ok {
				require.NoError(t, tx.Commit(ctx))
			}
		}
	}
}

func TestSwitchesMakeFewStatements(t *testing.T) {
	t.Parallel()
	m, c := newMeter(t, pgtest.Database(t, notes)), idsOf(t, pgstore.Config[int]{})
	sent := func(sql string, args ...any) []pgtest.Statement {
		m.trace.Take()
		page, err := c.Page(ctx, m.pool, query.Raw(sql, args...), pgstore.Request{Limit: 50})
		require.NoError(t, err)
		sent := m.trace.Take()
		require.Equal(t, plainIDs(t, m.pool, sql, args...), page.Items)
		return sent
	}
	const optional = "SELECT id FROM notes WHERE ($1::text = '' OR code > $1) AND ($2::int IS NULL OR rank = $2)"
	sent(optional, "1", 1)
	assert.Len(t, sent(optional, "2", 3), 1, "other values")
	assert.Len(t, sent(optional, "2", 99), 2, "an empty page has no row to show that the guess was right")
	assert.Len(t, sent(optional, "", nil), 2, "values of a new class")
	assert.Len(t, sent(optional, "", nil), 1)
	assert.Len(t, sent(optional, "", 99), 1, "a number is never NULL, so nothing is guessed")

	var filters []string
	for i := range 9 {
		filters = append(filters, fmt.Sprintf("($%d::bool OR id <> %[1]d)", i+1))
	}
	texts := map[string]bool{}
	for on := range 300 {
		args := make([]any, len(filters))
		for i := range args {
			args[i] = on>>i&1 != 0
		}
		all := sent("SELECT id FROM notes WHERE "+strings.Join(filters, " AND "), args...)
		texts[all[len(all)-1].SQL] = true
	}
	assert.Len(t, texts, 256+1, "the last outcomes are read as written")
}

func TestAPositionIsBoundToTheArmsOfItsSort(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, notes)
	by := func(name string) query.Base {
		return query.Adopt("SELECT id FROM notes ORDER BY CASE WHEN $1 = 'rank' THEN rank END, CASE WHEN $1 = 'team' THEN team END DESC", name)
	}
	settled, plain := idsOf(t, pgstore.Config[int]{Key: []string{"id"}}), idsOf(t, pgstore.Config[int]{Key: []string{"id"}, Forms: []string{"wrap"}})
	page := func(c *pgstore.Collection[int], name, start string) (pgstore.Page[int], error) {
		return c.Page(ctx, pool, by(name), pgstore.Request{Limit: 4, Start: start})
	}

	// The first teams are NULL, so the position has no value that shows its order.
	first, err := page(settled, "team", "")
	require.NoError(t, err)
	for _, c := range []*pgstore.Collection[int]{settled, plain} {
		next, err := page(c, "team", first.Next)
		require.NoError(t, err)
		assert.Equal(t, []int{12, 8, 4, 27}, next.Items)
		for _, other := range []string{"rank", "neither"} {
			_, err = page(c, other, first.Next)
			require.ErrorIs(t, err, cursor.ErrOtherQuery, other)
		}
	}

	checkpoints, err := settled.Split(ctx, pool, by("team"), pgstore.Job{}, 1)
	require.NoError(t, err)
	for _, err = range settled.Batches(ctx, pool, by("rank"), pgstore.Job{}, checkpoints[0]) {
		break
	}
	require.ErrorIs(t, err, cursor.ErrOtherQuery)

	// This was made by the release ddf9398, after the first page by rank.
	const stored = "Aaw5BpN9Y1mWebhsskkRZ6jnD6C-S3PIVHpHBDD7H51zZjMEWuHKJ17xw-Ie"
	next, err := page(settled, "rank", stored)
	require.NoError(t, err)
	assert.Equal(t, []int{13, 3, 26, 16}, next.Items)
	_, err = page(settled, "team", stored)
	require.ErrorIs(t, err, cursor.ErrOtherQuery)
}

func TestATokenOpensOnlyInTheOrderThatTheArgumentsChose(t *testing.T) {
	t.Parallel()
	pool, c := pgtest.Pool(t, notes), idsOf(t, pgstore.Config[int]{})
	for _, by := range []string{
		"CASE WHEN $2 THEN CASE $1 WHEN 'a' THEN rank WHEN 'b' THEN team END END, CASE WHEN NOT $2 THEN CASE $1 WHEN 'a' THEN rank END END DESC",
		`CASE WHEN $1 = 'a' AND $2 THEN rank::text ELSE code END COLLATE "C"`,
		"lower(CASE WHEN $1 = 'a' AND $2 THEN rank::text ELSE code END)",
		"rank * CASE WHEN $1 = 'a' AND $2 THEN -1 ELSE 1 END",
		"CASE WHEN $1 = 'a' THEN rank WHEN $2 AND team IS NOT NULL THEN team END",
		"CASE WHEN $1 = 'a' THEN rank WHEN $1 = 'b' AND $2 THEN team WHEN $1::int > 0 THEN id END",
	} {
		sql := "SELECT id FROM notes ORDER BY " + by + ", id"
		for name, other := range map[string]string{"a": "b", "b": "a"} {
			first, err := c.Page(ctx, pool, query.Adopt(sql, name, true), pgstore.Request{Limit: 7})
			require.NoError(t, err, by)
			rest, err := c.Page(ctx, pool, query.Adopt(sql, name, true), pgstore.Request{Limit: 30, Start: first.Next})
			require.NoError(t, err, by)
			assert.Equal(t, pgtest.Value[[]int](t, pool, "SELECT ARRAY("+sql+")", name, true), append(first.Items, rest.Items...), by)
			_, err = c.Page(ctx, pool, query.Adopt(sql, other, true), pgstore.Request{Start: first.Next})
			require.ErrorIs(t, err, cursor.ErrOtherQuery, by)
		}
	}
}

func TestAKeyThatFormsRelyOnMayBeDropped(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, notes, `CREATE INDEX ON notes (team, id);
		CREATE TABLE tags (id int PRIMARY KEY, name text UNIQUE, team int); INSERT INTO tags VALUES (1, 'a', 1), (2, 'b', 2);
		CREATE TABLE tagged (tag_id int, note_id int, PRIMARY KEY (tag_id, note_id)); INSERT INTO tagged SELECT 1, generate_series(1, 30, 2)`)
	var form string
	c := idsOf(t, pgstore.Config[int]{OnPage: noteForm(&form)})
	bases := map[string]string{
		"SELECT * FROM notes WHERE team IN (SELECT team FROM tags WHERE name = $1)":                                   "list",
		"SELECT * FROM notes WHERE id IN (SELECT note_id FROM tagged JOIN tags t ON t.id = tag_id WHERE t.name = $1)": "joined+bounded",
	}
	for _, change := range []string{"", "ALTER TABLE tags DROP CONSTRAINT tags_name_key; INSERT INTO tags VALUES (4, 'a', 1); INSERT INTO tagged VALUES (4, 1), (4, 3)"} {
		pgtest.Exec(t, pool, change)
		for sql, want := range bases {
			page, err := c.Page(ctx, pool, query.Raw(sql, "a"), pgstore.Request{Offset: 4, Limit: 1})
			require.NoError(t, err)
			assert.Equal(t, plainIDs(t, pool, sql, "a")[4:5], page.Items, sql)
			assert.True(t, change != "" || form == want, form)
		}
	}
}

func TestATotalByWindowIsCountedOnlyWhereItIsRead(t *testing.T) {
	t.Parallel()
	m := newMeter(t, pgtest.Database(t, notes))
	type counted struct{ ID, Total int }
	type uncounted struct{ ID int }
	for sql, counts := range map[string]bool{
		"SELECT id, count(*) OVER () AS total FROM notes WHERE rank > 0":                                            false,
		"SELECT p.* FROM (SELECT id, count(*) OVER () AS total FROM notes WHERE rank > 0) p WHERE id > 0":           false,
		"SELECT p.* FROM (SELECT id, count(*) OVER () AS total FROM notes WHERE rank > 0) p WHERE total > id":       true,
		"SELECT id, count(*) OVER () AS total, generate_series(1, count(*) OVER () / 27) FROM notes WHERE rank > 0": true,
		"SELECT total - 27 + id AS id, total FROM (SELECT id, count(*) OVER () total FROM notes WHERE rank > 0) p":  true,
	} {
		r := pgstore.Request{Limit: 2}
		read, err := declared(t, pgstore.Config[counted]{Key: []string{"id"}}).Page(ctx, m.pool, query.Raw(sql), r)
		require.NoError(t, err)
		assert.Equal(t, []counted{{1, 27}, {2, 27}}, read.Items, sql)

		unread, err := declared(t, pgstore.Config[uncounted]{Key: []string{"id"}}).Page(ctx, m.pool, query.Raw(sql), r)
		require.NoError(t, err)
		assert.Equal(t, []uncounted{{1}, {2}}, unread.Items, sql)
		assert.Equal(t, counts, strings.Contains(m.trace.Last().SQL, "count(*)"), sql)
	}
}

func TestParentsJobsAndFeedsGetTheFormsOfAPage(t *testing.T) {
	t.Parallel()
	m, some := newMeter(t, *trackerDSN), []int32{3, 10, 17}
	var form string
	c := idsOf(t, pgstore.Config[int]{DefaultSort: "-created_at", DefaultLimit: 20, OnPage: noteForm(&form)})
	for _, tc := range []struct {
		sql, form string
		args      []any
	}{
		{"WITH shown AS (SELECT * FROM posts WHERE NOT hidden) SELECT * FROM shown", "parents", nil},
		{"WITH shown AS (SELECT * FROM posts WHERE NOT hidden) SELECT id, owner_id, created_at FROM shown", "parents+flattened", nil},
		{"SELECT id, owner_id, created_at, badge(title) FROM posts WHERE ($1::bool OR NOT hidden)", "parents+settled+filled", []any{false}},
		{"SELECT p.*, l.n FROM posts p LEFT JOIN (SELECT post_id, count(*) n FROM labels GROUP BY 1) l ON l.post_id = p.id", "parents+filled", nil},
	} {
		var parents []pgstore.Parent
		apart := 0
		for owner := range 10 {
			parents = append(parents, pgstore.Parent{Key: []any{owner + 1}})
		}
		pages, err := c.PageEach(ctx, m.pool, query.Raw(tc.sql, tc.args...), []string{"owner_id"}, parents)
		require.NoError(t, err)
		assert.Equal(t, tc.form, form)
		together := m.buffers(t, m.trace.Last())
		for i, page := range pages {
			and := " WHERE"
			if tc.args != nil {
				and = " AND"
			}
			one, err := c.Page(ctx, m.pool, query.Raw(fmt.Sprint(tc.sql, and, " owner_id = ", i+1), tc.args...), pgstore.Request{})
			require.NoError(t, err)
			require.Equal(t, one.Items, page.Items)
			apart += m.buffers(t, m.trace.Last())
		}
		assert.LessOrEqual(t, together, 2*apart+50, tc.sql)
	}

	optional := query.Raw("SELECT * FROM issues WHERE $1::int[] IS NULL OR project_id = ANY ($1)", some)
	for _, job := range []pgstore.Job{{BatchSize: 50}, {BatchSize: 50, Bounded: true}} {
		for _, err := range c.Batches(ctx, m.pool, optional, job, "") {
			require.NoError(t, err)
			assert.Equal(t, "settled+list", form)
			assert.LessOrEqual(t, m.buffers(t, m.trace.Last()), 150)
			break
		}
	}

	pool := pgtest.Pool(t, notes, pgtest.Feed("notes"), "CREATE INDEX ON notes (team, xid, id)")
	feed := idsOf(t, pgstore.Config[int]{OnPage: noteForm(&form)})
	changes, err := feed.Changes(ctx, pool, query.Raw("SELECT * FROM notes WHERE $1::int[] IS NULL OR team = ANY ($1)", []int32{1, 2}), pgstore.Feed{Column: "xid"}, "")
	require.NoError(t, err)
	assert.Equal(t, plainIDs(t, pool, "SELECT id FROM notes WHERE team < 3"), changes.Items)
	assert.Equal(t, "settled+list", form)
}
