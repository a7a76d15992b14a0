package rewrite

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// branches splits a UNION ALL, so that each branch is sought, ordered and
// limited by itself. PostgreSQL does that only for branches without a WHERE.
//
// The union's rows are those of its branches. But it converts them to common
// types, which may sort in another way, so the statement checks that the
// branches agree. If the union is the base, only its sort columns must.
func (b base) branches(at site, s search) []split {
	if at.Kind != sqltext.SetOperation || at.Op != sqltext.Union || !at.All || at.Limited() || len(at.OrderBy) > 0 ||
		slices.ContainsFunc(b.With, func(cte sqltext.CTE) bool { return !b.inlined(cte) }) ||
		slices.ContainsFunc(at.Branches, func(s *sqltext.Select) bool { return s.Kind != sqltext.PlainSelect || len(s.With) > 0 }) {
		return nil
	}
	whole := at.Select == b.Select
	names, columns := columnsOf(at.Branches[0])
	texts, ok := typedBranches(at)
	compared := names
	if whole {
		compared = nil
		for _, t := range b.order {
			compared = appendNew(compared, t.column())
			ok = ok && !t.computed() && (names == nil || slices.Contains(names, t.column()))
		}
	}
	if !ok || b.columns != "" || !whole && (names == nil || slices.Contains(names, "")) {
		return nil
	}

	parts := make([]part, len(texts))
	for i, text := range texts {
		p := part{search: s.deeper(0)}
		if whole {
			if p.base, ok = b.as(at.with + text); i > 0 {
				p.columns = columns
			}
		} else {
			p.search.after = at.Start()
			p.base, ok = b.as(b.Splice(sqltext.Edit{Span: at.Span, Text: "SELECT * FROM (" + text + ") pgseek_branch" + columns}))
		}
		if parts[i] = p; !ok {
			return nil
		}
	}
	found := unions("branches", parts)
	for i := range found {
		found[i].rows, found[i].refusable = typedAsBase{found[i].rows}, found[i].refusable || names == nil || !whole
		found[i].checks = appendNew(found[i].checks, agree(at, texts, columns, compared, !whole))
	}
	return found
}

// columnsOf returns the names of a branch's columns, and a list that gives them
// to another. It returns none if a star hides them.
func columnsOf(s *sqltext.Select) (names []string, columns string) {
	quoted := make([]string, len(s.List))
	for i, t := range s.List {
		name := outputName(t)
		if t.Star || name != "" && slices.Contains(names, name) {
			return nil, ""
		}
		names, quoted[i] = append(names, name), sqltext.Quote(name)
		if name == "" {
			quoted[i] = numbered("pgseek_unnamed_", i)
		}
	}
	return names, " (" + strings.Join(quoted, ", ") + ")"
}

// typedBranches returns the text of each branch as it must be to stand alone.
// There a bare NULL, string or placeholder would be text, but in the union it
// takes the type that another branch has in its place.
func typedBranches(at site) ([]string, bool) {
	bare := func(t sqltext.Target) bool {
		tokens := t.Expr.Unwrap().Tokens()
		last := len(tokens) - 1
		return last == 0 && (tokens[0].Is("NULL") || tokens[0].Kind == sqltext.Param) ||
			last >= 0 && !slices.ContainsFunc(tokens, func(t sqltext.Token) bool { return t.Kind != sqltext.Literal || !strings.ContainsAny(t.Text, "'$") })
	}
	starred := func(list []sqltext.Target) bool {
		return slices.ContainsFunc(list, func(t sqltext.Target) bool { return t.Star })
	}
	texts := make([]string, len(at.Branches))
	for i, branch := range at.Branches {
		var edits []sqltext.Edit
		for place, t := range branch.List {
			if !bare(t) {
				continue
			} else if starred(branch.List[:place]) {
				return nil, false
			}
			if slices.ContainsFunc(at.Branches, func(s *sqltext.Select) bool {
				return place >= len(s.List) || starred(s.List[:place]) || !bare(s.List[place])
			}) {
				names := make([]string, place+1)
				for j := range names {
					names[j] = numbered("pgseek_column_", j)
				}
				column := "SELECT " + names[place] + " FROM (" + at.with + at.Clauses.Body.String() + ") p (" + strings.Join(names, ", ") + ")"
				name := sqltext.Quote(t.Alias)
				if t.Alias == "" {
					name = `"?column?"`
				}
				edits = append(edits, sqltext.Edit{Span: t.Span, Text: typed(column, t.Expr.String()) + " AS " + name})
			}
		}
		texts[i] = branch.Splice(edits...)
	}
	return texts, true
}

// agree returns the condition that the named columns of the branches compare
// alike. Without a list of columns, the branches must have the same names in the
// same places too.
func agree(at site, texts []string, columns string, names []string, exactly bool) string {
	from := "(SELECT) one"
	groups := make([][]string, len(names))
	var rows []string
	for i, text := range texts {
		alias := numbered("b", i)
		from += " LEFT JOIN (" + at.with + "SELECT * FROM (" + text + ") p" + columns + " WHERE false LIMIT 0) " + alias + " ON true"
		for j, name := range names {
			groups[j] = append(groups[j], "CASE WHEN true THEN "+alias+"."+sqltext.Quote(name)+" END")
		}
		rows = append(rows, "(SELECT row_to_json(pgseek_row)::text FROM (SELECT "+alias+".*) pgseek_row)")
	}
	condition := alike(groups, from, true)
	if exactly { // an expression above the union is to see the union's types
		condition = kindred.ReplaceAllString(condition, "")
	}
	if columns == "" {
		condition += " AND (SELECT " + rows[0] + " = ALL (ARRAY[" + strings.Join(rows[1:], ", ") + "]) FROM " + from + ")"
	}
	return condition
}

// typedAsBase is a source whose columns may have other types than the base's.
type typedAsBase struct{ source }

func (t typedAsBase) scans(r read) []string { return t.source.scans(r.typedAsBase()) }

var kindred = regexp.MustCompile(` OR t\d+ <@ '\{(int2,int4,int8|text,varchar)\}'`)
