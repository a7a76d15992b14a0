package rewrite

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// Unaided returns the best form for a caller that cannot ask the server. That
// form calls no unknown function twice, and has nothing that a server may
// refuse. If it needs indexes, its statement looks for them as it runs, and
// without them runs the wrap.
func Unaided(sql string, args []any, p Page) Form {
	form, indexes := Assumed(sql, args, p)
	if len(indexes) > 0 {
		forms := Forms(sql, p.Order)
		return forms[len(forms)-1]
	}
	return form
}

// Assumed is [Unaided] for a caller that sees to the indexes. It returns them.
func Assumed(sql string, args []any, p Page) (Form, []Index) {
	forms := Forms(sql, p.Order)
	for _, form := range forms[:len(forms)-1] {
		if form.Needs != Indexes || form.lateral || len(form.Functions) > 0 || p.Access.Unindexed > 0 || p.Access.Remote {
			continue
		}
		if indexes, ok := form.indexes(p.Order); ok {
			return form, indexes
		}
	}
	return forms[len(forms)-1], nil
}

// Index is the start of an index that a form needs.
type Index struct {
	Table string // as the base writes it
	// Columns has those that the form fixes, in any order, and then the order's
	// first. Any of Optional, which the base fixes, may be among the former.
	Columns, Optional []string
}

// indexes names the indexes that f needs, if the text says enough.
func (f Form) indexes(order []Term) (indexes []Index, ok bool) {
	for _, p := range f.Probes {
		if len(p.Fixed) == 0 {
			continue // a branch is read no more than in the wrap
		}
		s := p.Form.rows.(scan)
		b, parsed := base{order: order}.as(s.body)
		if !parsed || s.with != "" || s.columns != "" || b.Kind != sqltext.PlainSelect {
			return nil, false
		}
		index, ok := b.index(p.Fixed)
		if !ok {
			return nil, false
		}
		if !slices.ContainsFunc(indexes, func(other Index) bool { return other.exists() == index.exists() }) {
			indexes = append(indexes, index)
		}
	}
	return indexes, true
}

var plainName = regexp.MustCompile(`^\w+$`)

// index returns the index that gives b in order, if b's first table has the
// order's columns and an equality on each column that is to be fixed.
func (b base) index(fixed [][]string) (Index, bool) {
	inputs, ok := b.inputs()
	if !ok || len(b.From) == 0 || b.From[0].Kind != sqltext.FromTable || len(b.From[0].Columns) > 0 {
		return Index{}, false
	}
	own := func(c sqltext.Name) bool {
		return plainName.MatchString(c.Name) && (c.Qualifier == "" || c.Qualifier == b.From[0].Reference())
	}
	for i, t := range b.order {
		// An index's definition would have to match directions and NULLs too.
		if !own(inputs[i].name) || t.Desc != b.order[0].Desc || t.Desc == t.NullsLast && !t.NotNull {
			return Index{}, false
		}
	}
	index := Index{Table: b.From[0].Source.String()}
	for _, term := range (site{Select: b.Select}).conditions() {
		c, _ := term.Comparison()
		if name, ok := c.Left.Column(); ok && c.Op == "=" && own(name) && equated(term) == nil {
			index.Optional = appendNew(index.Optional, name.Name)
		}
	}
	for _, names := range fixed {
		i := slices.IndexFunc(names, func(name string) bool { return slices.Contains(index.Optional, name) })
		if i < 0 || names[i] == inputs[0].name.Name {
			return Index{}, false
		}
		index.Columns = appendNew(index.Columns, names[i])
	}
	index.Optional = slices.DeleteFunc(index.Optional, func(name string) bool { return slices.Contains(index.Columns, name) })
	index.Columns = append(index.Columns, inputs[0].name.Name)
	return index, true
}

// exists returns the condition that the table has such an index, on all its rows.
func (i Index) exists() string {
	fixed, first := i.Columns[:len(i.Columns)-1], i.Columns[len(i.Columns)-1]
	name := func(names ...string) string { return `"?(` + strings.Join(names, "|") + `)"?( DESC)?` }
	others := "(" + name(slices.Concat(fixed, i.Optional)...) + ", )*"
	patterns := make([]string, len(fixed))
	for j, column := range fixed {
		patterns[j] = "'btree [(]" + others + name(column) + ", " + others + name(first) + "[,)]'"
	}
	return "EXISTS (SELECT FROM pg_catalog.pg_index WHERE indrelid = to_regclass('" + strings.ReplaceAll(i.Table, "'", "''") + "')" +
		" AND indisvalid AND indpred IS NULL AND pg_get_indexdef(indexrelid) ~ ALL (ARRAY[" + strings.Join(patterns, ", ") + "]))"
}
