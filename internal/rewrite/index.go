package rewrite

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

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
	name := func(names ...string) string { return `"?(` + strings.Join(names, "|") + `)"?,` }
	others := "(" + name(slices.Concat(fixed, i.Optional)...) + ")*"
	var patterns, columns []string
	for _, column := range fixed {
		patterns = append(patterns, "'^"+others+name(column)+others+name(first)+"'")
	}
	// One column of a definition comes from the session's caches. The whole reads the catalog.
	for k := range len(i.Columns) + len(i.Optional) {
		columns = append(columns, "pg_get_indexdef(indexrelid, "+strconv.Itoa(k+1)+", false), ','")
	}
	return "EXISTS (SELECT FROM pg_catalog.pg_index WHERE indrelid = (SELECT to_regclass('" + strings.ReplaceAll(i.Table, "'", "''") + "'))" +
		" AND indisvalid AND indpred IS NULL AND indnkeyatts > " + strconv.Itoa(len(fixed)) + " AND pg_index_column_has_property(indexrelid, 1, 'orderable')" +
		" AND concat(" + strings.Join(columns, ", ") + ") ~ ALL (ARRAY[" + strings.Join(patterns, ", ") + "]))"
}
