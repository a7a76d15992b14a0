package pgstore

import (
	"regexp"
	"strings"

	"github.com/pgseek/pgseek/internal/feature/ddl"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/sql/basequery"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Migration is the indexes that a service lacks: those that save the most first, and
// the minor ones last. Delete from it any that you do not want.
type Migration []Index

// Index is one index of a [Migration]. Its fields describe it, and to change them
// changes no SQL.
type Index struct {
	// Name is always the same for the same table and definition, and has at most 63
	// bytes. Table has its schema.
	Name, Table string

	// Lists describes the lists that need it.
	Lists []string

	// Saves is about how many fewer rows a page of the dearest of those will read, once
	// the indexes before it exist. It goes by the table's statistics, and is -1 if the table has none.
	Saves int64

	// Minor says that it saves next to nothing, at the table's present size.
	Minor bool

	index ddl.Index
}

// NewMigration merges what [Collection.Check] has reported, of any bases and collections
// in one database. Where one index can serve several lists, it has only that one.
func NewMigration(reports ...Report) Migration {
	var needs []ddl.Need
	for _, report := range reports {
		for _, advice := range report {
			needs = append(needs, advice.needs...)
		}
	}
	var m Migration
	for _, i := range ddl.Merge(needs) {
		m = append(m, Index{Name: i.Name(), Table: i.Table.String(), Lists: i.Lists(), Saves: int64(i.Saves), Minor: i.Minor(), index: i})
	}
	return m
}

// Up returns the SQL that makes the indexes, each under a comment that says what it is
// for. It is a file for psql, for goose, or for golang-migrate with
// x-multi-statement=true, and cannot run in a transaction. A second run makes only
// what is absent, or what a failed build has left invalid. It fails rather than leave
// an index invalid, or take another's for its own.
func (m Migration) Up() string { return ddl.Up(m.indexes()) }

// Down returns the SQL that undoes [Migration.Up]. goose takes the two in one file, with
// Up first. It fails rather than drop an index that Up did not make.
func (m Migration) Down() string { return ddl.Down(m.indexes()) }

func (m Migration) indexes() (indexes []ddl.Index) {
	for _, i := range m {
		if len(i.index.Needs) > 0 { // and not one that the caller has made up
			indexes = append(indexes, i.index)
		}
	}
	return indexes
}

var hiddenName = regexp.MustCompile(" AS " + basequery.HiddenPrefix + `\w+`)

// describeBase returns a line by which a person knows a base: sqlc's name for it, or else
// its text. A long one loses its select list first.
func describeBase(base catalog.Base) string {
	if words := strings.Fields(base.Comment); len(words) > 2 {
		return words[2] // of -- name: ListAccounts :many
	}
	const longest = 160
	text := hiddenName.ReplaceAllString(base.SQL, "")
	if parsed, err := sqltext.Parse(text); err == nil && len(text) > longest && !parsed.Clauses.List.Empty() {
		text = parsed.Splice(sqltext.Edit{Span: parsed.Clauses.With}, sqltext.Edit{Span: parsed.Clauses.List, Text: "..."})
	}
	if text = strings.Join(strings.Fields(text), " "); len(text) > longest {
		return strings.ToValidUTF8(text[:longest], "") + "..."
	}
	return text
}
