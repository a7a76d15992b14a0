// Package ddl merges the indexes that lists need into the fewest that serve them, and
// writes the SQL that makes and removes those. It does no I/O.
package ddl

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"

	"github.com/pgseek/pgseek/internal/sqltext"
)

// Definition is what an index is on.
type Definition struct {
	Method    string
	Columns   []Column
	Predicate string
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
	Partitions   []Partition // those that hold rows
}

// Kind says how a table's index is built.
type Kind uint8

const (
	// Ordinary is a table that is indexed concurrently.
	Ordinary Kind = iota
	// Partitioned is one that cannot be. But it adopts the indexes that its partitions
	// have, and gives one to each new partition.
	Partitioned
	// Hypertable is TimescaleDB's, which refuses CONCURRENTLY. It can hold up the
	// writes to one chunk at a time instead.
	Hypertable
)

// Partition is a part of a partitioned table.
type Partition struct {
	Table

	// Loose has the names of the indexes that a parent's could adopt, as SQL, by their
	// definitions.
	Loose map[string]string
}

func (t Table) String() string { return t.Schema + "." + t.Name }

// Create returns the statement for an index of t itself. Without a name, PostgreSQL
// chooses one.
func (t Table) Create(name string, d Definition) string {
	sql, options := "CREATE INDEX ", ""
	switch t.Kind {
	case Ordinary:
		sql += "CONCURRENTLY "
	case Hypertable:
		options = "timescaledb.transaction_per_chunk"
	}
	if name != "" {
		sql += "IF NOT EXISTS " + name + " "
	}
	return sql + "ON " + t.String() + d.with(options)
}

func (t Table) drop(name string) string {
	if t.Kind == Ordinary {
		return "DROP INDEX CONCURRENTLY IF EXISTS " + t.Schema + "." + name
	}
	return "DROP INDEX IF EXISTS " + t.Schema + "." + name
}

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
