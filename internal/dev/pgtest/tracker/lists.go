package tracker

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// List is a base query, and the best way known to page it by hand.
type List struct {
	Name string
	SQL  string
	Args []any
	Sort string   // -created_at unless set
	Key  []string // id unless set

	// Hand is the expert's statement for 51 rows. In it {seek a, b} stands for the
	// comparison of those columns with the position, {order a, b} for ORDER BY,
	// and {bound a} for the comparison of a alone, its own value included. Without
	// one, the expert appends the seek and the order to SQL.
	Hand string

	// Form matches the name of the form that pgseek is expected to choose.
	Form string

	Adopted *Adopted // nil for a base that leaves its paging to pgseek
}

// Sorted returns l's sort and key.
func (l List) Sorted() (sort string, key []string) {
	if key = l.Key; key == nil {
		key = []string{"id"}
	}
	return cmp.Or(l.Sort, "-created_at"), key
}

var slot = regexp.MustCompile(`\{(seek|order|bound) ([^}]+)\}`)

// ByHand returns the expert's statement. If it seeks, its arguments are l's and
// then the position's.
func (l List) ByHand(desc, seeks bool) string {
	if a := l.Adopted; a != nil {
		l.Args = a.Args
		return l.fill(cmp.Or(l.Hand, "SELECT "+a.List+" "+a.From+" AND {seek "+a.By+"} {order "+a.By+"} LIMIT 51"), desc, seeks)
	}
	return l.fill(cmp.Or(l.Hand, l.SQL+" AND {seek created_at, id} {order created_at, id} LIMIT 51"), desc, seeks)
}

// Plain is [List.ByHand] for the statement that wraps SQL, given the order's columns.
func (l List) Plain(columns string, desc, seeks bool) string {
	return l.fill("SELECT * FROM ("+l.SQL+") p WHERE {seek "+columns+"} {order "+columns+"} LIMIT 51", desc, seeks)
}

func (l List) fill(sql string, desc, seeks bool) string {
	op, direction := ">", ""
	if desc {
		op, direction = "<", " DESC"
	}
	sql = slot.ReplaceAllStringFunc(sql, func(match string) string {
		parts := slot.FindStringSubmatch(match)
		columns := splitList(parts[2])
		params := make([]string, len(columns))
		for i := range params {
			params[i] = fmt.Sprint("$", len(l.Args)+i+1)
		}
		switch {
		case parts[1] == "order":
			return "ORDER BY " + strings.Join(columns, direction+", ") + direction
		case !seeks:
			return "true"
		case parts[1] == "bound":
			return parts[2] + " " + op + "= " + params[0]
		}
		return "(" + parts[2] + ") " + op + " (" + strings.Join(params, ", ") + ")"
	})
	return strings.ReplaceAll(sql, "{beyond}", op)
}

// splitList splits at the commas that stand outside brackets.
func splitList(list string) (items []string) {
	for _, target := range sqltext.Outline("SELECT " + list).List {
		items = append(items, target.String())
	}
	return items
}

const (
	newest = " AND {seek created_at, id} {order created_at, id} LIMIT 51"
	merged = ") p {order created_at, id} LIMIT 51"

	commented = "SELECT i.id, i.title, i.created_at, count(c.id) n FROM issues i LEFT JOIN comments c ON c.issue_id = i.id WHERE "
	ofGroup   = "SELECT id FROM projects WHERE group_id = $1"
)

// eachProject returns the statement that takes the first index entries of each
// project, and then the rows of the best.
func eachProject(projects, list, join string) string {
	return "SELECT " + list + " FROM (SELECT e.id FROM (" + projects + ") v (id), LATERAL (SELECT created_at, id FROM issues WHERE project_id = v.id" + newest +
		") e {order e.created_at, e.id} LIMIT 51) k JOIN issues i ON i.id = k.id" + join + " {order i.created_at, i.id}"
}

