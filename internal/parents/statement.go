package parents

import (
	"fmt"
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
	backward, total bool
	totalCap        int64
}

// maxForms is how many forms one statement holds.
const maxForms = 8

func (f form) compare(g form) int { return strings.Compare(fmt.Sprint(f), fmt.Sprint(g)) }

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
	return form{string(nulls), r.Backward, r.Total, r.TotalCap}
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
	slices.SortFunc(forms, form.compare)
	limit := slices.MaxFunc(pages, func(a, b query.Request) int { return a.Limit - b.Limit }).Limit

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
		if branches[i], err = b.sql(probes, limit); err != nil {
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

func (b *branch) sql(probes string, limit int) (string, error) {
	first := b.members[0]
	index := b.column(func(i int) []byte { return strconv.AppendInt(nil, int64(i), 10) })
	match := b.link.match(b.keys[first], func(c int) string {
		return b.column(func(i int) []byte { return b.keys[i][c] })
	})

	page := b.pages[first]
	page.Limit, page.Access.Filtered = limit, true
	values := func(bound func(i int) query.Position) []string {
		sql := make([]string, len(bound(first)))
		for term, value := range bound(first) {
			if value != nil {
				sql[term] = sqltext.Cast(b.column(func(i int) []byte { return bound(i)[term] }), b.link.types[len(b.link.columns)+term].Name)
			}
		}
		return sql
	}
	// Naming the parent keeps the page inside the loop over the parents, even if it needs nothing of one.
	if !strings.Contains(match, "pgseek_parent") {
		match += " AND " + index + " IS NOT NULL"
	}
	chosen := rewrite.Chosen{SQL: rewrite.Filtered(b.base.SQL, match, b.link.plain), Fences: b.base.Fences, Values: &rewrite.Values{
		From:  values(func(i int) query.Position { return b.pages[i].From }),
		Until: values(func(i int) query.Position { return b.pages[i].Until }),
		Limit: b.column(func(i int) []byte { return strconv.AppendInt(nil, int64(b.pages[i].Limit), 10) }) + "::bigint",
	}}
	b.base.SQL = chosen.SQL
	chosen.Form = rewrite.Locking(b.base.Rewritable())
	own, err := page.Build(chosen)
	list := "p.*, "
	if !page.Total {
		list += "NULL::bigint, NULL::bigint, "
	}
	return "SELECT " + list + index + probes + " FROM unnest(" + strings.Join(b.arrays, ", ") + ") pgseek_parent (" + strings.Join(b.names, ", ") + ")" +
		" CROSS JOIN LATERAL (" + own.SQL + ") p", err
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
