package lists

import (
	"fmt"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"github.com/stretchr/testify/assert"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/query"
)

// adopting returns l read through a query that has the same rows in the same order.
func (l list) adopting(sql string, args ...any) list {
	l.adopted = query.Adopt(sql, args...)
	return l
}

func TestOtherSpellingsOfTheIdioms(t *testing.T) {
	t.Parallel()
	const (
		issues  = "SELECT * FROM issues WHERE "
		grouped = "SELECT post_id, count(*) n FROM labels GROUP BY post_id"
	)
	m, some := newMeter(t, *trackerDSN), []int32{3, 10, 17, 24}
	var arms []string
	for _, column := range strings.Fields("title state project_id author_id assignee_id deleted_at id created_at") {
		arms = append(arms, fmt.Sprintf("CASE WHEN $2::text = '%s' AND NOT $3::bool THEN %[1]s END, CASE WHEN $2::text = '%[1]s' AND $3::bool THEN %[1]s END DESC", column))
	}
	mine, listed := raw(issues+"author_id = 1"), raw(issues+"project_id = ANY ($1)", some)
	for name, tc := range map[string]struct {
		list
		form   string
		budget int
	}{
		"narg":                 {raw(issues+"(author_id = $1 OR $1 IS NULL) AND (state = $2 OR $2 IS NULL)", 1, nil), "settled", 70},
		"pointers":             {raw(issues+"($1::int IS NULL OR author_id = $1) AND ($2::text IS NULL OR state = $2)", new(1), (*string)(nil)), "settled", 70},
		"zero values":          {raw(issues+"($1::int = 0 OR author_id = $1) AND ($2::text = '' OR state = $2)", 1, ""), "settled", 70},
		"a boolean switch":     {raw(issues+"(NOT $1::bool OR project_id = ANY ($2))", true, some), "settled+list", 150},
		"COALESCE":             {raw(issues+"COALESCE($1, author_id) = author_id AND state = COALESCE($2, state)", 1, nil), "settled", 70},
		"COALESCE of NULLIF":   {raw(issues+"state = COALESCE(NULLIF($1::text, ''), state)", "open"), "settled", 70},
		"either of two":        {raw(issues+"CASE $1::text WHEN 'mine' THEN author_id = $2 WHEN 'any' THEN author_id = $2 OR assignee_id = $2 END", "any", 9), "settled+arms", 170},
		"in a CTE":             {raw("WITH m AS ("+issues+"$1::int[] IS NULL OR project_id = ANY ($1)) SELECT id, created_at FROM m", some), "settled+list", 150},
		"on a joined table":    {raw("SELECT i.* FROM issues i JOIN projects p ON p.id = i.project_id WHERE $1::int IS NULL OR p.group_id = $1", 3), "settled+joined", 450},
		"an optional state":    {raw("SELECT * FROM jobs WHERE cardinality($1::text[]) = 0 OR phase = ANY ($1)", []string{"waiting", "running"}).by("id"), "settled+list", 70},
		"locks":                {raw(issues+"($1::text IS NULL OR state = $1) FOR SHARE", "open"), "settled+locking", 400},
		"sixteen arms":         {mine.adopting(issues+"author_id = $1 ORDER BY "+strings.Join(arms, ", "), 1, "created_at", true), "settled", 70},
		"an ascending arm":     {listed.by("created_at").adopting(issues+"project_id = ANY ($1) ORDER BY CASE $2 WHEN 'new' THEN created_at END DESC, CASE $2 WHEN 'old' THEN created_at END, id", some, "old"), "settled+list", 170},
		"arms in one CASE":     {mine.adopting(issues+"author_id = $1 ORDER BY CASE WHEN $2 THEN deleted_at ELSE created_at END DESC", 1, false), "settled", 70},
		"no arm":               {raw(issues+"project_id = 1").by("id").adopting(issues+"project_id = $1 ORDER BY CASE WHEN $2 THEN title END, id", 1, false), "settled", 70},
		"an ELSE of 0":         {raw("SELECT * FROM issues").adopting("SELECT * FROM issues ORDER BY CASE WHEN $1 THEN project_id ELSE 0 END DESC, created_at DESC", false), "settled", 70},
		"pinned rows, or none": {raw("SELECT * FROM issues").adopting("SELECT * FROM issues ORDER BY CASE WHEN $1 AND state = 'open' THEN 1 ELSE 0 END DESC, created_at DESC", false), "settled", 70},
		"an ELSE in between":   {raw("SELECT *, CASE WHEN $1 THEN title ELSE '' END AS k FROM issues", false).by("state,k,created_at"), "settled", 80},
		"a constant in a list": {raw("SELECT *, 7 AS k FROM issues WHERE project_id = ANY ($1)", some).by("-k,-created_at"), "list", 170},
		"a union by its tags":  {raw("SELECT 1 AS k, id, created_at FROM issues WHERE project_id = 1 UNION ALL SELECT 2, id, created_at FROM issues WHERE project_id <> 1").by("k,created_at"), "", 170},
		"a CTE named as its table": {raw(`WITH comments AS (SELECT id, created_at, issue_id AS who FROM comments WHERE author_id = 1) SELECT id, created_at, who + 0 AS who FROM comments
			UNION ALL SELECT id, created_at, NULL FROM issues WHERE author_id = 1`).by("-created_at", "id", "who"), "branches", 170},
		"a union's tag in between": {raw("SELECT 1 AS k, id, state, created_at FROM issues UNION ALL SELECT 2, id, state, created_at FROM issues").by("-state,-k,-created_at", "k", "id"), "branches", 100},
		"a selected CASE":          {raw("SELECT id, CASE WHEN $1 THEN created_at END AS a, CASE WHEN NOT $1 THEN title END AS b FROM issues", true).by("b,-a"), "settled", 70},
		"a total of a list":        {raw("SELECT *, count(*) OVER () FROM issues WHERE project_id = ANY ($1)", some), "counted+list", 200},
		"a total in a CTE":         {raw("WITH m AS (SELECT *, COUNT(1) OVER()::int n FROM issues WHERE author_id = $1) SELECT m.*, name FROM m JOIN projects p ON p.id = project_id", 1), "counted+flattened", 250},
		"everything at once":       {raw("SELECT id, created_at, badge(state), count(*) OVER () FROM issues WHERE $1::int[] IS NULL OR project_id = ANY ($1)", some), "settled+counted+filled+list", 200},
		"a function in a CTE":      {raw("WITH m AS (SELECT id, created_at, badge(state) FROM issues WHERE author_id = $1) SELECT * FROM m", 1), "filled", 70},
		"groups in a CTE":          {raw("WITH g AS ("+grouped+") SELECT p.*, coalesce(g.n, 0) n FROM posts p LEFT JOIN g ON p.id = g.post_id WHERE owner_id = $1", 1), "filled", 200},
		"groups of a join":         {raw("SELECT p.*, g.n FROM posts p LEFT JOIN (SELECT l.post_id, count(*) n FROM labels l JOIN parcels x ON x.note = l.label GROUP BY 1) g ON g.post_id = p.id"), "wrap", 700},
		"grouped in a CTE":         {raw("WITH g AS (SELECT post_id id, count(*) FROM labels WHERE $1::text IS NULL OR label > $1 GROUP BY 1) SELECT * FROM g", "a").by("-id"), "settled+appended", 70},
		"groups for a list":        {raw("SELECT p.*, g.n FROM posts p LEFT JOIN ("+grouped+") g ON g.post_id = p.id WHERE owner_id = ANY ($1)", some), "filled+list", 300},
		"groups, by id":            {raw("SELECT p.*, g.n FROM posts p LEFT JOIN (" + grouped + ") g ON g.post_id = p.id").by("-id"), "filled+bounded", 200},
		"the latest of each":       {raw("SELECT i.*, c.body FROM issues i LEFT JOIN (SELECT DISTINCT ON (issue_id) * FROM comments ORDER BY issue_id, created_at DESC) c ON c.issue_id = i.id WHERE i.author_id = $1", 1), "filled", 500},
		"a playlist, squirrel":     {list{base: sq.Select("p.*", "e.place").From("entries e").Join("posts p ON p.id = e.post_id").Where(sq.Eq{"e.list_id": 1}), sort: "-place", key: []string{"id"}}, "bounded", 170},
		"two playlists":            {raw("SELECT p.*, e.place FROM posts p JOIN entries e ON e.post_id = p.id WHERE e.list_id = ANY ($1)", []int32{1, 2}).by("place"), "list+bounded", 400},
		"a tag by subquery":        {raw("SELECT p.* FROM posts p JOIN tagged g ON g.post_id = p.id WHERE g.tag_id IN (SELECT id FROM tags WHERE name = $1)", "tag 1").by("-id"), "list+bounded", 200},
		"a tag by EXISTS":          {raw("SELECT * FROM posts p WHERE EXISTS (SELECT FROM tagged g JOIN tags t ON t.id = g.tag_id WHERE g.post_id = p.id AND t.name = $1)", "tag 1").by("-id"), "joined+bounded", 200},
		"a tag by its id":          {raw("SELECT * FROM posts p WHERE id IN (SELECT post_id FROM tagged WHERE tag_id = $1)", 1).by("-id"), "wrap", 200},
		"an adopted join":          {raw("SELECT c.id, i.title, c.created_at FROM comments c JOIN issues i ON i.id = c.issue_id WHERE c.author_id = 1").adopting("SELECT c.id, i.title, c.created_at FROM comments c JOIN issues i ON i.id = c.issue_id WHERE c.author_id = $1 ORDER BY c.created_at DESC", 1), "wrap", 300},
	} {
		t.Run(name, func(t *testing.T) {
			form, most := m.dearest(t, tc.list)
			if tc.form != "" {
				assert.Equal(t, tc.form, form)
			}
			assert.LessOrEqual(t, most, tc.budget)
		})
	}
}