// Lists returns the lists that a tracker shows.
func Lists() []List {
	twenty := make([]int32, 20)
	for i := range twenty {
		twenty[i] = int32(3 + 7*i)
	}
	return []List{
		{Name: "One project", SQL: "SELECT * FROM issues WHERE project_id = $1", Args: []any{1}, Form: "wrap"},
		{Name: "A date range", SQL: "SELECT * FROM issues WHERE created_at >= '2021-01-01' AND created_at < '2023-01-01'", Form: "wrap"},
		{Name: "Optional filters", SQL: "SELECT * FROM issues WHERE ($1::int IS NULL OR project_id = $1) AND ($2::int IS NULL OR author_id = $2)",
			Args: []any{2, nil}, Form: "settled"},
		{Name: "A count by subquery", SQL: "SELECT i.*, (SELECT count(*) FROM comments c WHERE c.issue_id = i.id) n FROM issues i WHERE project_id = $1",
			Args: []any{1}, Form: "wrap"},

		{Name: "A CTE", SQL: "WITH mine AS (SELECT * FROM issues WHERE author_id = $1) SELECT * FROM mine", Args: []any{1},
			Hand: "SELECT * FROM issues WHERE author_id = $1" + newest, Form: "flattened"},
		{Name: "Row locks", SQL: "SELECT * FROM issues WHERE state = 'open' FOR UPDATE SKIP LOCKED", Sort: "created_at",
			Hand: "SELECT * FROM issues WHERE state = 'open'" + newest + " FOR UPDATE SKIP LOCKED", Form: "locking"},
		{Name: "Grouped, by id", SQL: commented + "i.project_id = $1 GROUP BY i.id", Args: []any{1}, Sort: "-id",
			Hand: commented + "i.project_id = $1 AND {seek i.id} GROUP BY i.id {order i.id} LIMIT 51", Form: "appended"},
		{Name: "A distinct join", SQL: "SELECT DISTINCT i.id, i.title, i.created_at FROM issues i JOIN comments c ON c.issue_id = i.id WHERE i.author_id = $1", Args: []any{1},
			Hand: "SELECT DISTINCT i.id, i.title, i.created_at FROM issues i JOIN comments c ON c.issue_id = i.id WHERE i.author_id = $1" +
				" AND {seek i.created_at, i.id} {order i.created_at, i.id} LIMIT 51", Form: "appended|keys"},

		{Name: "Two states", SQL: "SELECT * FROM issues WHERE state IN ('open', 'blocked')",
			Hand: "SELECT * FROM ((SELECT * FROM issues WHERE state = 'open'" + newest + ") UNION ALL (SELECT * FROM issues WHERE state = 'blocked'" + newest + ")" + merged,
			Form: "values"},
		{Name: "20 projects", SQL: "SELECT * FROM issues WHERE project_id = ANY ($1)", Args: []any{twenty},
			Hand: eachProject("SELECT unnest($1::int[])", "i.*", ""), Form: "list"},
		{Name: "A small group", SQL: "SELECT * FROM issues WHERE project_id IN (" + ofGroup + ")", Args: []any{3}, Hand: eachProject(ofGroup, "i.*", ""), Form: "list"},
		{Name: "A large group", SQL: "SELECT * FROM issues WHERE project_id IN (" + ofGroup + ")", Args: []any{1}, Hand: eachProject(ofGroup, "i.*", ""), Form: "list"},
		{Name: "A group, by join", SQL: "SELECT i.*, p.name FROM issues i JOIN projects p ON p.id = i.project_id WHERE p.group_id = $1", Args: []any{3},
			Hand: eachProject(ofGroup, "i.*, p.name", " JOIN projects p ON p.id = i.project_id"), Form: "joined"},
		{Name: "Author or assignee", SQL: "SELECT * FROM issues WHERE author_id = $1 OR assignee_id = $1", Args: []any{100},
			Hand: "SELECT * FROM ((SELECT * FROM issues WHERE author_id = $1" + newest +
				") UNION ALL (SELECT * FROM issues WHERE assignee_id = $1 AND (author_id = $1) IS NOT TRUE" + newest + ")" + merged, Form: "arms"},
		{Name: "A feed", SQL: "SELECT 'issue' kind, id, created_at FROM issues WHERE author_id = $1 UNION ALL SELECT 'comment', id, created_at FROM comments WHERE author_id = $1",
			Args: []any{1}, Key: []string{"kind", "id"},
			Hand: "SELECT * FROM ((SELECT 'issue' kind, id, created_at FROM issues WHERE author_id = $1 AND {seek created_at, 'issue', id} {order created_at, id} LIMIT 51)" +
				" UNION ALL (SELECT 'comment', id, created_at FROM comments WHERE author_id = $1 AND {seek created_at, 'comment', id} {order created_at, id} LIMIT 51)" +
				") p {order created_at, kind, id} LIMIT 51", Form: "branches"},
		{Name: "Grouped, by date", SQL: commented + "i.project_id = $1 GROUP BY i.id", Args: []any{1},
			Hand: commented + "i.id IN (SELECT id FROM (SELECT DISTINCT i.created_at, i.id FROM issues i LEFT JOIN comments c ON c.issue_id = i.id WHERE i.project_id = $1" +
				" AND {seek i.created_at, i.id} {order i.created_at, i.id} LIMIT 51) k) GROUP BY i.id {order i.created_at, i.id}", Form: "keys"},
		{Name: "The first of each", SQL: "SELECT DISTINCT ON (issue_id) * FROM comments ORDER BY issue_id, created_at, id", Sort: "issue_id", Key: []string{"issue_id"},
			Hand: "WITH RECURSIVE s AS ((SELECT issue_id FROM comments WHERE {seek issue_id} {order issue_id} LIMIT 1) UNION ALL" +
				" SELECT n.issue_id FROM s, LATERAL (SELECT issue_id FROM comments c WHERE c.issue_id {beyond} s.issue_id {order issue_id} LIMIT 1) n)" +
				" SELECT c.* FROM (SELECT * FROM s LIMIT 51) s, LATERAL (SELECT * FROM comments c WHERE c.issue_id = s.issue_id ORDER BY created_at, id LIMIT 1) c {order c.issue_id}",
			Form: "steps"},
		{Name: "One to one", SQL: "SELECT i.id, i.title, d.body FROM issues i JOIN details d ON d.issue_id = i.id", Sort: "id",
			Hand: "SELECT i.id, i.title, d.body FROM issues i JOIN details d ON d.issue_id = i.id WHERE {seek i.id} AND {bound d.issue_id} {order i.id} LIMIT 51", Form: "bounded"},
	}
}
