package parents

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/basequery"
	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/fetch"
	"github.com/pgseek/pgseek/internal/rewrite"
	"github.com/pgseek/pgseek/internal/sqltext"
	"github.com/pgseek/pgseek/query"
)

// form is all that the text of a parent's own statement depends on.
type form struct {
	nulls           string // the pattern of values and NULLs in the key and the bounds
	limit           int
	backward, total bool
	totalCap        int64
}

func formOf(key Key, r *query.Request) form {
	var nulls []byte
	for _, values := range [][][]byte{key, r.From, r.Until} {
		for _, v := range values {
			if v == nil {
				nulls = append(nulls, 'n')
			} else {
				nulls = append(nulls, 'v')
			}
		}
		nulls = append(nulls, ' ')
	}
	return form{string(nulls), r.Limit, r.Backward, r.Total, r.TotalCap}
}

// statement combines the parents' pages. Those of one form are a branch,
//
//	SELECT p.*, … FROM unnest($1::text[], …) pgseek_parent (…), LATERAL (the page's own statement) p
//
// where what differs between them comes from arrays. So the text does not depend
// on the number of parents, and each is read as it would be alone.
func (l *Link) statement(base catalog.Base, keys []Key, pages []query.Request) (fetch.Sections, error) {
	var forms []form
	members := map[form][]int{}
	for i := range pages {
		f := formOf(keys[i], &pages[i])
		if members[f] = append(members[f], i); len(members[f]) == 1 {
			forms = append(forms, f)
		}
	}
	// A dataloader's keys come in any order, which should not make a new text.
	slices.SortStableFunc(forms, func(a, b form) int { return strings.Compare(a.nulls, b.nulls) })

	var err error
	if base.SQL, base.Args, err = basequery.Of(base.Query).Narrowed().ToSql(); err != nil {
		return fetch.Sections{}, err
	}
	stmt := fetch.Sections{Args: slices.Clone(base.Args)}
	// These columns are never computed. They show the types that the base has now.
	var probes string
	for i, c := range l.columns {
		stmt.Types = append(stmt.Types, l.types[i].OID)
		probes += ", CASE WHEN false THEN (SELECT " + c.SQL() + " FROM (" + base.SQL + ") p) END"
	}
	branches := make([]string, len(forms))
	for i, f := range forms {
		b := branch{link: l, base: base, keys: keys, pages: pages, members: members[f], args: &stmt.Args}
		if branches[i], err = b.sql(probes); err != nil {
			return stmt, err
		}
	}
	stmt.SQL = strings.Join(branches, " UNION ALL ")
	return stmt, nil
}

// branch writes the query for the parents of one form.
type branch struct {
	link    *Link
	base    catalog.Base
	keys    []Key
	pages   []query.Request
	members []int

	args          *[]any
	arrays, names []string
}

func (b *branch) sql(probes string) (string, error) {
	first := b.members[0]
	index := b.column(func(i int) []byte { return strconv.AppendInt(nil, int64(i), 10) })
	match := b.link.match(b.keys[first], func(c int) string {
		return b.column(func(i int) []byte { return b.keys[i][c] })
	})

	// The page is built with a marker for each value of its bounds.
	page, markers := b.pages[first], map[string]string{}
	mark := func(bound func(i int) query.Position) query.Position {
		marked := slices.Clone(bound(first))
		for term := range marked {
			if marked[term] != nil {
				name := b.column(func(i int) []byte { return bound(i)[term] })
				marked[term], markers[name] = []byte(name), sqltext.Cast(name, b.link.types[len(b.link.columns)+term].Name)
			}
		}
		return marked
	}
	page.From = mark(func(i int) query.Position { return b.pages[i].From })
	page.Until = mark(func(i int) query.Position { return b.pages[i].Until })
	page.Access.Filtered = true
	own, err := page.Build(rewrite.Chosen{SQL: "SELECT * FROM (" + b.base.SQL + ") p WHERE " + match, Args: b.base.Args})
	if err != nil {
		return "", err
	}
	lateral, err := b.embed(own, markers)

	list := "p.*, "
	if !page.Total {
		list += "NULL::bigint, NULL::bigint, "
	}
	return "SELECT " + list + index + probes + " FROM unnest(" + strings.Join(b.arrays, ", ") + ") pgseek_parent (" + strings.Join(b.names, ", ") + ")" +
		" CROSS JOIN LATERAL (" + lateral + ") p", err
}

// column passes a text for each parent, and returns the SQL for the present one's.
func (b *branch) column(text func(parent int) []byte) string {
	array := []byte{'{'}
	for n, i := range b.members {
		if n > 0 {
			array = append(array, ',')
		}
		array = appendQuoted(array, text(i))
	}
	name := "pgseek_value_" + strconv.Itoa(len(b.names))
	b.arrays, b.names = append(b.arrays, b.param(string(array)+"}")+"::text[]"), append(b.names, name)
	return "pgseek_parent." + name
}

// appendQuoted appends an element of an array's text.
func appendQuoted(dst, text []byte) []byte {
	dst = append(dst, '"')
	for _, c := range text {
		if c == '"' || c == '\\' {
			dst = append(dst, '\\')
		}
		dst = append(dst, c)
	}
	return append(dst, '"')
}

func (b *branch) param(value any) string {
	*b.args = append(*b.args, value)
	return "$" + strconv.Itoa(len(*b.args))
}

// embed returns a page's SQL with a column in place of each marker, and its
// other arguments moved to the end of the statement's.
func (b *branch) embed(own query.Statement, markers map[string]string) (string, error) {
	replacements := map[string]string{}
	for i := len(b.base.Args); i < len(own.Args); i++ {
		text, _ := own.Args[i].(string)
		sql, marked := markers[text]
		if !marked {
			sql = b.param(own.Args[i])
		}
		replacements["$"+strconv.Itoa(i+1)] = sql
	}
	if len(replacements) == 0 {
		return own.SQL, nil
	}
	tokens, err := sqltext.Lex(own.SQL)
	var sql strings.Builder
	done := 0
	for _, t := range tokens {
		if replacement, ok := replacements[t.Text]; ok && t.Kind == sqltext.Param {
			sql.WriteString(own.SQL[done:t.Start] + replacement)
			done = t.End()
		}
	}
	return sql.String() + own.SQL[done:], err
}
