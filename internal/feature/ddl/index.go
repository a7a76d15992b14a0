// Package ddl merges the indexes that lists need into the fewest that serve them, and
// writes the SQL that makes and removes those. It does no I/O.
package ddl

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Definition is what an index is on.
type Definition struct {
	Method    string
	Columns   []Column
	Predicate string
}

// computed reports whether a key is an expression.
func (d Definition) computed() bool {
	return slices.ContainsFunc(d.Columns, func(c Column) bool { return sqltext.ColumnName(c.Expr) == "" })
}

// needsPath reports whether d may name anything but columns.
func (d Definition) needsPath() bool {
	return d.computed() || d.Predicate != "" || slices.ContainsFunc(d.Columns, func(c Column) bool { return c.Collation+c.Class != "" })
}

// Column is a key of an index.
type Column struct {
	Expr       string
	Collation  string // quoted, or "" for the default
	Class      string // the same
	Desc       bool
	NullsFirst bool
}

// Reversed returns c as an index gives it when it is read backward.
func (c Column) Reversed() Column {
	c.Desc, c.NullsFirst = !c.Desc, !c.NullsFirst
	return c
}

func (c Column) String() string {
	sql := c.Expr
	if sqltext.ColumnName(sql) == "" {
		sql = "(" + sql + ")"
	}
	if c.Collation != "" {
		sql += " COLLATE " + c.Collation
	}
	if c.Class != "" {
		sql += " " + c.Class
	}
	if c.Desc {
		sql += " DESC"
	}
	if c.NullsFirst && !c.Desc {
		sql += " NULLS FIRST"
	} else if !c.NullsFirst && c.Desc {
		sql += " NULLS LAST"
	}
	return sql
}

// String returns what follows the table's name in CREATE INDEX.
func (d Definition) String() string { return d.with("") }

func (d Definition) with(options string) string {
	list := make([]string, len(d.Columns))
	for k, c := range d.Columns {
		list[k] = c.String()
	}
	sql := " (" + strings.Join(list, ", ") + ")"
	if d.Method != "btree" {
		sql = " USING " + d.Method + sql
	}
	if options != "" {
		sql += " WITH (" + options + ")"
	}
	if d.Predicate != "" {
		sql += " WHERE " + d.Predicate
	}
	return sql
}

// Table is one that an index is made on.
type Table struct {
	Schema, Name string // as SQL
	Kind         Kind
	Partitions   []Table  // the level below it
	Indexes      []string // the names of those that it has, if it is a partition
	Path         string   // the search_path, as SQL, under which its indexes' definitions are written
}

// Kind says how a table's index is built.
type Kind uint8

const (
	// Ordinary is a table that is indexed concurrently.
	Ordinary Kind = iota
	// Partitioned is one that cannot be. Its index is made of its partitions' indexes,
	// and gives one to each new partition.
	Partitioned
	// Hypertable is TimescaleDB's, which refuses CONCURRENTLY. It can hold up the
	// writes to one chunk at a time instead.
	Hypertable
	// Foreign is a partition that can have no index.
	Foreign
)

func (t Table) String() string { return t.Schema + "." + t.Name }

// Create returns the statement for an index of t. Without a name, PostgreSQL chooses one,
// and indexes the partitions too: it adopts whichever of their indexes it finds alike, even
// an invalid one. With a name, the partitions are left to the caller.
func (t Table) Create(name string, d Definition) string {
	sql, on, options := "CREATE INDEX ", "ON ", ""
	switch {
	case t.Kind == Ordinary:
		sql += "CONCURRENTLY "
	case t.Kind == Hypertable:
		options = "timescaledb.transaction_per_chunk"
	case name != "":
		on = "ON ONLY "
	}
	if name != "" {
		sql += "IF NOT EXISTS " + name + " "
	}
	return sql + on + t.String() + d.with(options)
}

// tree returns t and all the partitions under it, each before its own.
func (t Table) tree() []Table {
	all := []Table{t}
	for _, p := range t.Partitions {
		all = append(all, p.tree()...)
	}
	return all
}

// tops returns the highest tables of t's tree that can have an index. That is t, unless a
// foreign table is under it: attaching the others' indexes would never make t's valid.
func (t Table) tops() (tops []Table) {
	if !slices.ContainsFunc(t.tree(), func(p Table) bool { return p.Kind == Foreign }) {
		return []Table{t}
	}
	for _, p := range t.Partitions {
		tops = append(tops, p.tops()...)
	}
	return tops
}

func (t Table) drop(d Definition) string {
	if t.Kind == Ordinary {
		return "DROP INDEX CONCURRENTLY IF EXISTS " + t.qualified(d)
	}
	return "DROP INDEX IF EXISTS " + t.qualified(d)
}

func (t Table) qualified(d Definition) string { return t.Schema + "." + t.nameOf(d) }

var word = regexp.MustCompile(`[a-z][a-z0-9]*`)

// nameOf returns the name of an index of t. It follows from the table's name and the
// definition alone, and ends in their digest, so that no other index has it. It needs
// no quotes, and has as many bytes in any encoding.
//
// Users' migrations hold these names, so they must not change.
func (t Table) nameOf(d Definition) string {
	text := t.Name
	for _, c := range d.Columns {
		expr, _, _ := strings.Cut(c.Expr, "::")
		text += " " + expr
	}
	words := word.FindAllString(strings.ToLower(text), -1)
	if len(words) == 0 {
		words = []string{"index"}
	}
	sum := sha256.Sum256([]byte(t.Name + d.String()))
	readable, digest := strings.Join(words, "_"), fmt.Sprintf("_%x", sum[:4])
	return strings.TrimSuffix(readable[:min(len(readable), sqltext.MaxNameLen-len(digest))], "_") + digest
}
