package parents

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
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
func (l *Link) statement(ctx context.Context, src fetch.Reader, keys []Key, pages []query.Request) (stmt fetch.Sections, branches []*branch, err error) {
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

	base := src.Base
	if base.SQL, base.Args, err = basequery.Of(base.Query).Narrowed().ToSql(); err != nil {
		return stmt, nil, err
	}
	src.Base, stmt.Args = base, slices.Clone(base.Args)
	// These columns are never computed. They show the types that the base has now.
	var probes string
	for i, c := range l.columns {
		stmt.Types = append(stmt.Types, l.types[i].OID)
		probes += ", CASE WHEN false THEN (SELECT " + c.SQL() + " FROM (" + base.SQL + ") p) END"
	}
	texts := make([]string, len(forms))
	for i, f := range forms {
		b := &branch{link: l, keys: keys, pages: pages, members: members[f], args: &stmt.Args}
		if texts[i], err = b.sql(ctx, src, probes, limit); err != nil {
			return stmt, nil, err
		}
		branches = append(branches, b)
	}
	stmt.SQL = strings.Join(texts, " UNION ALL ")
	return stmt, branches, nil
}

// branch writes the query for the parents of one form.
type branch struct {
	link    *Link
	keys    []Key
	pages   []query.Request
	members []int

	args          *[]any
	arrays, names []string
	own           plan.Statement // the first member's
}

// sql plans the first member's page, and then puts columns in the place of its values.
func (b *branch) sql(ctx context.Context, src fetch.Reader, probes string, limit int) (string, error) {
	first, base := b.members[0], src.Base
	index := b.column(func(i int) []byte { return strconv.AppendInt(nil, int64(i), 10) })
	columns := map[int]string{} // by placeholder
	match := b.link.match(b.keys[first], func(c int) string {
		base.Args = append(slices.Clip(base.Args), string(b.keys[first][c]))
		columns[len(base.Args)] = b.column(func(i int) []byte { return b.keys[i][c] })
		return "$" + strconv.Itoa(len(base.Args))
	})
	base.Query, base.SQL = nil, b.link.filtered(base.SQL, match)

	page := b.pages[first]
	page.Limit = limit
	values := func(bound func(i int) query.Position) []string {
		sql := make([]string, len(bound(first)))
		for term, value := range bound(first) {
			if value != nil {
				sql[term] = sqltext.Cast(b.column(func(i int) []byte { return bound(i)[term] }), b.link.types[len(b.link.columns)+term].Name)
			}
		}
		return sql
	}
	own, guard, err := src.Planner.Section(ctx, src.DB, base, page, rewrite.Values{
		From:  values(func(i int) query.Position { return b.pages[i].From }),
		Until: values(func(i int) query.Position { return b.pages[i].Until }),
		Limit: b.column(func(i int) []byte { return strconv.AppendInt(nil, int64(b.pages[i].Limit), 10) }) + "::bigint",
	})
	list := "p.*, "
	if b.own = own; !page.Total {
		list += "NULL::bigint, NULL::bigint, "
	}
	if guard != "" {
		guard = " WHERE " + guard
	}
	// Its limit names the parent, which keeps the page inside the loop over the parents.
	return "SELECT " + list + index + probes + " FROM unnest(" + strings.Join(b.arrays, ", ") + ") pgseek_parent (" + strings.Join(b.names, ", ") + ")" +
		" CROSS JOIN LATERAL (" + sqltext.Substitute(own.SQL, columns) + ") p" + sqltext.Substitute(guard, columns), err
}

// proved reports whether the branch's pages can be trusted. They can if one has a row.
func (b *branch) proved(ctx context.Context, db session.DB, results []fetch.Result) (holds bool, err error) {
	if holds = slices.ContainsFunc(b.members, func(i int) bool { return results[i].Rows() > 0 }); !holds {
		holds, err = b.own.Holds(ctx, db)
	}
	if holds {
		b.own.Done(nil)
	}
	return holds, err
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
