package rewrite

import "github.com/pgseek/pgseek/internal/sqltext"

// scan is the wrap around one query, with that query's WITH moved to the front:
//
//	WITH … SELECT p.* FROM (query) p WHERE range ORDER BY …
//
// PostgreSQL does not flatten a subquery that has a WITH, and so would sort all
// its rows. The move changes the meaning of no name, since a sort expression
// with a subquery keeps a base from being parsed at all.
type scan struct {
	with    string // with a space after it
	body    string
	columns string // new names for the query's columns, in brackets
}

func (b base) scan() scan {
	return scan{with: b.with(), body: b.Splice(sqltext.Edit{Span: b.Clauses.With}), columns: b.columns}
}

func (s scan) scans(r read) []string {
	scans := r.ranges()
	for i, condition := range scans {
		scans[i] = s.filtered(r, condition) + r.orderBy
	}
	return scans
}

func (s scan) filtered(r read, condition string) string {
	return s.with + r.selects() + r.list + s.from() + where(condition)
}

func (s scan) from() string { return " FROM (" + s.body + ") p" + s.columns }

// union is sources that have no row in common.
type union []source

func (u union) scans(r read) []string {
	var scans []string
	for _, s := range u {
		scans = append(scans, s.scans(r)...)
	}
	return scans
}