func TestExpressionsAndCollations(t *testing.T) {
	t.Parallel()
	m := newMeter(t, pgtest.Database(t, `
		CREATE TABLE words AS SELECT g AS id, g % 7 AS owner, (ARRAY['W', 'w'])[1 + g % 2] || g % 600 AS word, md5(g::text) FROM generate_series(1, 24000) g;
		ALTER TABLE words ADD PRIMARY KEY (id), ALTER word SET NOT NULL; CREATE INDEX ON words (lower(word), id); CREATE INDEX ON words (word COLLATE "POSIX", id);
		CREATE INDEX ON words (owner, lower(word), id); CREATE INDEX ON words ((id / 10))`, "VACUUM ANALYZE words"))
	for name, tc := range map[string]struct {
		list
		budget int
	}{
		"a sort by an expression": {raw("SELECT id, lower(word) w FROM words WHERE owner = ANY ($1)", []int32{1, 2}).by("w"), 200},
		"a sort by a collation":   {raw(`SELECT id, word COLLATE "POSIX" w FROM words`).by("-w"), 120},
		"GROUP BY an expression":  {raw("SELECT id / 10 AS ten, max(md5) FROM words GROUP BY id / 10").by("-ten", "ten"), 100},
		"GROUP BY a function":     {raw("SELECT lower(word) w, count(*) FROM words WHERE owner = $1 GROUP BY w", 1).by("w", "w"), 700},
		"GROUP BY a collation":    {raw(`SELECT word COLLATE "POSIX" w, count(*) FROM words GROUP BY 1`).by("-w", "w"), 100},
		"DISTINCT ON a function":  {raw("SELECT DISTINCT ON (lower(word)) lower(word) w, md5 FROM words ORDER BY lower(word), id").by("w", "w"), 450},
		"DISTINCT ON a collation": {raw(`SELECT DISTINCT ON (word COLLATE "POSIX") word COLLATE "POSIX" w, md5 FROM words ORDER BY word COLLATE "POSIX", id`).by("-w", "w"), 450},
		"an adopted DISTINCT ON": {list{base: query.Raw("SELECT DISTINCT ON (lower(word)) id, word FROM words ORDER BY lower(word), id"),
			sort: "w", key: []string{"id"}, columns: []query.Column{{Name: "w", Expr: "lower(word)"}}}.
			adopting("SELECT DISTINCT ON (lower(word)) id, word FROM words ORDER BY lower(word), id LIMIT 50"), 450},
	} {
		t.Run(name, func(t *testing.T) {
			_, most := m.dearest(t, tc.list)
			assert.LessOrEqual(t, most, tc.budget)
		})
	}
}
